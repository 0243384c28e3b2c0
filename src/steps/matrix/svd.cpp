// The rules are Townsend's (2016), in their symmetric and skew parts.

#include <Eigen/SVD>
#include <limits>

#include "dense/copy.hpp"
#include "steps/matrix/eigen_views.hpp"
#include "steps/matrix/product.hpp"
#include "steps/matrix/requirement.hpp"
#include "steps/matrix/spectra.hpp"

namespace costate::detail::matrix {
namespace {

/// A left vector whose value is only rounding is made orthogonal to those before it.
constexpr std::string_view svd_in_c = R"({
  const Matrix u = out[1];
  const size_t m = u.rows, n = u.columns;
  double* const values = out[0].data;
  double size = 0;
  for (size_t k = 0; k < m * n; ++k) size = hypot(size, u.data[k] = ENTRY(in[0], k % m, k / m));
  for (size_t k = 0; k < m * n && size != 0; ++k) u.data[k] /= size;
  PREFIX_jacobi(u, out[2], values);
  PREFIX_sort(values, -1, out[2], u);
  for (size_t j = 0; j < n; ++j) {
    double *x = u.data + j * m, length = values[j];
    for (size_t axis = 0; axis < m && values[j] < 1e-15 && length * length * (double)m < 0.5; ++axis) {
      for (size_t i = 0; i < m; ++i) x[i] = i == axis;
      for (size_t k = 0; k < 2 * j; ++k) {
        const double *earlier = u.data + k % j * m, along = PREFIX_dot(m, earlier, x);
        for (size_t i = 0; i < m; ++i) x[i] -= along * earlier[i];
      }
      length = sqrt(PREFIX_dot(m, x, x));
    }
    for (size_t i = 0; i < m; ++i) x[i] /= length;
    values[j] *= size;
  }
  for (size_t k = 0; k < n * n && !isfinite(size); ++k) out[2].data[k] = NAN;
  return 0;
})";

#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
constexpr int thin_vectors = Eigen::ComputeThinU | Eigen::ComputeThinV;
using JacobiSolver = Eigen::JacobiSVD<Eigen::MatrixXd, thin_vectors>;
using DividingSolver = Eigen::BDCSVD<Eigen::MatrixXd, thin_vectors>;
template <class Solver>
void decompose(Solver& solver, const Eigen::MatrixXd& a) {
  solver.compute(a);
}
#else
using JacobiSolver = Eigen::JacobiSVD<Eigen::MatrixXd>;
using DividingSolver = Eigen::BDCSVD<Eigen::MatrixXd>;
template <class Solver>
void decompose(Solver& solver, const Eigen::MatrixXd& a) {
  solver.compute(a, Eigen::ComputeThinU | Eigen::ComputeThinV);
}
#endif

template <class Solver>
Kernel svd_kernel(const Slot& slot) {
  return [a = matrix_of_size(slot.rows, slot.columns), solver = Solver()](
             const Matrix* in, const Matrix* out, unsigned, double*, const Index*) mutable {
    dense::copy(writable_view_of(a), in[0]);
    if (!a.allFinite()) {
      for (const Matrix result : std::span(out, 3))
        dense::fill(result, std::numeric_limits<double>::quiet_NaN());
      return 0;
    }
    decompose(solver, a);
    dense::copy(out[0], view_of(solver.singularValues()));
    dense::copy(out[1], view_of(solver.matrixU()));
    dense::copy(out[2], view_of(solver.matrixV()));
    return 0;
  };
}

template <class Solver>
Eigen::MatrixXd right_vectors(const Eigen::MatrixXd& a) {
  Solver solver;
  decompose(solver, a);
  return solver.matrixV();
}

/// A(i, j) / (value i + value j), with zeros on the diagonal.
Dense divide_by_sums(const Dense& a, const Dense& values) {
  return tabulate(a.rows(), a.rows(), [&](size_t i, size_t j) -> Var {
    if (i == j || is_zero(a(i, j))) return 0;
    return math::scale(a(i, j), 1 / (values(i, 0) + values(j, 0)));
  });
}

