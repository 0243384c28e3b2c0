#include "nlp/linear/multifrontal.hpp"

#include <algorithm>
#include <utility>

namespace costate::detail {
namespace {

/// Pivots this good are taken before any others are considered.
constexpr double good_threshold = 1e-2;
/// A front takes this many delayed rows beyond the number of its planned ones.
constexpr std::size_t spare_rows = 16;

/// A longer one is worth a call of the library's copy.
constexpr std::size_t short_column = 16;

std::size_t triangle(std::size_t size) { return size * (size + 1) / 2; }

// Storage is reserved with a margin for delayed rows. Memory that is never touched costs nothing.

std::size_t front_capacity(const EliminationPlan& plan) {
  std::size_t largest = 0;
  for (std::size_t front = 0; front < plan.fronts.size(); ++front) {
    largest = std::max(largest, plan.rows[front].size());
  }
  return largest + std::min(2 * largest, std::size_t{256}) + spare_rows;
}

std::size_t factor_capacity(const EliminationPlan& plan) {
  std::size_t nonzeros = 0;
  for (std::size_t front = 0; front < plan.fronts.size(); ++front) {
    const std::size_t substituted = 2 * plan.fronts[front].state_count;
    nonzeros += (plan.fronts[front].own_count - substituted + 1) *
                (plan.rows[front].size() - substituted + spare_rows);
  }
  return 2 * nonzeros;
}

std::size_t stack_capacity(const EliminationPlan& plan) {
  std::vector<std::size_t> heights{0};
  std::size_t highest = 0;
  for (std::size_t front = 0; front < plan.fronts.size(); ++front) {
    heights.resize(heights.size() - plan.fronts[front].child_count);
    heights.push_back(heights.back() + triangle(plan.rows[front].size()));
    highest = std::max(highest, heights.back());
  }
  return 2 * highest + triangle(front_capacity(plan));
}

}  // namespace

Multifrontal::Multifrontal(EliminationPlan plan)
    : plan_(std::move(plan)),
      planned_work_(plan_.work()),
      factors_(plan_.size, factor_capacity(plan_)),
      substitutions_(plan_),
      matrix_(front_capacity(plan_)),
      delayed_into_(plan_.fronts.size()) {
  places_.reserve(front_capacity(plan_));
  stack_.reserve(plan_.fronts.size());
  stack_values_.reserve(stack_capacity(plan_));
  stack_rows_.reserve(plan_.size);
}

bool Multifrontal::factorize(std::span<const double> values, double threshold) {
  factors_.clear();
  substitutions_.clear();
  stack_.clear();
  stack_rows_.clear();
  stack_top_ = 0;
  work_ = 0;
  std::ranges::fill(delayed_into_, 0);
  for (Index front = 0; front < plan_.fronts.size(); ++front) {
    assemble(front, values);
    if (!eliminate(front, threshold)) return false;
    work_ +=
        front_work(matrix_.rows().size(), plan_.fronts[front].own_count + delayed_into_[front] -
                                              matrix_.candidates().size());
    if (plan_.fronts[front].parent != no_index) push_complement(front);
  }
  return true;
}

void Multifrontal::assemble(Index front, std::span<const double> values) {
  const std::span<const Index> planned = plan_.rows[front];
  const Index split = 2 * plan_.fronts[front].state_count;
  const Index delayed = delayed_into_[front];
  const std::size_t size = planned.size() + delayed;
  matrix_.reset(size);
  double* const entries = matrix_.values().data;
  const std::size_t first = plan_.first_placement[front];
  const auto placements =
      std::span(plan_.placements).subspan(first, plan_.first_placement[front + 1] - first);
  const auto fill = [&](const auto& shifted) {
    for (Index place = 0; place < planned.size(); ++place)
      matrix_.rows()[shifted(place)] = planned[place];
    for (const auto [entry, row, column] : placements) {
      entries[shifted(row) + shifted(column) * size] += values[entry];
    }
  };
  if (delayed == 0) {
    fill([](Index place) { return place; });
  } else {
    fill([=](Index place) { return place < split ? place : place + delayed; });
    std::ranges::copy(std::span(stack_rows_).last(delayed), matrix_.rows().begin() + split);
    stack_rows_.resize(stack_rows_.size() - delayed);
  }

  Index first_delayed = split + delayed;
  for (Index child = 0; child < plan_.fronts[front].child_count; ++child) {
    first_delayed -= stack_.back().delayed_count;
    add_complement(stack_.back(), first_delayed);
    stack_top_ = stack_.back().first_value;
    stack_.pop_back();
  }
}

void Multifrontal::add_complement(const Complement& complement, Index first_delayed) {
  const Index parent = plan_.fronts[complement.front].parent;
  std::span<const Index> places = plan_.places_in_parent[complement.front];
  if (const Index shift = delayed_into_[parent]; shift > 0) {
    const Index split = 2 * plan_.fronts[parent].state_count;
    places_.clear();
    for (const Index place : places) places_.push_back(place < split ? place : place + shift);
    places = places_;
  }
  const dense::View front = matrix_.values();
  const double* value = stack_values_.data() + complement.first_value;
  const Index end_of_delayed = first_delayed + complement.delayed_count;
  for (Index j = first_delayed; j < end_of_delayed; ++j) {
    for (Index i = j; i < end_of_delayed; ++i) front(i, j) = *value++;
    for (const Index i : places) front(std::max(i, j), std::min(i, j)) = *value++;
  }
  for (std::size_t j = 0; j < places.size(); ++j) {
    double* const column = &front(0, places[j]);
    for (std::size_t i = j; i < places.size(); ++i) column[places[i]] += *value++;
  }
}

bool Multifrontal::eliminate(Index front, double threshold) {
  const Front& shape = plan_.fronts[front];
  const bool is_substituted =
      shape.state_count > 0 &&
      substitutions_.add(shape, shape.couples_states || delayed_into_[front] > 0, matrix_,
                         factors_);
  matrix_.choose_candidates(is_substituted ? 2 * shape.state_count : 0,
                            shape.own_count + delayed_into_[front]);
  matrix_.eliminate(good_threshold, factors_);
  // A root has only candidates, and among them there is a good pivot unless all are zero.
  if (matrix_.candidates().empty() || shape.parent == no_index) return matrix_.candidates().empty();
  if (threshold < good_threshold) matrix_.eliminate(threshold, factors_);

  const std::size_t parent_size = plan_.rows[shape.parent].size();
  const auto delayed = [&] { return delayed_into_[shape.parent] + matrix_.candidates().size(); };
  for (const double last_resort : {1e-10, 1e-14, 0.0}) {
    if (delayed() > parent_size + spare_rows) matrix_.eliminate(last_resort, factors_);
  }
  // Rows that are zero among themselves and outnumber the rows that they touch are dependent.
  return delayed() <= 2 * parent_size + spare_rows;
}

void Multifrontal::push_complement(Index front) {
  matrix_.apply_panel();
  const std::span<const Index> delayed = matrix_.candidates();
  const dense::View values = matrix_.values();
  const std::size_t begin = plan_.fronts[front].own_count + delayed_into_[front];
  delayed_into_[plan_.fronts[front].parent] += static_cast<Index>(delayed.size());
  stack_.push_back({front, static_cast<Index>(delayed.size()), stack_top_});
  stack_top_ += triangle(values.rows - begin + delayed.size());
  make_room(stack_values_, stack_top_);

  double* value = stack_values_.data() + stack_.back().first_value;
  const auto keep = [&](std::size_t first_row, std::size_t column) {
    const double* const entries = &values(0, column);
    if (values.rows - first_row > short_column) {
      value = std::copy(entries + first_row, entries + values.rows, value);
      return;
    }
    for (std::size_t i = first_row; i < values.rows; ++i) *value++ = entries[i];
  };
  for (std::size_t k = 0; k < delayed.size(); ++k) {
    stack_rows_.push_back(matrix_.rows()[delayed[k]]);
    for (const Index place : delayed.subspan(k)) *value++ = values(place, delayed[k]);
    keep(begin, delayed[k]);
  }
  for (std::size_t j = begin; j < values.rows; ++j) keep(j, j);
}

}  // namespace costate::detail
