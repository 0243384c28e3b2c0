#pragma once

#include <string>
#include <vector>

namespace costate {

/// How an optimal process moves with the parameters and the initial state.
struct ControlSensitivity {
  /// The derivatives by one of those. The lists are laid out as in a `Trajectory`.
  struct Derivative {
    std::string parameter = {};
    double objective = 0;  ///< As written.
    std::vector<std::vector<double>> states = {};
    std::vector<std::vector<double>> controls = {};
    std::vector<double> variables = {};
  };

  /// By each parameter, and then by the initial value of each state that starts at a plain number.
  std::vector<Derivative> derivatives = {};
  /// `feedback_gain[j][i]` is the derivative of control j on the first interval by the initial
  /// value of state i. It is NaN if the state does not start at a plain number.
  std::vector<std::vector<double>> feedback_gain = {};
  /// As in `Sensitivity`.
  std::vector<std::string> warnings = {};
};

}  // namespace costate
