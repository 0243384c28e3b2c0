#include <algorithm>
#include <limits>
#include <numeric>

#include "costate/error.hpp"
#include "steps/matrix/solving.hpp"
#include "steps/matrix/sparse.hpp"
#include "steps/matrix/sparse_solver.hpp"

namespace costate::detail::matrix {
namespace {

/// Elimination in the band, with the right sides beside it. Row i holds the columns from i - band
/// to i + 2 band, since a swap moves a row up by at most the band.
constexpr std::string_view band_solve_in_c = R"({
  const Matrix x = out[0];
  const size_t n = x.rows;
  const Index* const columns = pattern + n + 1;
  size_t band = 0;
  int is_moving = 0, has_failed = 0;
  for (size_t i = 0; i < n; ++i) {
    for (Index k = pattern[i]; k < pattern[i + 1]; ++k) {
      const size_t distance = columns[k] > i ? columns[k] - i : i - columns[k];
      band = distance > band ? distance : band;
    }
  }
  const Matrix a = {room + band, n, n, 3 * band, 1};
  for (size_t k = 0; k < n * (3 * band + 1); ++k) room[k] = 0;
  for (size_t i = 0; i < n; ++i) {
    for (Index k = pattern[i]; k < pattern[i + 1]; ++k) {
      *(in[2].data[0] != 0 ? &ENTRY(a, columns[k], i) : &ENTRY(a, i, columns[k])) = in[0].data[k];
    }
    for (size_t j = 0; j < x.columns; ++j) is_moving |= (ENTRY(x, i, j) = ENTRY(in[1], i, j)) != 0;
  }
  for (size_t k = 0; k < n && is_moving; ++k) {
    const size_t last_row = k + band < n ? k + band : n - 1, last = k + 2 * band < n ? k + 2 * band : n - 1;
    size_t best = k;
    for (size_t i = k + 1; i <= last_row && options == 0; ++i) best = fabs(ENTRY(a, i, k)) > fabs(ENTRY(a, best, k)) ? i : best;
    for (size_t j = k; j <= last + x.columns; ++j) {
      double *top = j <= last ? &ENTRY(a, k, j) : &ENTRY(x, k, j - last - 1);
      double *other = top + (best - k) * (j <= last ? a.row_step : 1), chosen = *other;
      *other = *top;
      *top = chosen;
    }
    has_failed |= options == 2 ? ENTRY(a, k, k) <= 0 : ENTRY(a, k, k) == 0;
    for (size_t i = k + 1; i <= last_row; ++i) {
      const double factor = ENTRY(a, i, k) / ENTRY(a, k, k);
      for (size_t j = k + 1; j <= last && factor != 0; ++j) ENTRY(a, i, j) -= factor * ENTRY(a, k, j);
      for (size_t j = 0; j < x.columns; ++j) ENTRY(x, i, j) -= factor * ENTRY(x, k, j);
    }
  }
  for (size_t j = 0; j < x.columns && is_moving; ++j) {
    for (size_t i = n; i-- > 0;) {
      for (size_t k = i + 1; k < n && k <= i + 2 * band; ++k) ENTRY(x, i, j) -= ENTRY(a, i, k) * ENTRY(x, k, j);
      ENTRY(x, i, j) = has_failed ? NAN : ENTRY(x, i, j) / ENTRY(a, i, i);
    }
  }
  return 0;
})";

SparsityPattern transposed(const SparsityPattern& a) {
  std::vector<size_t> order(a.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](size_t k) { return a.columns[k]; });
  SparsityPattern mirror{a.column_count, a.row_count};
  for (const size_t k : order) {
    mirror.rows.push_back(a.columns[k]);
    mirror.columns.push_back(a.rows[k]);
  }
  return mirror;
}

/// Whether to transpose is an operand, so that a solve and its adjoint are one block, with one
/// runner.
Dense record_sparse_solve(const SparseOperand& a, unsigned symmetry, const Dense& b) {
  if (b.is_blank()) return b;
  return call(sparse_solve_kind(), {a.values, b, scalar(a.is_transposed ? 1 : 0)},
              {.options = symmetry, .pattern = a.pattern})[0];
}

/// The option is the `Symmetry`. A symmetric matrix has both of its triangles.
class SparseSolveKind final : public Kind {
 public:
  SparseSolveKind()
      : Kind({.name = "sparse_solve",
              .operand_count = 3,
              .formula = {nullptr, band_solve_in_c},
              .linear_operands = 0b10,
              .bound = Bound::proved,
              .is_sparse = true}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const Slot& b = step.operands[1];
    const bool fits = step.pattern->row_count == b.rows && step.pattern->column_count == b.rows &&
                      step.operands[2].has_size(1, 1) &&
                      step.options <= static_cast<unsigned>(Symmetry::definite);
    if (!fits) return {};
    return {{b.rows, b.columns}};
  }

