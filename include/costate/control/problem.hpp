#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "costate/control/instant.hpp"
#include "costate/control/model.hpp"

namespace costate {

namespace detail {
struct Statement;
}

struct StateOptions {
  double lower = -infinity;
  double upper = infinity;
  std::optional<double> initial = {};  ///< Free, if empty.
  std::optional<double> final = {};    ///< Free, if empty.
  std::optional<double> start = {};    ///< The first guess. If empty, the state is integrated.
};

/// For a control or a variable.
struct UnknownOptions {
  double lower = -infinity;
  double upper = infinity;
  std::optional<double> start = {};  ///< The first guess. If empty, the allowed value nearest to 0.
};

/// The values that a constraint allows.
struct Range {
  double lower = -infinity;
  double upper = infinity;

  static constexpr Range equal_to(double value) { return {value, value}; }
  static constexpr Range at_most(double value) { return {-infinity, value}; }
  static constexpr Range at_least(double value) { return {value, infinity}; }
};

/// An optimal control problem: declare its quantities, then give the functions that relate them.
/// Each function is recorded at once, at the first guess, and is not kept. A call that throws
/// leaves the problem as it was.
class ControlProblem {
 public:
  using PathFunction = std::function<Var(const Instant&)>;
  using EndFunction = std::function<Var(const Ends&)>;

  /// A problem on the horizon [first_time, last_time].
  explicit ControlProblem(double first_time = 0, double last_time = 1, std::string time_name = "t");
  ControlProblem(const ControlProblem& other);
  ControlProblem& operator=(const ControlProblem& other);
  ~ControlProblem();

  StateId add_state(std::string name, const StateOptions& options = {});
  ControlId add_control(std::string name, const UnknownOptions& options = {});
  VariableId add_variable(std::string name, const UnknownOptions& options = {});
  ParameterId add_parameter(std::string name, double value);
  IntegralId add_integral(std::string name, const PathFunction& integrand);

  /// Frees an end of the horizon. `time` may read the variables and the parameters.
  void set_first_time(const PathFunction& time);
  void set_last_time(const PathFunction& time);
  void set_last_time(VariableId variable);

  /// The equation of one state.
  void set_rate(StateId state, const PathFunction& rate);
  /// The equations of all states: `rates` takes an `Instant` and returns a range of `Var`.
  template <std::invocable<const Instant&> F>
  void set_dynamics(F&& rates) {
    set_rates([&](const Instant& at) {
      const auto values = std::forward<F>(rates)(at);
      return std::vector<Var>(std::begin(values), std::end(values));
    });
  }

  /// A first guess, which may read the time, the variables and the parameters.
  void set_guess(StateId state, const PathFunction& guess);
  void set_guess(ControlId control, const PathFunction& guess);

  /// A constraint that holds at every time of the grid. Its name appears in messages.
  void add_path_constraint(std::string name, Range range, const PathFunction& function);
  /// A constraint on either end or both, on integrals, or on variables alone.
  void add_end_constraint(std::string name, Range range, const EndFunction& function);

  /// Without an objective, any admissible trajectory is optimal.
  void minimize(const EndFunction& objective);
  void maximize(const EndFunction& objective);

  /// The problem as tapes. A state with no equation is an `Error`.
  [[nodiscard]] ControlModel model() const;

 private:
  void set_rates(const std::function<std::vector<Var>(const Instant&)>& rates);

  std::unique_ptr<detail::Statement> statement_;
};

}  // namespace costate
