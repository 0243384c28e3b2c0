#include "control/statement/initial_state.hpp"

#include <cmath>
#include <optional>

#include "control/statement/statement.hpp"
#include "costate/derive/derive.hpp"

namespace costate::detail {
namespace {

/// An end constraint of the form slope · (initial state) + g(ξ) = target.
struct Fixing {
  std::size_t state;
  double slope;
  double target;
  Tape constraint;
};

/// Whether a constant slope is sure to mean a straight line.
bool is_without_jumps(const Tape& tape) {
  for (std::size_t j = 0; j < tape.step_count(); ++j) {
    const Op op = tape.operation(j);
    if (op == Op::floor || op == Op::ceil || op == Op::select) return false;
  }
  return tape.guards().empty();
}

std::optional<Fixing> as_fixing(const ControlModel& model, std::size_t row) {
  const Bounded& range = model.end_constraints[row];
  const Tape constraint = simplify(model.ends.with_outputs({1 + row}));
  const Dependence dependence(constraint, 0);
  const std::size_t not_variables = constraint.input_count() - model.variables.size();
  if (range.lower != range.upper || dependence.count(0, model.states.size()) != 1 ||
      dependence.count(0, not_variables) != 1 || !is_without_jumps(constraint)) {
    return std::nullopt;
  }

  std::size_t state = 0;
  while (!dependence.reads(state)) ++state;
  // The bounds of a state that moves with the variables need it to stay an unknown.
  const bool is_bounded =
      std::isfinite(model.states[state].lower) || std::isfinite(model.states[state].upper);
  if (is_bounded && dependence.count() > 1) return std::nullopt;

  const Tape gradient = adjoint(constraint);
  const Ref slope = gradient.outputs()[1 + state];
  if (!slope.is(Source::constant) || !std::isnormal(gradient.constant(slope))) return std::nullopt;
  return Fixing{state, gradient.constant(slope), range.lower, constraint};
}

Tape initial_state_tape(const ControlModel& model, const std::vector<Fixing>& fixings) {
  const auto states = [&](Cursor<Var> variables, Vars parameters) {
    std::vector<Var> origin(model.ends.input_count() - model.variables.size());
    append(origin, variables.rest());
    std::vector<Var> x(model.states.size());
    for (const Fixing& fixing : fixings) {
      const Var offset = replay(fixing.constraint, origin, parameters).front();
      // Adding 0 turns -0 into 0.
      x[fixing.state] = (fixing.target - offset) / fixing.slope + 0.0;
    }
    return x;
  };
  return compose(model.horizon.start(), model.horizon.parameters(), states);
}

}  // namespace

void extract_initial_state(ControlModel& model) {
  model.is_initially_free.assign(model.states.size(), true);
  std::vector<Fixing> fixings;
  std::vector<Bounded> remaining;
  std::vector<std::size_t> outputs{0};
  for (std::size_t row = 0; row < model.end_constraints.size(); ++row) {
    const std::optional<Fixing> fixing = as_fixing(model, row);
    if (fixing && model.is_initially_free[fixing->state]) {
      model.is_initially_free[fixing->state] = false;
      fixings.push_back(*fixing);
    } else {
      remaining.push_back(model.end_constraints[row]);
      outputs.push_back(1 + row);
    }
  }
  model.initial_state = initial_state_tape(model, fixings);
  model.end_constraints = std::move(remaining);
  model.ends = simplify(model.ends.with_outputs(outputs));
}

}  // namespace costate::detail