/// The part of B that is orthogonal to U, with each column divided by its singular value.
Dense beyond(const Dense& u, const Dense& values, const Dense& b, const Dense& along_u) {
  if (u.rows() == u.columns() || b.is_blank()) return Dense(b.rows(), b.columns());
  const Var floor = least_gap(values);
  return scale_columns(b - times(u, along_u), tabulate(values.rows(), 1, [&](size_t j, size_t) {
                         return require_above(values(j, 0), floor,
                                              Requirement::positive_singular_value) /
                                values(j, 0);
                       }));
}

/// For a matrix that is at least as tall as it is wide. The option is the `SvdMethod`.
class SvdKind final : public Kind {
 public:
  SvdKind()
      : Kind({.name = "svd",
              .operand_count = 1,
              .formula = {nullptr, svd_in_c, spectral_helpers_in_c},
              .has_kinks = true}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const Slot& a = step.operands[0];
    if (a.rows < a.columns) return {};
    return {{a.columns, 1}, {a.rows, a.columns}, {a.columns, a.columns}};
  }

  /// Golub and Van Loan's 6 m n² + 20 n³ operations.
  [[nodiscard]] Cost cost(const Description& step) const override {
    const size_t n = step.operands[0].columns;
    return multiply_adds((3 * step.operands[0].rows + 10 * n) * n * n);
  }

  [[nodiscard]] Kernel kernel(const Description& step) const override {
    return step.options == static_cast<unsigned>(SvdMethod::jacobi)
               ? svd_kernel<JacobiSolver>(step.operands[0])
               : svd_kernel<DividingSolver>(step.operands[0]);
  }

  /// The smallest value has a kink at 0, where it meets its own negative.
  [[nodiscard]] bool is_at_kink(const Description& step,
                                std::span<const double> results) const override {
    std::vector<double> values(
        results.begin(), results.begin() + std::ssize(results.first(step.operands[0].columns)));
    values.push_back(-values.back());
    return has_equal_neighbours(values);
  }

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    const auto& [values, u, v] = std::tie(at.results[0], at.results[1], at.results[2]);
    const Dense left = times(u.transposed(), costates[1]);
    const Dense right = times(v.transposed(), costates[2]);
    const Dense even = divide_by_gaps(left + right, values, Requirement::simple_singular_value);
    const Dense odd = divide_by_sums(left - right, values);
    const Dense middle =
        diagonal_matrix(costates[0]) + 0.5 * (even + odd + (even - odd).transposed());
    return {times(times(u, middle) + beyond(u, values, costates[1], left), v.transposed())};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const auto& [values, u, v] = std::tie(at.results[0], at.results[1], at.results[2]);
    const Dense moved = times(tangents[0], v);
    const Dense in_bases = times(u.transposed(), moved);
    const Dense half = 0.5 * in_bases;
    const Dense even =
        divide_by_gaps(half + half.transposed(), values, Requirement::simple_singular_value);
    const Dense odd = divide_by_sums(half - half.transposed(), values);
    return {diagonal_of(in_bases), times(u, even + odd) + beyond(u, values, moved, in_bases),
            times(v, even - odd)};
  }
};

Svd call_svd(const Dense& a, SvdMethod method, bool is_frozen) {
  if (a.rows() < a.columns()) {
    const Svd mirror = call_svd(a.transposed(), method, is_frozen);
    return {mirror.v, mirror.values, mirror.u};
  }
  if (a.columns() == 0) return {a, Dense(0, 1), Dense()};
  const Matrices results =
      call(svd_kind(), {a}, {.options = static_cast<unsigned>(method), .is_frozen = is_frozen});
  return {results[1], results[0], results[2]};
}

}  // namespace

const Kind& svd_kind() {
  static const SvdKind kind;
  return kind;
}

Svd frozen_svd(const Dense& a, SvdMethod method) { return call_svd(a, method, true); }

Svd factorise_svd(const Dense& a, SvdMethod method) {
  Svd svd = call_svd(a, method, false);
  const Eigen::MatrixXd numbers = numbers_of(a);
  if (numbers.size() == 0 || !numbers.allFinite()) return svd;
  const Eigen::MatrixXd model = method == SvdMethod::jacobi
                                    ? right_vectors<JacobiSolver>(numbers)
                                    : right_vectors<DividingSolver>(numbers);
  const Dense signs = signs_like(svd.v, view_of(model));
  return {scale_columns(svd.u, signs), svd.values, scale_columns(svd.v, signs)};
}

}  // namespace costate::detail::matrix
