#include "costate/steps/subroutine.hpp"

#include <array>
#include <utility>

#include "costate/tape/record.hpp"
#include "derive/parameters.hpp"
#include "derive/simplify.hpp"
#include "steps/call.hpp"

namespace costate {
namespace {

/// Replaces the guards with a last output that says whether all of them hold. The caller guards
/// that, so they are still checked where a derivative has no other use for the call.
void turn_guards_into_output(detail::TapeData& tape) {
  const Ref zero = tape.add_constant(0);
  Ref all_hold = tape.add_constant(1);
  for (const Guard guard : std::exchange(tape.guards, {})) {
    const Ref holds =
        tape.add_step(guard.outcome ? Op::not_equal : Op::equal, std::array{guard.condition, zero});
    all_hold = tape.add_step(Op::logical_and, std::array{all_hold, holds});
  }
  tape.outputs.push_back(all_hold);
}

Tape as_one_call(const Tape& tape, std::string name) {
  detail::TapeData body = detail::simplify(tape.data());
  const bool is_guarded = !body.guards.empty();
  if (is_guarded) turn_guards_into_output(body);

  detail::TapeData call{.start = body.start, .parameters = body.parameters};
  call.blocks = {detail::make_call_block(std::move(name), {detail::parameters_to_inputs(body)})};
  std::vector<Ref> operands;
  operands.reserve(call.blocks[0]->operand_count());
  for (std::size_t i = 0; i < tape.input_count(); ++i) operands.push_back(Ref::input(i));
  for (std::size_t i = 0; i < tape.parameter_count(); ++i) operands.push_back(Ref::parameter(i));
  const Index first = call.add_call(0, operands).index();
  for (std::size_t k = 0; k < tape.output_count(); ++k)
    call.outputs.push_back(Ref::step(first + k));
  if (is_guarded) call.guards.push_back({Ref::step(first + tape.output_count())});
  return Tape(std::move(call));
}

}  // namespace

Subroutine::Subroutine(const Tape& tape, std::string name)
    : call_(as_one_call(tape, std::move(name))) {}

std::vector<Var> Subroutine::operator()(View<const Var> inputs, View<const Var> parameters) const {
  return replay(call_, inputs, parameters);
}

}  // namespace costate
