#include "derive/curvature.hpp"

#include <algorithm>
#include <array>

#include "derive/propagate.hpp"
#include "derive/simplify.hpp"

namespace costate::detail {

struct SecondPartial::Formula {
  Tape tape;
  std::vector<bool> depends_on_tangent;
  bool divides = false;
};

namespace {

constexpr std::size_t tangent_input = 3;

/// The term that a step adds to the costate of its operand k.
Tape record_costate_term(Op op, std::size_t k) {
  Recorder recorder({1.0, 1.0, 1.0, 1.0}, {}, RecordingMode::symbolic);
  const Var a = recorder.inputs()[0];
  const Var b = arity(op) == 1 ? a : recorder.inputs()[1];
  recorder.add_outputs(chain(op, k, {a, b, a, apply(op, a, b)}, recorder.inputs()[2]));
  return finish_simplified(recorder);
}

SecondPartial::Formula record_second_partial(Op op, std::size_t k, std::size_t l) {
  const Tape term = record_costate_term(op, k);
  Recorder recorder(term.start(), {}, RecordingMode::symbolic);
  std::array<Var, 4> direction{};
  direction[l] = recorder.inputs()[tangent_input];
  recorder.add_outputs(
      push_forward(Replay(term.data(), recorder.inputs(), {}), direction)[term.outputs()[0]]);

  SecondPartial::Formula formula{finish_simplified(recorder)};
  for (const Step& step : formula.tape.data().steps) {
    formula.depends_on_tangent.push_back(std::ranges::any_of(step.operands, [&](Ref x) {
      return x.is(Source::step) ? formula.depends_on_tangent[x.index()]
                                : x == Ref::input(tangent_input);
    }));
    formula.divides = formula.divides || step.op == Op::divide;
  }
  return formula;
}

struct Curvature {
  std::array<std::array<SecondPartial::Formula, 2>, 2> formulas;
  std::vector<CurvedOperands> curved;
};

Curvature record_curvature(Op op) {
  Curvature curvature;
  if (!is_elementary(op) || op == Op::select) return curvature;
  for (std::size_t k = 0; k < arity(op); ++k) {
    for (std::size_t l = 0; l < arity(op); ++l) {
      const Tape& tape = (curvature.formulas[k][l] = record_second_partial(op, k, l)).tape;
      if (k >= l && !tape.outputs()[0].is(Source::constant))
        curvature.curved.push_back({k, l, curvature.formulas[k][l].divides});
    }
  }
  return curvature;
}

const Curvature& curvature_of(Op op) {
  static const auto curvatures = [] {
    std::array<Curvature, operation_count> all;
    for (std::size_t k = 0; k < all.size(); ++k) all[k] = record_curvature(static_cast<Op>(k));
    return all;
  }();
  return curvatures[static_cast<std::size_t>(op)];
}

}  // namespace

std::span<const CurvedOperands> curved_operands(Op op) { return curvature_of(op).curved; }

SecondPartial::SecondPartial(Op op, std::size_t k, std::size_t l, const StepValues<Var>& step,
                             Var costate)
    : formula_(curvature_of(op).formulas[k][l]),
      inputs_{step.a, step.b, costate, 1},
      steps_(formula_.tape.step_count()) {
  record_steps(false);
  if (!formula_.divides) record_steps(true);
}

Var SecondPartial::operator()(Var tangent) {
  const Ref result = formula_.tape.outputs()[0];
  if (!formula_.divides) return math::scale(value_of(result), tangent);
  inputs_[tangent_input] = tangent;
  record_steps(true);
  return value_of(result);
}

Var SecondPartial::value_of(Ref ref) const {
  if (ref.is(Source::constant)) return formula_.tape.constant(ref);
  return ref.is(Source::step) ? steps_[ref.index()] : inputs_[ref.index()];
}

void SecondPartial::record_steps(bool that_depend) {
  for (std::size_t j = 0; j < steps_.size(); ++j) {
    if (formula_.depends_on_tangent[j] != that_depend) continue;
    const auto& [op, operands] = formula_.tape.data().steps[j];
    const Var a = value_of(operands[0]);
    const Var b = value_of(operands[1]);
    if (op == Op::select) {
      steps_[j] = apply_select(a, b, value_of(operands[2]));
    } else {
      steps_[j] = op == Op::scale ? math::scale(a, b) : apply(op, a, b);
    }
  }
}

}  // namespace costate::detail
