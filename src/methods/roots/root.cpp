#include "costate/methods/root.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/core/parameters.hpp"
#include "methods/roots/homotopy.hpp"
#include "methods/roots/quasi_newton.hpp"
#include "nlp/diagnosis.hpp"

namespace costate::detail::methods {
namespace {

/// Alternates the quasi-Newton steps and the homotopy.
class RootSearch {
 public:
  RootSearch(Residuals& residuals, Vector start, double mesh, RootResult& counts)
      : residuals_(residuals), counts_(counts), g_(std::move(start)), mesh_(mesh) {}

  /// Quasi-Newton steps, from a fresh Jacobian for as long as each run halves the residual.
  void polish() {
    // Near the root of the precision, as suits a one-sided difference.
    constexpr double relative_step = 1e-7;
    for (double before = infinity; !residuals_.is_done();) {
      inverse_jacobian_ = estimate_inverse_jacobian(residuals_, g_, steps(relative_step));
      if (!inverse_jacobian_) return;
      g_ = follow_quasi_newton(residuals_, g_, *inverse_jacobian_);
      if (!(residuals_.least_residual() < before / 2)) return;
      before = residuals_.least_residual();
    }
  }

  /// One homotopy path and the quasi-Newton steps after it. Returns false if it is no use going on.
  bool restart_homotopy() {
    // Below this, the vertices differ only by rounding.
    constexpr double finest_mesh = 1e-13;
    const std::size_t n = g_.size();
    ++counts_.homotopy_paths;
    const auto most_pivots =
        static_cast<int>(std::min<std::size_t>(50 * (n + 1) * (n + 1), 20'000));
    PathEnd end = follow_homotopy(residuals_, g_, steps(mesh_), orientation(), most_pivots);
    counts_.pivots += end.pivots;
    if (!end.zero) {
      // Each orientation in turn, and then all again with a longer reach.
      if (++failures_ % orientation_count == 0) mesh_ *= 8;
      return failures_ < 4 * orientation_count;
    }
    g_ = std::move(*end.zero);
    if (end.inverse_jacobian) g_ = follow_quasi_newton(residuals_, g_, *end.inverse_jacobian);
    polish();
    mesh_ /= 2;
    return mesh_ > finest_mesh;
  }

 private:
  static constexpr int orientation_count = 3;

  [[nodiscard]] Vector steps(double relative) const {
    Vector result;
    for (const double entry : g_) result.push_back(relative * std::max(1.0, std::abs(entry)));
    return result;
  }

  /// A path can only end at a root whose Jacobian has the orientation's sign of determinant, and is
  /// sure to end only if orientation·z points outward far away.
  [[nodiscard]] Matrix orientation() const {
    Matrix result = Matrix::Identity(std::ssize(g_), std::ssize(g_));
    if (failures_ % orientation_count == 0) return result;
    if (failures_ % orientation_count == 2) return -result;
    if (inverse_jacobian_) return *inverse_jacobian_;
    result(0, 0) = -1;
    return result;
  }

  Residuals& residuals_;
  RootResult& counts_;
  Vector g_;
  double mesh_;
  std::optional<Matrix> inverse_jacobian_;
  int failures_ = 0;
};

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

RootResult find_root(const Equations& equations, ConstVectorView start,
                     const RootOptions& options) {
  using namespace detail::methods;
  if (!equations) throw Error("the equations are an empty function");
  if (!detail::are_finite(start)) throw Error("the start of a root search must be finite");
  check_positive("mesh", options.mesh);
  detail::check_options(options.solve);
  detail::IterationWatch watch(options.solve, many_iterations);
  Residuals residuals(equations, watch);
  RootResult result;
  RootSearch search(residuals, to_vector(start), options.mesh, result);
  search.polish();
  while (options.homotopy && !residuals.is_done() && search.restart_homotopy()) {
  }

  result.root = residuals.best_point();
  result.residual = residuals.least_residual();
  result.evaluations = watch.iterations() + 1;
  if (residuals.is_solved()) {
    result.status = SolveStatus::optimal;
    result.reason = fmt::format("the equations hold to {:.2g}", result.residual);
  } else if (result.residual == infinity && !watch.is_interrupted()) {
    result.status = SolveStatus::not_a_number;
    result.reason = "the equations are undefined wherever they were tried";
  } else {
    watch.explain_failure(
        result, fmt::format("no root was found; the least residual is {:.2g}", result.residual));
  }
  return result;
}

}  // namespace costate
