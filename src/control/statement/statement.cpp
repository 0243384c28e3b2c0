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
  for (const Instant& at : {ends.initial, ends.final}) {
    append(inputs, join({just(at.t), at.x.first(counts.states), at.u.first(counts.controls)}));
  }
  append(inputs, ends.integrals.first(counts.integrals));
  append(inputs, ends.final.variables.first(counts.variables));
  return replay(tape, inputs, ends.final.parameters.first(tape.parameter_count()));
}

double start_of(const DeclaredUnknown& unknown) {
  return unknown.start.value_or(std::clamp(0.0, unknown.lower, unknown.upper));
}

Instant take_instant(Cursor<Var>& inputs, const Counts& counts, Vars parameters) {
  return {inputs.next(), inputs.take(counts.states), inputs.take(counts.controls),
          inputs.take(counts.variables), parameters};
}

}  // namespace costate::detail
