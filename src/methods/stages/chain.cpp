#include "methods/stages/chain.hpp"

#include <algorithm>
#include <utility>

#include "control/grid/transcribed.hpp"

namespace costate::detail::methods {
namespace {

/// The state of the chain, part by part.
struct Carried {
  Carried(const Counts& counts, Cursor<Var>& inputs)
      : x(inputs.take(counts.states)),
        integrals(inputs.take(counts.integrals)),
        variables(inputs.take(counts.variables)),
        initial_x(inputs.take(counts.states)),
        first_u(inputs.take(counts.controls)),
        latest_u(inputs.take(counts.controls)) {}

  static std::size_t size(const Counts& counts) {
    return 2 * (counts.states + counts.controls) + counts.integrals + counts.variables;
  }

  Vars x;
  Vars integrals;
  Vars variables;
  Vars initial_x;
  Vars first_u;
  Vars latest_u;
};

/// Those that a tape of the problem takes, as constants.
std::vector<Var> parameters_for(const Tape& tape, Numbers parameters) {
  const Numbers own = parameters.first(tape.parameter_count());
  return {own.begin(), own.end()};
}

/// A value for each of the `NodeConstraints`.
std::vector<Var> node_values(const Discretization& d, Vars parameters, Var mark,
                             const Carried& state, Vars u) {
  const Var t = d.time_and_step(mark, 1, state.variables, parameters).first;
  std::vector<Var> values =
      replay(d.model.path, join({just(t), state.x, u, state.variables}), parameters);
  append(values, state.x);
  return values;
}

Tape opening_tape(const Discretization& d, Vars parameters) {
  return compose_with_data(d.first_state.input_count(), 0, [&](Cursor<Var> inputs, Cursor<Var>) {
    const std::vector<Var> x = replay(d.first_state, inputs.rest(), parameters);
    return join({x, std::vector<Var>(d.counts.integrals), inputs.take(d.counts.variables), x,
                 std::vector<Var>(2 * d.counts.controls)});
  });
}

/// Its data are the mark and the width of the interval, and 1 for the first interval or else 0.
Tape interval_tape(const Discretization& d, Vars parameters) {
  const Tape advance = d.advancing_stage();
  const auto link = [&](Cursor<Var> inputs, Cursor<Var> data) {
    const Carried state(d.counts, inputs);
    const Vars u = inputs.rest();
    const Var mark = data.next();
    std::vector<Var> next = replay(
        advance, join({just(mark), data.take(1), state.x, state.integrals, u, state.variables}),
        parameters);
    append(next, join({state.variables, state.initial_x}));
    const Var is_first = data.next();
    for (std::size_t j = 0; j < u.size(); ++j) next.push_back(state.first_u[j] + is_first * u[j]);
    return join({next, u, node_values(d, parameters, mark, state, u)});
  };
  return compose_with_data(Carried::size(d.counts) + d.counts.controls, 3, link);
}

Tape closing_tape(const Discretization& d, Vars parameters) {
  return compose_with_data(Carried::size(d.counts), 0, [&](Cursor<Var> inputs, Cursor<Var>) {
    const Carried state(d.counts, inputs);
    std::vector<Var> rows = replay(d.model.ends,
                                   join({state.initial_x, state.first_u, state.x, state.latest_u,
                                         state.integrals, state.variables}),
                                   parameters);
    if (d.model.sense == Sense::maximize) rows[0] = -rows[0];
    append(rows,
           node_values(d, parameters, d.grid.mark(d.grid.intervals()), state, state.latest_u));
    return rows;
  });
}

/// The weighted outputs of an interval's link. Its data are the state, the weights and the link's.
Tape interval_hamiltonian(const Tape& link, std::size_t controls) {
  const std::size_t states = link.input_count() - controls;
  const auto sum = [&](Cursor<Var> u, Cursor<Var> data) {
    const Vars state = data.take(states);
    const Vars weights = data.take(link.output_count());
    return weighted_sum(weights, replay(link, join({state, u.rest()}), data.rest()));
  };
  return compose_with_data(controls, states + link.output_count() + link.parameter_count(), sum);
}

}  // namespace

Chain::Chain(const Transcription& transcription, Numbers parameters)
    : d_(transcription.data().discretization()),
      opening_(opening_tape(d_, parameters_for(d_.first_state, parameters))),
      stage_(interval_tape(d_, parameters_for(d_.stage, parameters))),
      closing_(closing_tape(d_, parameters_for(d_.stage, parameters))),
      is_affine_(methods::is_affine_in_controls(d_.model, 0, d_.counts.controls)) {
  const std::size_t end_outputs = d_.model.ends.output_count();
  std::size_t next_output = end_outputs;
  const auto rows_of_node = [&](std::size_t node) {
    std::vector<std::optional<std::size_t>> rows(d_.model.path.output_count() + d_.counts.states);
    for (const std::size_t row : d_.nodes.rows_at(node)) rows[row] = next_output++;
    return rows;
  };

  const std::size_t m = d_.counts.controls;
  links_.push_back({&opening_, {}, control_count(), d_.first_state.input_count(), {}});
  for (std::size_t k = 0; k < d_.grid.intervals(); ++k) {
    links_.push_back({&stage_,
                      {d_.grid.mark(k), d_.grid.width(k), k == 0 ? 1.0 : 0.0},
                      k * m,
                      m,
                      rows_of_node(k),
                      true});
  }
  links_.push_back({&closing_, {}, 0, 0, {}});
  append(links_.back().rows, index_range(0, end_outputs));
  append(links_.back().rows, rows_of_node(d_.grid.intervals()));
}

std::vector<Vector> Chain::forward(const Vector& unknowns) {
  std::vector<Vector> inputs;
  Vector state;
  for (const Link& link : links_) {
    inputs.push_back(join({state, slice(unknowns, link.first_unknown, link.unknown_count)}));
    state = link.function->value(inputs.back(), link.data);
    state.resize(state.size() - link.rows.size());
  }
  return inputs;
}

std::vector<Vector> Chain::backward(const std::vector<Vector>& inputs,
                                    const Vector& output_weights) {
  std::vector<Vector> weights(links_.size());
  Vector costates;
  for (std::size_t k = links_.size(); k-- > 0;) {
    const Link& link = links_[k];
    weights[k] = std::move(costates);
    for (const auto& row : link.rows) weights[k].push_back(row ? output_weights[*row] : 0);
    costates = link.function->gradient(inputs[k], link.data, weights[k]);
    costates.resize(costates.size() - link.unknown_count);
  }
  return weights;
}

Chain::Extremal Chain::minimize_hamiltonian(const Vector& unknowns, const Vector& output_weights) {
  const std::size_t m = d_.counts.controls;
  Extremal extremal{unknowns, Vector(d_.grid.intervals())};
  if (m == 0) return extremal;
  if (!hamiltonian_)
    hamiltonian_.emplace(interval_hamiltonian(stage_.tape(), m), d_.model.controls);
  const std::vector<Vector> inputs = forward(unknowns);
  const std::vector<Vector> weights = backward(inputs, output_weights);
  for (std::size_t k = 0; k < d_.grid.intervals(); ++k) {
    const Vector state = slice(inputs[k + 1], 0, inputs[k + 1].size() - m);
    const Vector data = join({state, weights[k + 1], links_[k + 1].data});
    const Vector present = slice(unknowns, k * m, m);
    const Vector best = hamiltonian_->global_minimum(present, data);
    extremal.gains[k] = hamiltonian_->value(present, data) - hamiltonian_->value(best, data);
    std::ranges::copy(best, std::span(extremal.unknowns).subspan(k * m).begin());
  }
  return extremal;
}

}  // namespace costate::detail::methods
