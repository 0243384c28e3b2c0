#include "graph/equations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "costate/detail/recorder.hpp"
#include "graph/nodes.hpp"
#include "tape/block.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

MathText name_or_symbol(const std::vector<std::string>& names, std::size_t index, char letter) {
  return names.empty() || names[index].empty() ? symbol(letter, index) : MathText{names[index]};
}

/// The first output of a short tape as one term, given the terms of its inputs.
MathText write_tape(const TapeData& tape, std::span<const MathText> inputs) {
  PerRef<MathText> terms(tape);
  std::ranges::copy(inputs, terms.of(Source::input).begin());
  std::ranges::transform(tape.constants, terms.of(Source::constant).begin(), number);
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    terms[Ref::step(j)] = write(tape.steps[j].op, terms.at(tape.operands(tape.steps[j])));
  }
  return terms[tape.outputs[0]];
}

}  // namespace

std::span<const Index> Equations::readers(Ref value) const {
  return value.is(Source::input) ? conjugate_.readers_of_input(value.index())
                                 : conjugate_.readers_of_step(value.index());
}

MathText Equations::value(Ref ref) const {
  if (ref.is(Source::step)) return symbol('x', ref.index());
  if (ref.is(Source::input)) return name_or_symbol(tape_.names().inputs, ref.index(), 'u');
  if (ref.is(Source::parameter)) return name_or_symbol(tape_.names().parameters, ref.index(), 'q');
  return number(tape_.constant(ref));
}

std::string Equations::definition(Ref node) const {
  if (node.is(Source::input)) return value(node).text;
  const Index j = node.index();
  const Step& step = tape_.data().steps[j];
  const std::vector<MathText> operands = values(tape_.operands(j));
  if (step.op == Op::call) {
    return fmt::format("{} = {}({})", symbols('x', j).text, tape_.data().block(step).name(),
                       comma_list(operands));
  }
  const std::string formula = write(is_square(j) ? Op::square : step.op, operands).text;
  return value(node).text + " = " + (is_condition(step.op) ? "[" + formula + "]" : formula);
}

std::string Equations::output_name(std::size_t output) const {
  if (tape_.output_count() == 1 && tape_.names().outputs.empty()) return "W";
  return name_or_symbol(tape_.names().outputs, output, 'y').text;
}

MathText Equations::partial(std::size_t j, Ref value) const {
  const Step& step = tape_.data().steps[j];
  if (step.op == Op::call) return slope(tape_.data().block(step).name(), value);
  if (is_square(j)) return product_of(number(2), this->value(value));
  std::vector<MathText> terms;
  for (std::size_t k = 0; k < arity(step.op); ++k) {
    if (step.operands[k] == value) terms.push_back(elementary_partial(j, k));
  }
  return sum_of(terms);
}

std::string Equations::costate_equation(Ref value, bool is_output) const {
  const bool is_scalar = tape_.output_count() == 1;
  const std::string objective = is_scalar ? output_name(0) : "W";
  std::vector<MathText> terms;
  if (is_output) terms.push_back(is_scalar ? number(1) : MathText{"W_" + this->value(value).text});
  for (const Index reader : readers(value)) {
    const MathText factor = partial(reader, value);
    if (factor.text != "0") terms.push_back(product_of(symbols('p', reader), factor));
  }
  const MathText costate =
      value.is(Source::step) ? symbol('p', value.index()) : slope(objective, value);
  return costate.text + " = " + sum_of(terms).text;
}

std::vector<MathText> Equations::values(std::span<const Ref> refs) const {
  std::vector<MathText> terms;
  terms.reserve(refs.size());
  for (const Ref ref : refs) terms.push_back(value(ref));
  return terms;
}

MathText Equations::symbols(char letter, std::size_t j) const {
  std::vector<MathText> terms;
  for (const Ref result : values_of_node(tape_, Ref::step(j))) {
    terms.push_back(symbol(letter, result.index()));
  }
  return terms.size() == 1 ? terms[0] : MathText{"(" + comma_list(terms) + ")"};
}

bool Equations::is_square(std::size_t j) const {
  const Step& step = tape_.data().steps[j];
  return step.op == Op::multiply && step.operands[0] == step.operands[1];
}

/// Records the operation's own rule on symbols, so that the picture shows what the sweep computes.
MathText Equations::elementary_partial(std::size_t j, std::size_t operand) const {
  const Step& step = tape_.data().steps[j];
  const std::array refs{step.operands[0], step.operands[1], step.operands[2], Ref::step(j)};
  Recorder recorder(std::array<double, refs.size()>{}, {}, RecordingMode::symbolic);
  const auto var = [&](std::size_t k) {
    return refs[k].is(Source::constant) ? Var(tape_.constant(refs[k])) : recorder.inputs()[k];
  };
  // The first of two factors is a reciprocal, and reads better last.
  const auto [first, second] = partial_factors(step.op, operand, {var(0), var(1), var(2), var(3)});
  recorder.add_outputs(math::scale(second, first));
  return write_tape(recorder.finish().data(), values(refs));
}

MathText Equations::slope(const std::string& function, Ref value) const {
  return {fmt::format("∂{}/∂{}", function, this->value(value).text), Binding::product};
}

}  // namespace costate::detail
