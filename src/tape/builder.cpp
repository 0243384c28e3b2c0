#include "costate/tape/builder.hpp"

#include <fmt/format.h>

#include <utility>

#include "tape/checks.hpp"
#include "tape/rules.hpp"
#include "tape/tape_data.hpp"

namespace costate {

TapeBuilder::TapeBuilder() : data_(std::make_unique<detail::TapeData>()) {}
TapeBuilder::~TapeBuilder() = default;

Ref TapeBuilder::add_input(double start) {
  data_->start.push_back(start);
  return Ref::input(data_->start.size() - 1);
}

Ref TapeBuilder::add_parameter(double value) {
  data_->parameters.push_back(value);
  return Ref::parameter(data_->parameters.size() - 1);
}

Ref TapeBuilder::add_constant(double value) { return data_->add_constant(value); }

Ref TapeBuilder::add_step(Op op, View<const Ref> operands) {
  if (!detail::is_elementary(op)) {
    throw Error(fmt::format("'{}' is not an elementary operation", to_string(op)));
  }
  if (operands.size() != arity(op)) {
    detail::throw_wrong_size(fmt::format("operands of {}", to_string(op)), operands.size(),
                             arity(op));
  }
  for (const Ref operand : operands) data_->check_operand(operand);
  return data_->add_step(op, operands);
}

Ref TapeBuilder::add_step(Op op, View<const Index> steps, View<const Index> inputs) {
  std::vector<Ref> operands;
  for (const Index step : steps) operands.push_back(Ref::step(step));
  for (const Index input : inputs) operands.push_back(Ref::input(input));
  return add_step(op, operands);
}

void TapeBuilder::add_guard(Guard guard) {
  data_->check_operand(guard.condition);
  data_->guards.push_back(guard);
}

void TapeBuilder::add_output(Ref output) {
  data_->check_operand(output);
  data_->outputs.push_back(output);
}

Tape TapeBuilder::build(Names names) const {
  detail::TapeData copy = *data_;
  copy.names = std::move(names);
  return Tape(std::move(copy));
}

}  // namespace costate
