#include "nlp/linear/substitutions.hpp"

#include <algorithm>
#include <cmath>

#include "dense/factorizations.hpp"
#include "dense/products.hpp"

namespace costate::detail {
namespace {

using dense::by_columns;
using dense::ConstView;
using dense::View;

/// An entry of A beyond this says that the states were badly chosen, or that C is singular.
constexpr double largest_transition = 1e6;

/// Rows that may be delayed into a stage before anything is allocated.
constexpr std::size_t spare_others = 16;

std::size_t value_count(std::size_t states, std::size_t others) {
  return 2 * states * (states + others);
}

void copy_scaled(View to, double factor, ConstView from) {
  for (std::size_t j = 0; j < to.columns; ++j) {
    dense::scale({&to(0, j), to.rows}, factor, &from(0, j));
  }
}

void gather(std::span<const double> b, const Index* rows, std::size_t count, double* to) {
  for (std::size_t i = 0; i < count; ++i) to[i] = b[rows[i]];
}

void scatter(const double* from, const Index* rows, std::size_t count, std::span<double> b) {
  for (std::size_t i = 0; i < count; ++i) b[rows[i]] = from[i];
}

}  // namespace

Substitutions::Substitutions(const EliminationPlan& plan) {
  std::size_t steps = 0;
  std::size_t rows = 0;
  std::size_t values = 0;
  std::size_t most_values = 0;
  for (std::size_t front = 0; front < plan.fronts.size(); ++front) {
    const std::size_t states = plan.fronts[front].state_count;
    if (states == 0) continue;
    const std::size_t size = plan.rows[front].size() + spare_others + states;
    ++steps;
    rows += size;
    values += value_count(states, size - 2 * states);
    most_values = std::max(most_values, value_count(states, size));
    make_room(swaps_, states);
  }
  steps_.reserve(steps);
  rows_.reserve(rows);
  values_.reserve(values);
  scratch_.reserve(most_values);
}

void Substitutions::clear() {
  steps_.clear();
  rows_.clear();
  value_count_ = 0;
  largest_curvature_ = 0;
}

Substitutions::Blocks Substitutions::blocks_of(const Step& step) {
  double* next = values_.data() + step.first_value;
  const auto take = [&](std::size_t rows, std::size_t columns) {
    const View block = by_columns(next, rows, columns);
    next += rows * columns;
    return block;
  };
  return {take(step.states, step.states), take(step.others, step.states),
          take(step.states, step.is_explicit ? 1 : step.states),
          take(step.others, step.has_s ? step.states : 0)};
}

/// Fills Aᵀ and C⁻ᵀ.
bool Substitutions::find_transition(const Step& step, ConstView front) {
  const std::size_t n = step.states;
  const Blocks blocks = blocks_of(step);
  const ConstView c_transposed = front.block(n, 0, n, n);
  const ConstView g_transposed = front.block(2 * n, 0, step.others, n);
  if (step.is_explicit) {
    for (std::size_t j = 0; j < n; ++j) {
      const double inverse = 1 / c_transposed(j, j);
      if (!std::isnormal(inverse)) return false;
      blocks.c_inverse_transposed(j, 0) = inverse;
    }
    return dense::scale_columns(blocks.a_transposed, -1, blocks.c_inverse_transposed.data,
                                g_transposed) <= largest_transition;
  }
  const View lu = by_columns(scratch_.data(), n, n);
  const std::span<Index> swaps = std::span(swaps_).first(n);
  copy_scaled(lu, 1, c_transposed);
  if (!dense::factorize_lu(lu, swaps)) return false;
  const View inverse = blocks.c_inverse_transposed;
  std::fill_n(inverse.data, n * n, 0.0);
  for (std::size_t j = 0; j < n; ++j) inverse(j, j) = 1;
  dense::divide_by_lu(inverse, lu, swaps);
  std::fill_n(blocks.a_transposed.data, step.others * n, 0.0);
  dense::add_product(blocks.a_transposed, -1, g_transposed, inverse);
  return dense::largest_size({blocks.a_transposed.data, step.others * n}) <= largest_transition;
}

bool Substitutions::add(const Front& front, bool has_s, FrontalMatrix& matrix, Factors& factors) {
  const View m = matrix.values();
  const std::size_t n = front.state_count;
  const std::size_t others = m.rows - 2 * n;
  for (std::size_t j = 0; j < n; ++j) {
    if (m(j, j) != 0) return false;
  }
  const View s = m.block(2 * n, n, others, n);
  const Step step{
      factors.end(),     rows_.size(), value_count_, front.state_count, static_cast<Index>(others),
      front.is_explicit, has_s};
  make_room(values_, value_count_ + value_count(n, others));
  make_room(scratch_, value_count(n, m.rows));
  if (!find_transition(step, m)) return false;

  const auto [p, a_transposed, c_inverse_transposed, kept_s] = blocks_of(step);
  for (std::size_t j = 0; j < n; ++j) {
    const double* const column = &m(n, n + j);
    for (std::size_t i = j; i < n; ++i) p.data[i + j * n] = p.data[j + i * n] = column[i];
    largest_curvature_ = std::max(largest_curvature_, std::abs(column[j]));
  }
  const View q = m.block(2 * n, 2 * n, others, others);
  if (step.has_s) {
    copy_scaled(kept_s, 1, s);
    dense::add_product(q, 1, a_transposed, kept_s.transposed(), dense::Part::lower);
  }
  dense::add_product(s, 1, a_transposed, p);
  dense::add_product(q, 1, s, a_transposed.transposed(), dense::Part::lower);

  steps_.push_back(step);
  rows_.insert(rows_.end(), matrix.rows().begin(), matrix.rows().end());
  value_count_ = static_cast<std::size_t>(kept_s.data - values_.data()) + others * kept_s.columns;
  factors.count_negative(n);
  return true;
}

// With x₀ = C⁻¹ r, which takes the place of r:  f += Aᵀ (g - P x₀) - S x₀.
void Substitutions::solve_forwards(const Step& step, std::span<double> b) {
  const std::size_t n = step.states;
  const auto [p, a_transposed, c_inverse_transposed, s] = blocks_of(step);
  const Index* const rows = rows_.data() + step.first_row;
  double* const x = scratch_.data();
  double* const g = x + n;
  double* const f = g + n;
  if (step.is_explicit) {
    for (std::size_t i = 0; i < n; ++i) x[i] = c_inverse_transposed.data[i] * b[rows[i]];
  } else {
    gather(b, rows, n, g);
    std::fill_n(x, n, 0.0);
    dense::add_product(x, 1, c_inverse_transposed.transposed(), g);
  }
  gather(b, rows + n, n + step.others, g);
  scatter(x, rows, n, b);
  dense::add_product(g, -1, p, x);
  if (step.has_s) dense::add_product(f, -1, s, x);
  dense::add_product(f, 1, a_transposed, g);
  scatter(f, rows + 2 * n, step.others, b);
}

// x = x₀ + A z,  y = C⁻ᵀ (g - P x - Sᵀ z).
void Substitutions::solve_backwards(const Step& step, std::span<double> b) {
  const std::size_t n = step.states;
  const auto [p, a_transposed, c_inverse_transposed, s] = blocks_of(step);
  const Index* const rows = rows_.data() + step.first_row;
  double* const x = scratch_.data();
  double* const g = x + n;
  double* const z = g + n;
  gather(b, rows, 2 * n + step.others, x);
  dense::add_product(x, 1, a_transposed.transposed(), z);
  if (step.has_s) {
    dense::add_product(g, -1, s.transposed(), z);
  }
  scatter(x, rows + n, n, b);
  dense::add_product(g, -1, p, x);
  if (step.is_explicit) {
    for (std::size_t i = 0; i < n; ++i) b[rows[i]] = c_inverse_transposed.data[i] * g[i];
  } else {
    std::fill_n(x, n, 0.0);
    dense::add_product(x, 1, c_inverse_transposed, g);
    scatter(x, rows, n, b);
  }
}

void Substitutions::solve(const Factors& factors, std::span<double> b) {
  Factors::Mark reached;
  for (const Step& step : steps_) {
    factors.solve_forwards(reached, step.mark, b);
    solve_forwards(step, b);
    reached = step.mark;
  }
  factors.solve_forwards(reached, factors.end(), b);
  reached = factors.end();
  for (std::size_t k = steps_.size(); k-- > 0;) {
    factors.solve_backwards(steps_[k].mark, reached, b);
    solve_backwards(steps_[k], b);
    reached = steps_[k].mark;
  }
  factors.solve_backwards({}, reached, b);
}

}  // namespace costate::detail
