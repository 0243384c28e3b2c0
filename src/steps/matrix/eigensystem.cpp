#include <Eigen/Eigenvalues>
#include <limits>

#include "dense/copy.hpp"
#include "steps/matrix/eigen_views.hpp"
#include "steps/matrix/product.hpp"
#include "steps/matrix/requirement.hpp"
#include "steps/matrix/spectra.hpp"

namespace costate::detail::matrix {
namespace {

/// Shifted to be positive definite, the matrix has its eigenvectors as its singular vectors.
constexpr std::string_view eigensystem_in_c = R"({
  const size_t n = in[0].rows;
  const Matrix a = {room, n, n, 1, n}, none = {room, 0, 0, 1, 0}, v = out[1];
  double size = 0;
  for (size_t j = 0; j < n; ++j) {
    for (size_t i = 0; i < n; ++i) size = hypot(size, ENTRY(a, i, j) = i > j ? ENTRY(in[0], i, j) : ENTRY(in[0], j, i));
  }
  for (size_t k = 0; k < n * n; ++k) room[k] = (size == 0 ? 0 : room[k] / size) + (k % (n + 1) == 0 ? 1.5 : 0);
  PREFIX_jacobi(a, v, out[0].data);
  for (size_t j = 0; j < n; ++j) out[0].data[j] = (out[0].data[j] - 1.5) * size;
  for (size_t k = 0; k < n * n && !isfinite(size); ++k) v.data[k] = NAN;
  PREFIX_sort(out[0].data, 1, v, none);
  return 0;
})";

using SymmetricSolver = Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>;

class EigensystemKind final : public Kind {
 public:
  EigensystemKind()
      : Kind({.name = "eigensystem",
              .operand_count = 1,
              .formula = {nullptr, eigensystem_in_c, spectral_helpers_in_c},
              .has_kinks = true}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const Slot& a = step.operands[0];
    if (a.shape != Shape::lower) return {};
    return {{a.rows, 1}, {a.rows, a.rows}};
  }

  /// Golub and Van Loan's 9 n³ operations.
  [[nodiscard]] Cost cost(const Description& step) const override {
    const size_t n = step.operands[0].rows;
    return multiply_adds(9 * n * n * n / 2);
  }

  [[nodiscard]] size_t room(const Description& step) const override {
    return step.operands[0].rows * step.operands[0].rows;
  }
  [[nodiscard]] size_t kernel_room(const Description&) const override { return 0; }

  [[nodiscard]] Kernel kernel(const Description& step) const override {
    const size_t n = step.operands[0].rows;
    // Eigen leaves some members unset until it computes, so the solver must not be copied.
    return [a = matrix_of_size(n, n),
            solver = std::make_shared<SymmetricSolver>(static_cast<Eigen::Index>(n))](
               const Matrix* in, const Matrix* out, unsigned, double*, const Index*) mutable {
      dense::copy(writable_view_of(a), in[0]);
      if (!a.allFinite() || solver->compute(a).info() != Eigen::Success) {
        for (const Matrix result : {out[0], out[1]})
          dense::fill(result, std::numeric_limits<double>::quiet_NaN());
        return 0;
      }
      dense::copy(out[0], view_of(solver->eigenvalues()));
      dense::copy(out[1], view_of(solver->eigenvectors()));
      return 0;
    };
  }

  [[nodiscard]] bool is_at_kink(const Description& step,
                                std::span<const double> results) const override {
    return has_equal_neighbours(results.first(step.operands[0].rows));
  }

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    const auto& [values, v] = std::tie(at.results[0], at.results[1]);
    const Dense turns =
        divide_by_gaps(times(v.transposed(), costates[1]), values, Requirement::simple_eigenvalue);
    return {folded(times(times(v, turns + diagonal_matrix(costates[0])), v.transposed()))};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const auto& [values, v] = std::tie(at.results[0], at.results[1]);
    const Dense in_basis = times(v.transposed(), times(symmetric(tangents[0]), v));
    return {diagonal_of(in_basis),
            times(v, divide_by_gaps(in_basis, values, Requirement::simple_eigenvalue))};
  }
};

Eigensystem call_eigensystem(const Dense& a, bool is_frozen) {
  check_square("the matrix of an eigen-decomposition", a);
  if (a.rows() == 0) return {Dense(0, 1), a};
  const Matrices results = call(eigensystem_kind(), {{triangle(a, Shape::lower), Shape::lower}},
                                {.is_frozen = is_frozen});
  return {results[0], results[1]};
}

}  // namespace

const Kind& eigensystem_kind() {
  static const EigensystemKind kind;
  return kind;
}

Eigensystem frozen_eigensystem(const Dense& a) { return call_eigensystem(a, true); }

Eigensystem eigensystem(const Dense& a, bool has_fixed_size) {
  Eigensystem system = call_eigensystem(a, false);
  const Eigen::MatrixXd numbers = numbers_of(triangle(a, Shape::lower));
  if (a.rows() == 0 || !numbers.allFinite()) return system;
  // Eigen reduces a fixed 3 by 3 matrix in a way of its own.
  const Eigen::MatrixXd model =
      has_fixed_size && a.rows() == 3
          ? Eigen::MatrixXd(Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(numbers).eigenvectors())
          : SymmetricSolver(numbers).eigenvectors();
  system.vectors = scale_columns(system.vectors, signs_like(system.vectors, view_of(model)));
  return system;
}

}  // namespace costate::detail::matrix
