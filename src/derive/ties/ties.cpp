#include "derive/ties/ties.hpp"

#include <memory>

#include "costate/derive/kinks.hpp"
#include "derive/ties/moved_evaluator.hpp"
#include "tape/recording.hpp"
#include "tape/replay.hpp"

namespace costate::detail {

Condition is_on_kink(Op op, const StepValues<Var>& step) {
  const auto [a, b, c, y] = step;
  switch (op) {
    case Op::abs:
    case Op::sign:
    case Op::sqrt:
    case Op::cbrt:
    case Op::hypot:
      return y == 0;
    case Op::pow:
      return a == 0 && (b < 0 || b != floor(b));
    case Op::copysign:
      return a == 0 || b == 0;
    case Op::atan2:
      return a == 0 && b <= 0;
    case Op::asin:
    case Op::acos:
    case Op::acosh:
      return abs(a) == 1;
    case Op::floor:
    case Op::ceil:
      return a == y;
    case Op::trunc:
      return a == y && a != 0;
    case Op::round:
    case Op::rint:
      return abs(a - y) == 0.5;
    case Op::fmod:
      return y == 0 && a != 0;
    case Op::remainder:
      return abs(y) == abs(b) / 2;
    case Op::min:
    case Op::max:
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::not_equal:
      return a == b;
    default:
      return Condition(0);
  }
}

PerRef<std::uint8_t> find_varying(const TapeData& tape) {
  PerRef<std::uint8_t> varies(tape);
  std::ranges::fill(varies.of(Source::input), 1);
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    if (is_piecewise_constant(step.op)) continue;
    for (const Ref operand : tape.operands(step)) varies[Ref::step(j)] |= varies[operand];
  }
  return varies;
}

TapeData guard_against_ties(const TapeData& tape) {
  if (!tape.blocks.empty()) {  // No guard can look inside those.
    TapeData guarded = tape;
    guarded.guards.push_back({guarded.add_constant(0), true});
    return guarded;
  }
  Recorder recorder(tape.start, tape.parameters, RecordingMode::symbolic);
  const Replay replay(tape, recorder.inputs(), recorder.parameters());
  const PerRef<std::uint8_t> varies = find_varying(tape);
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const auto& [op, operands] = tape.steps[j];
    const bool is_test_for_nan = is_condition(op) && operands[0] == operands[1];
    if ((varies[operands[0]] == 0 && varies[operands[1]] == 0) || is_test_for_nan) continue;
    const StepValues<Var> step = replay.step(j);
    const Var is_tie = (op == Op::divide ? step.b == 0 : is_on_kink(op, step)).indicator();
    if (!is_zero(is_tie)) recorder.recording().add_guard(is_tie, false);
  }
  recorder.add_outputs(replay.outputs());
  return recorder.finish().data();
}

void steer(Recorder& recorder, Ties ties) {
  if (ties == Ties::convention) return;
  const TapeData& tape = recorder.recording().tape();
  const auto moved =
      std::make_shared<MovedEvaluator>(tape, moved_point(tape.start), tape.parameters);
  recorder.recording().set_judge([moved](Ref where) {
    moved->catch_up();
    return (*moved)[where].limit();
  });
}

}  // namespace costate::detail
