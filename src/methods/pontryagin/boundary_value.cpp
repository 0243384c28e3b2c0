#include "methods/pontryagin/boundary_value.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "costate/derive/sweep.hpp"

namespace costate::detail::methods {
namespace {

Tape frozen_first_state(const Discretization& d) {
  return compose_with_data(d.first_state.input_count(), 0, [&](Cursor<Var> inputs, Cursor<Var>) {
    return replay(d.first_state, inputs.rest());
  });
}

Tape ends_without_controls(const Discretization& d) {
  const Counts& counts = d.counts;
  const auto ends = [&](Cursor<Var> inputs, Cursor<Var>) {
    const Vars initial_x = inputs.take(counts.states);
    const Vars final_x = inputs.take(counts.states);
    const std::vector<Var> unread(counts.controls);
    std::vector<Var> outputs =
        replay(d.model.ends, join({initial_x, unread, final_x, unread, inputs.rest()}));
    if (d.model.sense == Sense::maximize) outputs[0] = -outputs[0];
    return outputs;
  };
  return compose_with_data(2 * counts.states + counts.integrals + counts.variables, 0, ends);
}

}  // namespace

BoundaryValueProblem::BoundaryValueProblem(const Discretization& d, bool is_forward,
                                           ExtremalGuess guess)
    : d_(d),
      is_forward_(is_forward),
      guess_(std::move(guess)),
      flow_(d.model),
      first_state_(frozen_first_state(d)),
      ends_(ends_without_controls(d)) {}

Vector BoundaryValueProblem::end_slopes(const Vector& initial_x, const Vector& final_y,
                                        Numbers multipliers) {
  return ends_.gradient(join({initial_x, final_y}), {}, join({just(1.0), multipliers}));
}

Vector BoundaryValueProblem::start() {
  Vector head = join({guess_.final_state, guess_.integrals});
  if (is_forward_) {
    // The costates of the integrals are constant.
    const Vector slopes =
        end_slopes(guess_.initial_state, join({head, guess_.variables}), guess_.multipliers);
    head =
        join({guess_.initial_costates, slice(slopes, 2 * d_.counts.states, d_.counts.integrals)});
  }
  return join({head, guess_.variables, d_.free_part(guess_.initial_state), guess_.multipliers});
}

BoundaryValueProblem::Shot BoundaryValueProblem::shoot(Numbers unknowns, std::size_t steps,
                                                       FlowRecord* record) {
  const std::size_t n = d_.counts.states;
  const std::size_t moving = n + d_.counts.integrals;  // the entries of y that are not variables
  const std::size_t size = moving + d_.counts.variables;
  Cursor parts(unknowns);
  const Vector head = to_vector(parts.take(moving));
  const Vector side = to_vector(parts.take(d_.first_state.input_count()));
  const Vector variables = slice(side, 0, d_.counts.variables);
  Shot shot{.multipliers = to_vector(parts.rest())};

  const Vector initial_x = first_state_.value(side, {});
  const Vector initial_y = join({initial_x, Vector(d_.counts.integrals), variables});
  Vector first;
  Vector last;
  Vector slopes;
  if (is_forward_) {
    first = join({initial_y, head, Vector(variables.size())});
    last = flow_.integrate(first, guess_.first_control, true, steps, record);
    slopes = end_slopes(initial_x, slice(last, 0, size), shot.multipliers);
    shot.residuals = slice(last, size, moving) - slice(slopes, n, moving);
  } else {
    slopes = end_slopes(initial_x, join({head, variables}), shot.multipliers);
    last = join({head, variables, slice(slopes, n, size)});
    first = flow_.integrate(last, guess_.last_control, false, steps, record);
    shot.residuals = slice(first, 0, moving) - slice(initial_y, 0, moving);
  }
  shot.outputs = ends_.value(join({initial_x, slice(last, 0, size)}), {});

  // The variables act through the initial state, the ends and the dynamics.
  Vector side_slopes = first_state_.gradient(side, {}, slice(first, size, n) + slice(slopes, 0, n));
  for (std::size_t j = 0; j < variables.size(); ++j) {
    side_slopes[j] += slopes[n + moving + j] + first[size + moving + j] - last[size + moving + j];
  }
  append(shot.residuals, side_conditions(side, side_slopes, shot));

  const Vector horizon = sweep(d_.model.horizon, variables).outputs;
  if (!(horizon[0] < horizon[1]) || !are_finite(first) || !are_finite(last)) {
    std::ranges::fill(shot.residuals, std::numeric_limits<double>::quiet_NaN());
  }
  return shot;
}

// Each is 0 just where a bound and its multiplier are complementary. The signs make them rise with
// their own unknowns, as the homotopy likes.
Vector BoundaryValueProblem::side_conditions(const Vector& unknowns, const Vector& slopes,
                                             const Shot& shot) const {
  Vector conditions = slopes;
  for (std::size_t j = 0; j < d_.counts.variables; ++j) {
    const Bounded& range = d_.model.variables[j];
    conditions[j] = std::clamp(slopes[j], unknowns[j] - range.upper, unknowns[j] - range.lower);
  }
  for (std::size_t i = 0; i < shot.multipliers.size(); ++i) {
    const Bounded& range = d_.model.end_constraints[i];
    const double c = shot.outputs[i + 1];
    conditions.push_back(std::clamp(shot.multipliers[i], range.lower - c, range.upper - c));
  }
  return conditions;
}

std::optional<std::string> why_not_shooting(const ControlModel& model) {
  if (!model.path_constraints.empty()) {
    return "it takes no constraints along the path, such as " + model.path_constraints[0].name;
  }
  for (const Bounded& state : model.states) {
    if (std::isfinite(state.lower) || std::isfinite(state.upper)) {
      return "it takes no bounds on states, such as those of " + state.name;
    }
  }
  const std::size_t n = model.states.size();
  const std::size_t m = model.controls.size();
  for (std::size_t output = 0; output < model.ends.output_count(); ++output) {
    const Dependence reads(model.ends, output);
    if (reads.count(n, m) + reads.count(2 * n + m, m) > 0) {
      return "the objective or an end constraint reads a control at a single time";
    }
  }
  return why_hamiltonian_is_unbounded(model);
}

}  // namespace costate::detail::methods
