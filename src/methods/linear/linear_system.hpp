#pragma once

#include <string_view>
#include <vector>

#include "control/grid/discretization.hpp"
#include "methods/core/matrix.hpp"

namespace costate::detail::methods {

/// Linear dynamics on a grid: x ← A_k x + B_k u_k + c_k on interval k.
class LinearSystem {
 public:
  /// Dynamics that are not linear, or that have variables, are an `Error` that names the `user`.
  LinearSystem(const Discretization& d, std::string_view user);

  [[nodiscard]] const Vector& times() const { return times_; }
  /// The final state is transition·(the first) + influence·(all controls) + drift.
  [[nodiscard]] const Matrix& transition() const { return transition_; }
  [[nodiscard]] const Matrix& influence() const { return influence_; }
  [[nodiscard]] const Vector& drift() const { return drift_; }

  /// The controls of each interval, from all of them in a row.
  [[nodiscard]] std::vector<Vector> by_interval(const Vector& controls) const;
  /// The state at each time.
  [[nodiscard]] std::vector<Vector> simulate(Vector state,
                                             const std::vector<Vector>& controls) const;

 private:
  struct Stage {
    Matrix a;
    Matrix b;
    Vector c;
  };

  Vector times_;
  std::vector<Stage> stages_;
  Matrix transition_;
  Matrix influence_;
  Vector drift_;
};

/// The problem on its grid, in the reduced form.
[[nodiscard]] Discretization discretize(const ControlProblem& problem,
                                        TranscriptionOptions options);

}  // namespace costate::detail::methods
