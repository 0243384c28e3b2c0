#include "steps/matrix/lu.hpp"

#include <numeric>

#include "dense/copy.hpp"
#include "dense/factorizations.hpp"
#include "steps/matrix/permutation.hpp"
#include "steps/matrix/product.hpp"
#include "steps/matrix/solving.hpp"

namespace costate::detail::matrix {
namespace {

// The option is 1 to pivot. A column of zeros is passed over.
// clang-format off
COSTATE_MATRIX_FORMULA(plain_lu, {
  const Matrix f = out[0];
  double* const order = out[1].data;
  out[2].data[0] = 1;
  for (size_t j = 0; j < f.rows; ++j) {
    order[j] = (double)j;
    for (size_t i = 0; i < f.rows; ++i) ENTRY(f, i, j) = ENTRY(in[0], i, j);
  }
  for (size_t k = 0; k < f.rows; ++k) {
    size_t best = k;
    for (size_t i = k + 1; options && i < f.rows; ++i) best = fabs(ENTRY(f, i, k)) > fabs(ENTRY(f, best, k)) ? i : best;
    for (size_t j = 0; best != k && j <= f.rows; ++j) {
      double* const column = j < f.rows ? &ENTRY(f, 0, j) : order;
      const double chosen = column[best];
      column[best] = column[k];
      column[k] = chosen;
    }
    if (best != k) out[2].data[0] *= -1;
    for (size_t i = k + 1; i < f.rows; ++i) ENTRY(f, i, k) /= ENTRY(f, i, k) == 0 ? 1 : ENTRY(f, k, k);
    for (size_t j = k + 1; j < f.rows; ++j) {
      for (size_t i = k + 1; i < f.rows; ++i) ENTRY(f, i, j) -= ENTRY(f, i, k) * ENTRY(f, k, j);
    }
  }
  return 0;
})

// The option is 1 for the transpose, whose first triangle is Uᵀ. A saved tape may give any order.
COSTATE_MATRIX_FORMULA(plain_lu_solve, {
  const Matrix f = in[1], b = in[3];
  const size_t n = f.rows, down = options ? f.column_step : f.row_step, across = options ? f.row_step : f.column_step;
  for (size_t j = 0; j < b.columns; ++j) {
    int is_moving = 0;
    for (size_t i = 0; i < n; ++i) {
      const double number = in[2].data[i];
      double rest = number >= 0 && number < (double)n ? ENTRY(b, options ? i : (size_t)number, j) : NAN;
      is_moving = is_moving || rest != 0;
      for (size_t k = 0; k < i; ++k) rest -= f.data[i * down + k * across] * room[k];
      room[i] = options ? rest / ENTRY(f, i, i) : rest;
    }
    for (size_t i = n; i-- > 0;) {
      const double number = in[2].data[i];
      for (size_t k = i + 1; k < n; ++k) room[i] -= f.data[i * down + k * across] * room[k];
      room[i] /= options ? 1 : ENTRY(f, i, i);
      ENTRY(out[0], options && number >= 0 && number < (double)n ? (size_t)number : i, j) = is_moving ? room[i] : 0;
    }
  }
  return 0;
})
// clang-format on

/// Up to this order the plain loops are quicker than the recursion.
constexpr size_t largest_plain_lu = 12;

Dense unit_lower(const Dense& factors) { return triangle(factors, Shape::lower, Diagonal::ones); }

class LuKind final : public Kind {
 public:
  LuKind()
      : Kind({.name = "lu",
              .operand_count = 1,
              .formula = plain_lu,
              .bound = Bound::proved_if_frozen}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const Slot& a = step.operands[0];
    if (!a.is_square()) return {};
    return {{a.rows, a.rows}, {a.rows, 1}, {1, 1}};
  }

  [[nodiscard]] Cost cost(const Description& step) const override {
    const size_t n = step.operands[0].rows;
    const size_t terms = n * (n - 1) * (2 * n - 1) / 6;
    return {terms, terms, n * (n - 1) / 2};
  }

  [[nodiscard]] Kernel kernel(const Description& step) const override {
    const size_t n = step.operands[0].rows;
    if (n <= largest_plain_lu) return nullptr;
    return [n, swaps = std::vector<std::uint32_t>(step.options != 0 ? n : 0)](
               const Matrix* in, const Matrix* out, unsigned options, double* room,
               const Index* pattern) mutable {
      dense::copy(out[0], in[0]);
      if (!dense::factorize_lu(out[0], swaps)) return plain_lu.run(in, out, options, room, pattern);
      double* const order = out[1].data;
      std::iota(order, order + n, 0.0);
      double& sign = out[2].data[0] = 1;
      for (size_t i = 0; i < swaps.size(); ++i) {
        std::swap(order[i], order[swaps[i]]);
        if (swaps[i] != i) sign = -sign;
      }
      return 0;
    };
  }

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    const Dense l = unit_lower(at.results[0]);
    const Dense u = triangle(at.results[0], Shape::upper);
    const Dense middle =
        below_diagonal(times(l.transposed(), below_diagonal(costates[0]), Shape::lower)) +
        times(triangle(costates[0], Shape::upper), u.transposed(), Shape::upper);
    const Dense half_way = solve_triangle(u, Shape::upper, middle.transposed());
    const Dense permuted = solve_triangle(l.transposed(), Shape::upper, half_way.transposed());
    return {at.step.options != 0 ? unpermute(at.results[1], permuted) : permuted};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const Dense l = unit_lower(at.results[0]);
    const Dense u = triangle(at.results[0], Shape::upper);
    const Dense permuted = at.step.options != 0 ? permute(at.results[1], tangents[0]) : tangents[0];
    const Dense half_way = solve_triangle(l, Shape::lower, permuted);
    const Dense middle =
        solve_triangle(u.transposed(), Shape::lower, half_way.transposed()).transposed();
    return {times(l, below_diagonal(middle)) + times(triangle(middle, Shape::upper), u)};
  }
};

Dense solve_by_lu(const Dense& a, const Dense& factors, const Dense& order, bool transposed,
                  const Dense& b) {
  check_rows("the right side of a solve", b, a.rows());
  if (b.is_blank() || b.rows() * b.columns() == 0) return Dense(b.rows(), b.columns());
  return call(lu_solve_kind(), {a, factors, order, b}, {.options = transposed ? 1U : 0U})[0];
}

/// Its operands are A, the factors, their order and B. It reads the factors in place of A, but its
/// derivative is by A.
class LuSolveKind final : public SolveKind {
 public:
  LuSolveKind()
      : SolveKind({.name = "lu_solve",
                   .operand_count = 4,
                   .formula = plain_lu_solve,
                   .linear_operands = 0b1000,
                   .bound = Bound::proved}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const std::vector<Slot>& in = step.operands;
    const size_t n = in[3].rows;
    if (!in[0].has_size(n, n) || !in[1].has_size(n, n) || !in[2].has_size(n, 1)) return {};
    return {{n, in[3].columns}};
  }

