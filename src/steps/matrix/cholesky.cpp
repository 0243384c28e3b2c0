// The rules are Murray's (2016). Φ takes the lower triangle, and halves its diagonal.

#include <limits>

#include "dense/copy.hpp"
#include "dense/factorizations.hpp"
#include "steps/matrix/product.hpp"
#include "steps/matrix/solving.hpp"

namespace costate::detail::matrix {
namespace {

// clang-format off
COSTATE_MATRIX_FORMULA(plain_cholesky, {
  const Matrix l = out[0];
  for (size_t j = 0; j < l.rows; ++j) {
    for (size_t i = j; i < l.rows; ++i) {
      double known = 0;
      for (size_t k = 0; k < j; ++k) known += ENTRY(l, i, k) * ENTRY(l, j, k);
      const double rest = ENTRY(in[0], i, j) - known;
      ENTRY(l, i, j) = i > j ? rest / ENTRY(l, j, j) : sqrt(rest > 0 ? rest : -1);
    }
  }
  return 0;
})

// Above the diagonal it keeps the mirror image, and until the end it keeps the diagonal doubled.
COSTATE_MATRIX_FORMULA(plain_cholesky_adjoint, {
  const Matrix l = in[0], g = out[0];
  int is_moving = 0;
  for (size_t j = l.rows; j-- > 0;) {
    double pivot = ENTRY(in[1], j, j);
    for (size_t i = j; i < l.rows; ++i) is_moving = is_moving || ENTRY(in[1], i, j) != 0;
    for (size_t i = j + 1; i < l.rows; ++i) {
      double rest = ENTRY(in[1], i, j);
      for (size_t k = j + 1; k < l.rows; ++k) rest -= ENTRY(g, k, i) * ENTRY(l, k, j);
      ENTRY(g, i, j) = ENTRY(g, j, i) = is_moving ? rest / ENTRY(l, j, j) : 0;
      pivot -= ENTRY(g, i, j) * ENTRY(l, i, j);
    }
    ENTRY(g, j, j) = is_moving ? pivot / ENTRY(l, j, j) : 0;
  }
  for (size_t j = 0; j < l.rows; ++j) ENTRY(g, j, j) /= 2;
  return 0;
})
// clang-format on

Dense halve_diagonal(const Dense& a) {
  return tabulate_like(
      a, [&](size_t i, size_t j) { return i == j ? math::scale(0.5, a(i, j)) : a(i, j); });
}

Dense adjoint_by_solves(const Dense& l, const Dense& costates) {
  const Dense upper = l.transposed();
  const Dense middle = halve_diagonal(times(upper, costates, Shape::lower));
  const Dense half_way = solve_triangle(upper, Shape::upper, middle);
  return folded(solve_triangle(upper, Shape::upper, half_way.transposed()));
}

/// The entries that elimination fills in, with those of the lower triangle of A.
Pattern pattern_of_factor(const Dense& a) {
  const size_t n = a.rows();
  const Pattern lower(n, n, Shape::lower);
  Pattern l = pattern_of(a);
  l &= lower;
  if (l.count() == lower.count()) return l;
  for (size_t j = 0; j < n; ++j) {
    l.set(j, j);
    // What a column passes on, it passes to its parent in the elimination tree.
    size_t parent = j + 1;
    while (parent < n && !l(parent, j)) ++parent;
    if (parent == n) continue;
    l.for_each_row(j, [&](size_t i) {
      if (i > j) l.set(i, parent);
    });
  }
  return l;
}

Cost cost_of_cholesky(size_t n) {
  const size_t terms = (n * n * n - n) / 6;
  return {terms, terms, n * (n - 1) / 2, n};
}

bool is_lower_triangle(const Slot& slot) { return slot.shape == Shape::lower; }

class CholeskyKind final : public Kind {
 public:
  CholeskyKind()
      : Kind({.name = "cholesky",
              .operand_count = 1,
              .formula = plain_cholesky,
              .bound = Bound::proved}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const Slot& a = step.operands[0];
    if (!is_lower_triangle(a)) return {};
    return {{a.rows, a.rows, Shape::lower}};
  }

  [[nodiscard]] std::optional<Pattern> pattern(const Description&,
                                               const Matrices& operands) const override {
    return pattern_of_factor(operands[0]);
  }

  [[nodiscard]] Cost cost(const Description& step) const override {
    return cost_of_cholesky(step.operands[0].rows);
  }

