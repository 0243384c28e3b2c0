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

/// Values that were measured at known times.
struct Measurements {
  std::vector<double> times;
  std::vector<double> values;  ///< NaN where one is missing.
  double weight = 1;           ///< Of each squared difference: 1/σ² for an error of size σ.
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
  /// A function of time that the path equations determine, given the states and the controls.
  ControlId add_algebraic(std::string name, const UnknownOptions& options = {});
  /// A control whose derivative must stay within `rate`. That makes it a state, and its derivative
  /// a control, named with a prime.
  StateId add_control_with_rate(std::string name, const UnknownOptions& options, Range rate);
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
    set_rates({}, listing(rates));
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

  /// A time within the horizon, for `ends[point]`. It may read the variables and the parameters.
  PointId add_point(double time);
  PointId add_point(const PathFunction& time);

  /// Adds the weighted squares of the differences between `function` and the measurements to what
  /// is minimised. The solution then has standard errors.
  void fit(std::string name, Measurements measurements, const PathFunction& function);

  /// Phases follow one another in the order in which they are added. Each but the last is given
  /// the time at which it ends. What was said without a phase holds in all of them, unless the
  /// functions below replace it.
  PhaseId add_phase(std::string name);
  PhaseId add_phase(std::string name, double last_time);
  PhaseId add_phase(std::string name, VariableId last_time);
  PhaseId add_phase(std::string name, const PathFunction& last_time);

  void set_rate(PhaseId phase, StateId state, const PathFunction& rate);
  template <std::invocable<const Instant&> F>
  void set_dynamics(PhaseId phase, F&& rates) {
    set_rates(phase, listing(rates));
  }
  void set_bounds(PhaseId phase, StateId state, Range range);
  void set_bounds(PhaseId phase, ControlId control, Range range);
  void set_guess(PhaseId phase, StateId state, const PathFunction& guess);
  void set_guess(PhaseId phase, ControlId control, const PathFunction& guess);
  void add_path_constraint(PhaseId phase, std::string name, Range range,
                           const PathFunction& function);
  IntegralId add_integral(PhaseId phase, std::string name, const PathFunction& integrand);
  /// A state carries on into the next phase unless it jumps. `value` is what it begins `phase`
  /// with, from the end of the phase before. Without one, it begins where it is best.
  void set_jump(PhaseId phase, StateId state, const PathFunction& value = {});

  /// The problem as tapes. A state with no equation is an `Error`, and so are several phases,
  /// points and measurements, which only `solve` takes.
  [[nodiscard]] ControlModel model() const;

  /// The representation. Not part of the supported interface.
  [[nodiscard]] const detail::Statement& statement() const { return *statement_; }
  explicit ControlProblem(detail::Statement statement);

 private:
  using RatesFunction = std::function<std::vector<Var>(const Instant&)>;

  template <class F>
  static RatesFunction listing(F& rates) {
    return [&rates](const Instant& at) {
      const auto values = rates(at);
      return std::vector<Var>(std::begin(values), std::end(values));
    };
  }
  void set_rates(std::optional<PhaseId> phase, const RatesFunction& rates);

  std::unique_ptr<detail::Statement> statement_;
};

}  // namespace costate