  [[nodiscard]] std::optional<Pattern> pattern(const Description& step,
                                               const Matrices& operands) const override {
    const Pattern b = pattern_of(operands[3]);
    if (b.is_full()) return std::nullopt;
    return pattern_of_solution(
        pattern_of(transposes(step) ? operands[0].transposed() : operands[0]), b);
  }

  [[nodiscard]] Cost cost(const Description& step) const override {
    const Slot& b = step.operands[3];
    const size_t terms = b.rows * (b.rows - 1) * b.columns;
    return {terms, terms, b.rows * b.columns};
  }

  [[nodiscard]] size_t room(const Description& step) const override {
    return step.operands[3].rows;
  }
  [[nodiscard]] size_t kernel_room(const Description& step) const override {
    return 2 * step.operands[3].rows * step.operands[3].columns;
  }

  [[nodiscard]] Kernel kernel(const Description& step) const override {
    if (step.operands[3].rows <= largest_plain_lu) return nullptr;
    return [](const Matrix* in, const Matrix* out, unsigned options, double* room,
              const Index* pattern) {
      const auto& [f, order, b] = std::tie(in[1], in[2].data, in[3]);
      const auto is_a_row = [n = static_cast<double>(b.rows)](double i) { return i >= 0 && i < n; };
      if (is_all_zero(b) || !std::all_of(order, order + b.rows, is_a_row)) {
        return plain_lu_solve.run(in, out, options, room, pattern);
      }
      using dense::Triangle;
      const Matrix x = out[0];
      const Slot all{x.rows, x.columns};
      if (options == 0) {
        all.for_each_listed(
            [&](size_t i, size_t j) { x(i, j) = in[3](static_cast<size_t>(in[2].data[i]), j); });
        dense::solve_triangle(x, Triangle::unit_lower, f, x, room);
        dense::solve_triangle(x, Triangle::upper, f, x, room);
        return 0;
      }
      const Matrix y = dense::by_columns(room + x.rows * x.columns, x.rows, x.columns);
      dense::solve_triangle(y, Triangle::lower, f.transposed(), b, room);
      dense::solve_triangle(y, Triangle::unit_upper, f.transposed(), y, room);
      all.for_each_listed(
          [&](size_t i, size_t j) { x(static_cast<size_t>(in[2].data[i]), j) = y(i, j); });
      return 0;
    };
  }

 private:
  [[nodiscard]] bool transposes(const Description& step) const override {
    return step.options != 0;
  }

  [[nodiscard]] Dense solve_again(const Point& at, bool transposed, const Dense& b) const override {
    return solve_by_lu(at.operands[0], at.operands[1], at.operands[2], transposed, b);
  }
};

}  // namespace

const Kind& lu_kind() {
  static const LuKind kind;
  return kind;
}

const Kind& lu_solve_kind() {
  static const LuSolveKind kind;
  return kind;
}

Lu factorise_lu(const Dense& a) {
  check_square("the matrix of an LU factorisation", a);
  if (a.rows() == 0) return {a, a, Dense(0, 1), 1};
  const Dense matrix = a.is_constant() ? as_data(a) : a;
  const Matrices results = call(lu_kind(), {matrix}, {.options = 1, .is_frozen = true});
  return {matrix, a.is_constant() ? as_data(results[0]) : results[0], results[1], results[2](0, 0)};
}

Dense solve(const Lu& lu, const Dense& b) {
  return solve_by_lu(lu.matrix, lu.factors, lu.order, false, b);
}

Dense solve_transposed(const Lu& lu, const Dense& b) {
  return solve_by_lu(lu.matrix, lu.factors, lu.order, true, b);
}

Dense lu_factors(const Dense& a) {
  return a.rows() == 0 ? a : call(lu_kind(), {a}, {.options = 1})[0];
}

Dense lu_without_pivoting(const Dense& a) { return a.rows() == 0 ? a : call(lu_kind(), {a})[0]; }

Ldl factorise_ldl(const Dense& a) {
  check_square("the matrix of an LDLT factorisation", a);
  if (a.rows() == 0) return {a, Dense(0, 1)};
  const Dense order = order_by_size(diagonal_of(a));
  const Dense sorted = permute(order, permute(order, a).transposed());
  return {triangle(lu_without_pivoting(sorted), Shape::lower), order};
}

}  // namespace costate::detail::matrix
