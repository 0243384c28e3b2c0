#include "control/grid/discretization.hpp"

#include <utility>

#include "control/statement/settings.hpp"

namespace costate::detail {
namespace {

Tape first_state_tape(const Discretization& d) {
  const ControlModel& model = d.model;
  std::vector<double> values(model.horizon.parameters().begin(), model.horizon.parameters().end());
  Names names{.parameters = model.horizon.names().parameters};
  for (std::size_t i = 0; i < d.counts.states; ++i) {
    if (!d.initial_parameters[i]) continue;
    values.push_back(model.initial_state.constant(model.initial_state.outputs()[i]));
    names.parameters.push_back(model.states[i].name + "[0]");
  }
  const auto state = [&](Cursor<Var> inputs, Vars parameters) {
    std::vector<Var> x = replay(model.initial_state, inputs.take(d.counts.variables),
                                parameters.first(model.initial_state.parameter_count()));
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (model.is_initially_free[i]) x[i] = inputs.next();
      if (d.initial_parameters[i]) x[i] = parameters[*d.initial_parameters[i]];
    }
    return x;
  };
  return compose(std::vector<double>(d.counts.variables + d.free_states.size()), values, state,
                 std::move(names));
}

}  // namespace

Discretization::Discretization(ControlModel stated, const TranscriptionOptions& options)
    : model(std::move(stated)),
      counts(counts_of(model)),
      scheme(options.scheme),
      form(options.form),
      grid(options),
      nodes(model, grid.intervals(), form == Form::reduced),
      stage(stage_tape(model, scheme)),
      initial_parameters(initial_settings(model)) {
  for (std::size_t i = 0; i < counts.states; ++i) {
    if (model.is_initially_free[i]) free_states.push_back(i);
  }
  first_state = first_state_tape(*this);
}

std::pair<Var, Var> Discretization::time_and_step(Var mark, Var width, Vars variables,
                                                  Vars parameters) const {
  const std::vector<Var> ends = replay(model.horizon, variables, parameters);
  // On an even grid with a fixed horizon the step is a constant, which folds into the scheme.
  return {ends[0] + grid.duration(mark, ends[0], ends[1]),
          grid.duration(grid.is_even() ? Var(1) : width, ends[0], ends[1])};
}

Tape Discretization::advancing_stage() const {
  const auto advance = [&](Cursor<Var> inputs, Vars parameters) {
    const Var mark = inputs.next();
    const Var width = inputs.next();
    const Vars x = inputs.take(counts.states);
    const Vars integrals = inputs.take(counts.integrals);
    const Vars u = inputs.take(counts.controls);
    const auto [t, h] = time_and_step(mark, width, inputs.rest(), parameters);
    std::vector<Var> next =
        replay(stage, join({just(t), just(h), x, u, inputs.rest()}), parameters);
    for (std::size_t i = 0; i < integrals.size(); ++i) next[x.size() + i] += integrals[i];
    return next;
  };
  return compose(stage.input_count() + counts.integrals, stage.parameters(), advance);
}

Process Discretization::begin_process(Kernels& kernels, Numbers variables, Numbers free) const {
  Process process(counts, grid.intervals());
  process.variables.assign(variables.begin(), variables.end());
  process.x.set(0, kernels.first_state({variables, free}));
  const Numbers ends = kernels.horizon({variables});
  for (std::size_t k = 0; k < grid.intervals(); ++k) {
    process.times[k] = ends[0] + grid.duration(grid.mark(k), ends[0], ends[1]);
  }
  process.times.back() = ends[1];
  return process;
}

std::vector<double> Discretization::free_part(Numbers state) const {
  std::vector<double> part(free_states.size());
  std::ranges::transform(free_states, part.begin(), [&](std::size_t i) { return state[i]; });
  return part;
}

}  // namespace costate::detail
