#include "control/statement/statement.hpp"

namespace costate::detail {

std::vector<Var> Piece::operator()(const Instant& at) const {
  return replay(tape,
                join({just(at.t), at.x.first(counts.states), at.u.first(counts.controls),
                      at.variables.first(counts.variables)}),
                at.parameters.first(tape.parameter_count()));
}

std::vector<Var> Piece::operator()(const Ends& ends) const {
  std::vector<Var> inputs;
  const auto add = [&](const Instant& at) {
    append(inputs, join({just(at.t), at.x.first(counts.states), at.u.first(counts.controls)}));
  };
  add(ends.initial);
  add(ends.final);
  std::ranges::for_each(ends.phase_ends.first(2 * phases), add);
  std::ranges::for_each(ends.points.first(points), add);
  append(inputs, ends.integrals.first(counts.integrals));
  append(inputs, ends.final.variables.first(counts.variables));
  return replay(tape, inputs, ends.final.parameters.first(tape.parameter_count()));
}

Var Piece::in_advance(Var t, Vars variables, Vars parameters) const {
  const std::vector<Var> unread(std::max(counts.states, counts.controls));
  return (*this)(Instant{t, unread, unread, variables, parameters}).front();
}

double start_of(const DeclaredUnknown& unknown) {
  return unknown.start.value_or(std::clamp(0.0, unknown.lower, unknown.upper));
}

Instant take_instant(Cursor<Var>& inputs, const Counts& counts, Vars parameters) {
  return {inputs.next(), inputs.take(counts.states), inputs.take(counts.controls),
          inputs.take(counts.variables), parameters};
}

}  // namespace costate::detail