  [[nodiscard]] std::optional<Pattern> pattern(const Description& step,
                                               const Matrices& operands) const override {
    const Pattern b = pattern_of(operands[1]);
    if (b.is_full() || !operands[2].is_constant()) return std::nullopt;
    if (is_zero(operands[2](0, 0))) return pattern_of_solution(*step.pattern, b);
    return pattern_of_solution(transposed(*step.pattern), b);
  }

  /// Without the factorisation and its fill, which the adjoint does not repeat.
  [[nodiscard]] Cost cost(const Description& step) const override {
    return multiply_adds(step.pattern->size() * step.operands[1].columns);
  }

  [[nodiscard]] size_t room(const Description& step) const override {
    const SparsityPattern& a = *step.pattern;
    size_t band = 0;
    for (size_t k = 0; k < a.size(); ++k) {
      band = std::max<size_t>(
          band, std::max(a.rows[k], a.columns[k]) - std::min(a.rows[k], a.columns[k]));
    }
    return a.row_count * (3 * band + 1);
  }
  [[nodiscard]] size_t kernel_room(const Description&) const override { return 0; }

  [[nodiscard]] Kernel kernel(const Description& step) const override {
    const SparseSolver solver = make_sparse_solver(
        *step.pattern, static_cast<Symmetry>(step.options), step.operands[1].columns);
    return [solver](const Matrix* in, const Matrix* out, unsigned, double*, const Index*) {
      solver(in[0].data, in[1], in[2].data[0] != 0, out[0]);
      return 0;
    };
  }

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns& wanted) const override {
    const Dense of_b = solve_again(at, 1 - at.operands[2](0, 0), costates[0]);
    const Dense minus = -1 * of_b;
    return {either_way(at,
                       [&](const SparseOperand& a) {
                         return sampled_product(a, wanted[0], minus, at.results[0]);
                       }),
            of_b};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const Dense moved = either_way(at, [&](const SparseOperand& a) {
      return times(a.with_values(tangents[0]), at.results[0]);
    });
    return {solve_again(at, at.operands[2](0, 0), tangents[1] - moved)};
  }

 private:
  static Dense solve_again(const Point& at, Var transposed, const Dense& b) {
    if (b.is_blank()) return b;
    return call(sparse_solve_kind(), {at.operands[0], b, scalar(transposed)}, at.step)[0];
  }

  /// `make(A)`. A rule that is recorded for any operands does not know whether A is transposed.
  template <class Make>
  static Dense either_way(const Point& at, Make make) {
    const SparseOperand a{at.step.pattern, at.operands[0]};
    const Var transposed = at.operands[2](0, 0);
    if (transposed.is_constant()) return make(is_zero(transposed) ? a : a.transposed());
    const Dense plain = make(a);
    const Dense other = make(a.transposed());
    return tabulate(plain.rows(), plain.columns(), [&](size_t i, size_t j) {
      return select(transposed != 0, other(i, j), plain(i, j));
    });
  }
};

/// The last unknowns of [I A; Aᵀ 0] (R; X) = (B; 0), with I scaled to the size of A.
Dense solve_least_squares(const Sparse& a, const Dense& b) {
  const size_t m = a.rows;
  Sparse augmented{m + a.columns, m + a.columns, {}};
  double largest = std::numeric_limits<double>::min();
  for (const auto& [row, column, value] : a.entries) {
    augmented.entries.push_back({row, m + column, value});
    augmented.entries.push_back({m + column, row, value});
    largest = std::max(largest, std::abs(value.value()));
  }
  // Björck shows that a size near the smallest singular value is best. This is a guess at it.
  constexpr double typical_condition = 1e3;
  for (size_t i = 0; i < m; ++i) augmented.entries.push_back({i, i, largest / typical_condition});
  const Dense longer = tabulate(augmented.rows, b.columns(),
                                [&](size_t i, size_t j) { return i < m ? b(i, j) : 0; });
  return block(solve(std::move(augmented), Symmetry::none, longer), m, 0, a.columns, b.columns());
}

}  // namespace

const Kind& sparse_solve_kind() {
  static const SparseSolveKind kind;
  return kind;
}

Dense solve(Sparse a, Symmetry symmetry, const Dense& b) {
  check_rows("the right side of a sparse solve", b, a.rows);
  if (a.rows < a.columns)
    throw Error("a sparse matrix to solve with must not be wider than it is tall");
  if (a.columns * b.columns() == 0) return Dense(a.columns, b.columns());
  if (a.rows > a.columns) return solve_least_squares(a, b);
  const SparseOperand operand = as_operand(std::move(a));
  if (operand.values.rows() < b.rows()) {
    return tabulate(b.rows(), b.columns(),
                    [](size_t, size_t) { return std::numeric_limits<double>::quiet_NaN(); });
  }
  return record_sparse_solve(operand, static_cast<unsigned>(symmetry), b);
}

}  // namespace costate::detail::matrix
