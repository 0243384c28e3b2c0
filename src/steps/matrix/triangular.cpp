#include "dense/copy.hpp"
#include "dense/factorizations.hpp"
#include "steps/matrix/solving.hpp"

namespace costate::detail::matrix {
namespace {

// The option is 1 for an upper triangle.
// clang-format off
COSTATE_MATRIX_FORMULA(plain_substitution, {
  const Matrix t = in[0], b = in[1];
  for (size_t j = 0; j < b.columns; ++j) {
    double* const x = &ENTRY(out[0], 0, j);
    int is_moving = 0;
    for (size_t done = 0; done < t.rows; ++done) {
      const size_t i = options ? t.rows - 1 - done : done, first = options ? i + 1 : 0;
      double known = 0;
      is_moving = is_moving || ENTRY(b, i, j) != 0;
      for (size_t k = first; k < first + done; ++k) known += ENTRY(t, i, k) * x[k];
      x[i] = is_moving ? (ENTRY(b, i, j) - known) / ENTRY(t, i, i) : 0;
    }
  }
  return 0;
})
// clang-format on

Pattern pattern_of_substitution(const Pattern& t, Shape shape, const Pattern& b) {
  if (b.is_full()) return b;
  // By rows, so that one operation serves many right sides.
  Pattern x = b.transposed();
  for (size_t done = 0; done < t.rows(); ++done) {
    const size_t k = shape == Shape::lower ? done : t.rows() - 1 - done;
    t.for_each_row(k, [&](size_t i) { x.add_column(i, x, k); });
  }
  return x.transposed();
}

class TriangularSolveKind final : public SolveKind {
 public:
  TriangularSolveKind()
      : SolveKind({.name = "triangular_solve",
                   .operand_count = 2,
                   .formula = plain_substitution,
                   .linear_operands = 0b10,
                   .bound = Bound::proved}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const auto& [t, b] = std::tie(step.operands[0], step.operands[1]);
    if (t.shape != (step.options != 0 ? Shape::upper : Shape::lower) || t.rows != b.rows) return {};
    return {{b.rows, b.columns}};
  }

  [[nodiscard]] std::optional<Pattern> pattern(const Description& step,
                                               const Matrices& operands) const override {
    const Pattern b = pattern_of(operands[1]);
    if (b.is_full()) return std::nullopt;
    return pattern_of_substitution(pattern_of(operands[0]), step.operands[0].shape, b);
  }

  [[nodiscard]] Cost cost(const Description& step) const override {
    const Slot& b = step.operands[1];
    const size_t terms = b.rows * (b.rows - 1) / 2 * b.columns;
    return {terms, terms, b.rows * b.columns};
  }

  [[nodiscard]] size_t kernel_room(const Description& step) const override {
    return step.operands[1].rows * step.operands[1].columns;
  }

  [[nodiscard]] Kernel kernel(const Description&) const override {
    return [](const Matrix* in, const Matrix* out, unsigned options, double* room, const Index*) {
      if (is_all_zero(in[1])) {
        dense::fill(out[0], 0);
      } else {
        const auto side = options != 0 ? dense::Triangle::upper : dense::Triangle::lower;
        dense::solve_triangle(out[0], side, in[0], in[1], room);
      }
      return 0;
    };
  }

 private:
  [[nodiscard]] Dense solve_again(const Point& at, bool transposed, const Dense& b) const override {
    const Dense& t = at.operands[0];
    const Shape shape = at.step.operands[0].shape;
    return transposed ? solve_triangle(t.transposed(), mirrored(shape), b)
                      : solve_triangle(t, shape, b);
  }
};

Dense scalar_substitution(const Dense& t, Shape shape, const Dense& b) {
  const size_t n = t.rows();
  std::vector<Var> x(n * b.columns());
  std::vector<size_t> found;
  for (size_t j = 0; j < b.columns(); ++j) {
    found.clear();
    for (size_t done = 0; done < n; ++done) {
      const size_t i = shape == Shape::lower ? done : n - 1 - done;
      Var known;
      for (size_t term = 0; term < found.size(); ++term) {
        const size_t k = found[shape == Shape::lower ? term : found.size() - 1 - term];
        if (!is_zero(t(i, k))) accumulate(known, t(i, k) * x[k + j * n]);
      }
      const Var rest = difference(b(i, j), known);
      if (is_zero(rest)) continue;
      const bool is_unit = t(i, i).is_constant() && t(i, i).value() == 1;
      x[i + j * n] = is_unit ? rest : rest / t(i, i);
      found.push_back(i);
    }
  }
  return {n, b.columns(), std::move(x)};
}

}  // namespace

const Kind& triangular_solve_kind() {
  static const TriangularSolveKind kind;
  return kind;
}

Dense solve_triangle(const Dense& a, Shape shape, const Dense& b) {
  check_square("a triangle to solve with", a);
  check_rows("the right side of a triangular solve", b, a.rows());
  const size_t n = a.rows();
  const size_t all_terms = n * (n + 1) / 2 * b.columns();
  if (b.is_blank()) return b;
  if (!is_worth_a_step(all_terms, n * b.columns())) return scalar_substitution(a, shape, b);

  Pattern entries = pattern_of(a);
  const size_t in_all = entries.count();
  entries &= Pattern(n, n, shape);
  const Pattern x = pattern_of_substitution(entries, shape, pattern_of(b));
  const size_t terms = entries.terms_of_product(x, x);
  const Dense t = entries.count() == in_all ? a : triangle(a, shape);
  if (is_too_sparse(all_terms, terms) ||
      !is_worth_a_step(terms, (t.is_constant() ? 0 : entries.count()) + 2 * x.count())) {
    return scalar_substitution(t, shape, b);
  }
  return call(triangular_solve_kind(), {{t, shape}, b},
              {.options = shape == Shape::upper ? 1U : 0U})[0];
}

}  // namespace costate::detail::matrix
