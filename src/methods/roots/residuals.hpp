#pragma once

#include <optional>

#include "costate/detail/iteration_watch.hpp"
#include "costate/methods/root.hpp"
#include "methods/core/vector.hpp"

namespace costate::detail::methods {

/// The equations as the root finder's parts see them: each evaluation is counted and reported, and
/// the best point is kept.
class Residuals {
 public:
  Residuals(const Equations& equations, IterationWatch& watch)
      : equations_(equations), watch_(watch) {}

  /// z(g), or nothing where it is undefined.
  [[nodiscard]] std::optional<Vector> operator()(const Vector& g) {
    Vector z(g.size());
    equations_(g, z);
    const double size = are_finite(z) ? max_norm(z) : infinity;
    if (size < least_ || best_.empty()) {
      least_ = size;
      best_ = g;
    }
    may_go_on_ = may_go_on_ && watch_.proceed({.x = g, .violation = size, .optimality = size});
    if (size == infinity) return std::nullopt;
    return z;
  }

  [[nodiscard]] bool is_solved() const { return least_ <= watch_.tolerance(); }
  /// Whether to stop, for success or at a limit.
  [[nodiscard]] bool is_done() const { return is_solved() || !may_go_on_; }
  [[nodiscard]] const Vector& best_point() const { return best_; }
  [[nodiscard]] double least_residual() const { return least_; }

 private:
  const Equations& equations_;
  IterationWatch& watch_;
  Vector best_;
  double least_ = infinity;
  bool may_go_on_ = true;
};

}  // namespace costate::detail::methods