  [[nodiscard]] Kernel kernel(const Description&) const override {
    return [](const Matrix* in, const Matrix* out, unsigned, double*, const Index*) {
      dense::copy(out[0], in[0]);
      if (!dense::factorize_cholesky(out[0]))
        dense::fill(out[0], std::numeric_limits<double>::quiet_NaN());
      return 0;
    };
  }

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    const Dense& l = at.results[0];
    const size_t n = l.rows();
    const Dense seeds = masked(costates[0], pattern_of(l));
    Dense of_a = call(cholesky_adjoint_kind(), {{l, Shape::lower}, {seeds, Shape::lower}})[0];
    if (is_zero(seeds(n - 1, n - 1)) || pattern_of(l).count() < n * (n + 1) / 2) {
      of_a = masked(of_a, entries_read(pattern_of(l), pattern_of(seeds)));
    }
    return {of_a};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const Dense& l = at.results[0];
    const Dense half_way = solve_triangle(l, Shape::lower, symmetric(tangents[0]));
    const Dense middle = solve_triangle(l, Shape::lower, half_way.transposed());
    return {times(l, halve_diagonal(triangle(middle, Shape::lower)))};
  }

 private:
  /// The entries of A on which some entries of L depend. L(i, j) reads L(j, j), and L(i, k) and
  /// L(j, k) for each k < j that has both.
  static Pattern entries_read(const Pattern& l, Pattern read) {
    for (size_t k = l.rows(); k-- > 0;) {
      l.for_each_row(k, [&](size_t j) {
        if (j == k) return;
        read.for_each_row(j, [&](size_t i) {
          if (!l(i, k)) return;
          read.set(i, k);
          read.set(j, k);
        });
      });
      if (read.count(k) > 0) read.set(k, k);
    }
    return read;
  }
};

/// From L and its costates to those of A.
class CholeskyAdjointKind final : public ShortcutKind {
 public:
  CholeskyAdjointKind()
      : ShortcutKind({.name = "cholesky_adjoint",
                      .operand_count = 2,
                      .formula = plain_cholesky_adjoint,
                      .linear_operands = 0b10,
                      .bound = Bound::proved}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const size_t n = step.operands[0].rows;
    if (!std::ranges::all_of(step.operands, is_lower_triangle) || step.operands[1].rows != n)
      return {};
    return {{n, n, Shape::lower}};
  }

  [[nodiscard]] Cost cost(const Description& step) const override {
    const size_t n = step.operands[0].rows;
    const size_t terms = 2 * cost_of_cholesky(n).multiplications;
    return {terms + n, terms, n * (n + 1) / 2};
  }

  [[nodiscard]] Kernel kernel(const Description&) const override {
    return [](const Matrix* in, const Matrix* out, unsigned, double*, const Index*) {
      dense::copy(out[0], in[1]);
      if (!is_all_zero(in[1])) dense::reverse_cholesky(out[0], in[0]);
      return 0;
    };
  }

  [[nodiscard]] Dense long_way(const Matrices& operands) const override {
    return adjoint_by_solves(operands[0], operands[1]);
  }
};

Dense scalar_cholesky(const Dense& a, const Pattern& pattern) {
  const size_t n = a.rows();
  const Pattern by_rows = pattern.transposed();
  std::vector<Var> l(n * n);
  for (size_t j = 0; j < n; ++j) {
    pattern.for_each_row(j, [&](size_t i) {
      Var known;
      by_rows.for_each_row(j, [&](size_t k) {
        if (k < j && pattern(i, k)) accumulate(known, l[i + k * n] * l[j + k * n]);
      });
      const Var rest = difference(a(i, j), known);
      l[i + j * n] = i == j ? sqrt(rest) : rest / l[j + j * n];
    });
  }
  return {n, n, std::move(l)};
}

}  // namespace

const Kind& cholesky_kind() {
  static const CholeskyKind kind;
  return kind;
}

const Kind& cholesky_adjoint_kind() {
  static const CholeskyAdjointKind kind;
  return kind;
}

Dense cholesky(const Dense& a) {
  check_square("the matrix of a Cholesky factorisation", a);
  const Pattern l = pattern_of_factor(a);
  size_t terms = 0;
  for (size_t j = 0; j < a.rows(); ++j) terms += l.count(j) * (l.count(j) - 1) / 2;
  if (is_too_sparse(cost_of_cholesky(a.rows()).multiplications, terms) ||
      !is_worth_a_step(terms, l.count())) {
    return scalar_cholesky(a, l);
  }
  return call(cholesky_kind(), {{triangle(a, Shape::lower), Shape::lower}})[0];
}

}  // namespace costate::detail::matrix
