#pragma once

// Boldyrev's finite controls: a linear system steered between any two states with no iteration.

#include <memory>
#include <vector>

#include "costate/control/problem.hpp"
#include "costate/control/transcription.hpp"
#include "costate/vector_view.hpp"

namespace costate {

namespace detail::methods {
struct SteeringTable;
}

/// What each column of N(t), the control that steers one unit vector to 0, has the least of.
enum class ColumnKind {
  least_energy,          ///< ∫‖u‖². Every control made of such columns has the least energy too.
  least_bounded_energy,  ///< ∫‖u‖², within the amplitudes.
  least_fuel,            ///< ∫Σ|u_i|, within the amplitudes.
  least_amplitude,       ///< The multiple of the amplitudes that it needs.
};

struct FiniteControlOptions {
  ColumnKind columns = ColumnKind::least_energy;
  /// A bound on |u_i| for each control, or 1 for all if empty. It binds the columns, not their
  /// sums.
  std::vector<double> amplitudes = {};
  TranscriptionOptions transcription = {};
};

/// Controls that are constant on each interval of a grid.
struct Steering {
  std::vector<double> times;                  ///< N + 1 values.
  std::vector<std::vector<double>> controls;  ///< Those of each interval.
  std::vector<std::vector<double>> states;    ///< Those at each time.
};

/// The matrix N(t) of a system x' = A(t)x + B(t)u + f(t), computed once. It is immutable.
class FiniteControl {
 public:
  /// Reads only the dynamics and the horizon of `system`. It is an `Error` if they are not linear
  /// or not controllable, or if the amplitudes are too small to steer a unit vector.
  explicit FiniteControl(const ControlProblem& system, const FiniteControlOptions& options = {});

  /// The control that takes the state `from` at the first time to `to` at the last.
  [[nodiscard]] Steering steer(ConstVectorView from, ConstVectorView to) const;
  /// The column of N(t) that steers the unit vector of `state` to 0 without f, interval by
  /// interval.
  [[nodiscard]] const std::vector<std::vector<double>>& column(std::size_t state) const;

 private:
  std::shared_ptr<const detail::methods::SteeringTable> table_;
};

/// The targets x with Cx = b.
struct AffineSet {
  std::vector<std::vector<double>> rows = {};  ///< C.
  std::vector<double> values = {};             ///< b.
};

/// The target in `set` that is nearest to `point`, or to the origin. An empty set is an `Error`.
[[nodiscard]] std::vector<double> nearest_target(const AffineSet& set, ConstVectorView point = {});

/// The target in `set` at which the convex function on `cost` is least, or an `Error` if none is
/// found.
[[nodiscard]] std::vector<double> best_target(const Tape& cost, const AffineSet& set = {});

}  // namespace costate
