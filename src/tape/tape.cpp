#include "costate/tape/tape.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "tape/checks.hpp"
#include "tape/formula.hpp"
#include "tape/tape_data.hpp"

namespace costate {
namespace {

const detail::Step& checked_step(const detail::TapeData& tape, std::size_t step) {
  detail::check_index("step", step, tape.steps.size());
  return tape.steps[step];
}

std::vector<Index> index_set(std::span<const Ref> operands, Source source) {
  std::vector<Index> set;
  for (const Ref operand : operands) {
    if (operand.is(source)) set.push_back(operand.index());
  }
  std::ranges::sort(set);
  set.erase(std::unique(set.begin(), set.end()), set.end());
  return set;
}

void check_names(std::string_view what, const std::vector<std::string>& names, std::size_t count) {
  if (!names.empty()) detail::check_size(what, names.size(), count);
}

}  // namespace

Tape::Tape() : Tape(detail::TapeData{}) {}

Tape::Tape(detail::TapeData data) {
  check_names("input names", data.names.inputs, data.start.size());
  check_names("parameter names", data.names.parameters, data.parameters.size());
  check_names("output names", data.names.outputs, data.outputs.size());
  detail::set_capacity(data.steps, data.steps.size());
  data.constants.shrink_to_fit();
  data.guards.shrink_to_fit();
  data.call_operands.shrink_to_fit();
  data_ = std::make_shared<const detail::TapeData>(std::move(data));
}

std::size_t Tape::step_count() const { return data_->steps.size(); }

Op Tape::operation(std::size_t step) const { return checked_step(*data_, step).op; }

std::span<const Ref> Tape::operands(std::size_t step) const {
  return data_->operands(checked_step(*data_, step));
}

std::vector<Index> Tape::steps_read(std::size_t step) const {
  return index_set(operands(step), Source::step);
}

std::vector<Index> Tape::inputs_read(std::size_t step) const {
  return index_set(operands(step), Source::input);
}

double Tape::constant(Ref operand) const {
  if (!operand.is(Source::constant)) throw Error("this operand is not a constant");
  data_->check_operand(operand);
  return data_->constants[operand.index()];
}

std::span<const Ref> Tape::outputs() const { return data_->outputs; }
std::span<const Guard> Tape::guards() const { return data_->guards; }
std::span<const double> Tape::start() const { return data_->start; }
std::span<const double> Tape::parameters() const { return data_->parameters; }
const Names& Tape::names() const { return data_->names; }

std::string Tape::input_name(std::size_t input) const {
  detail::check_index("input", input, input_count());
  return detail::operand_text(*data_, Ref::input(input));
}

std::string Tape::parameter_name(std::size_t parameter) const {
  detail::check_index("parameter", parameter, parameter_count());
  return detail::operand_text(*data_, Ref::parameter(parameter));
}

std::string Tape::output_name(std::size_t output) const {
  detail::check_index("output", output, output_count());
  return detail::name_or_number(names().outputs, output, 'y');
}

Tape Tape::with_names(Names names) const {
  detail::TapeData copy = data_->copy();
  copy.names = std::move(names);
  return Tape(std::move(copy));
}

Tape Tape::with_start(ConstVectorView start) const {
  detail::check_size("inputs", start.size(), input_count());
  detail::TapeData copy = data_->copy();
  copy.start.assign(start.begin(), start.end());
  return Tape(std::move(copy));
}

Tape Tape::with_parameters(ConstVectorView parameters) const {
  detail::check_size("parameters", parameters.size(), parameter_count());
  detail::TapeData copy = data_->copy();
  copy.parameters.assign(parameters.begin(), parameters.end());
  return Tape(std::move(copy));
}

Tape Tape::with_outputs(View<const std::size_t> outputs) const {
  detail::TapeData copy = data_->copy();
  copy.outputs.clear();
  copy.names.outputs.clear();
  for (const std::size_t output : outputs) {
    detail::check_index("output", output, output_count());
    copy.outputs.push_back(data_->outputs[output]);
    if (!names().outputs.empty()) copy.names.outputs.push_back(output_name(output));
  }
  return Tape(std::move(copy));
}

std::string Tape::formula(std::size_t step) const {
  detail::check_index("step", step, step_count());
  return detail::formula(*data_, step);
}

std::size_t Tape::memory_bytes() const {
  const auto bytes = [](const auto& vector) { return vector.capacity() * sizeof(vector[0]); };
  return bytes(data_->steps) + bytes(data_->constants) + bytes(data_->guards) +
         bytes(data_->call_operands);
}

}  // namespace costate
