#include "methods/pontryagin/extremal_guess.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "costate/derive/sweep.hpp"
#include "tape/checks.hpp"

namespace costate::detail::methods {
namespace {

Vector given_or(std::string_view what, const Vector& given, Vector otherwise) {
  if (given.empty()) return otherwise;
  check_size(what, given.size(), otherwise.size());
  return given;
}

double minimizing_sign(const ControlModel& model) {
  return model.sense == Sense::minimize ? 1 : -1;
}

Vector at_node(const std::vector<Series>& all, bool is_first) {
  Vector values;
  for (const Series& series : all)
    values.push_back(is_first ? series.values.front() : series.values.back());
  return values;
}

Vector values_of(const std::vector<NamedValue>& all) {
  Vector values;
  for (const NamedValue& named : all) values.push_back(named.value);
  return values;
}

}  // namespace

ExtremalGuess stated_guess(const Discretization& d, const ShootingOptions& options) {
  const std::size_t n = d.counts.states;
  const Vector variables = to_vector(d.model.horizon.start());
  const Vector horizon = sweep(d.model.horizon, variables).outputs;
  const Vector first = sweep(d.model.guess, join({just(horizon[0]), variables})).outputs;
  const Vector last = sweep(d.model.guess, join({just(horizon[1]), variables})).outputs;
  return {.initial_state = sweep(d.first_state, join({variables, d.free_part(first)})).outputs,
          .initial_costates = minimizing_sign(d.model) *
                              given_or("initial costates", options.initial_costates, Vector(n)),
          .final_state = given_or("final states", options.final_state, slice(last, 0, n)),
          .integrals = Vector(d.counts.integrals),
          .variables = variables,
          .multipliers =
              given_or("multipliers", options.multipliers, Vector(d.model.end_constraints.size())),
          .first_control = slice(first, n, d.counts.controls),
          .last_control = slice(last, n, d.counts.controls)};
}

ExtremalGuess guess_from(const ControlModel& model, const ControlSolution& direct) {
  const Trajectory& trajectory = direct.trajectory;
  return {.initial_state = at_node(trajectory.states, true),
          .initial_costates = minimizing_sign(model) * at_node(trajectory.costates, true),
          .final_state = at_node(trajectory.states, false),
          .integrals = values_of(trajectory.integrals),
          .variables = values_of(trajectory.variables),
          .multipliers = slice(direct.multipliers, 0, model.end_constraints.size()),
          .first_control = at_node(trajectory.controls, true),
          .last_control = at_node(trajectory.controls, false)};
}

std::optional<std::string> find_singular_arc(const ControlModel& model, const Trajectory& direct) {
  constexpr std::size_t longest_switch = 4;  // intervals over which a grid may smear a switch
  for (std::size_t j = 0; j < model.controls.size(); ++j) {
    if (!is_affine_in_controls(model, j, 1)) continue;
    const Series& u = direct.controls[j];
    const double margin = 0.01 * (u.upper - u.lower);
    std::size_t first = 0;
    for (std::size_t k = 0; k <= u.values.size(); ++k) {
      if (k < u.values.size() && u.lower + margin < u.values[k] && u.values[k] < u.upper - margin)
        continue;
      if (k - first > longest_switch) {
        return fmt::format(
            "the control {} has a singular arc from about {} = {:.3g} to {:.3g}, on which the "
            "maximum principle does not determine it",
            u.name, model.time_name, direct.time.values[first], direct.time.values[k]);
      }
      first = k + 1;
    }
  }
  return std::nullopt;
}

}  // namespace costate::detail::methods
