#include "costate/exec/function.hpp"

#include <algorithm>
#include <new>
#include <string>
#include <utility>

#include "exec/elements/outline.hpp"
#include "exec/indicator_data.hpp"
#include "exec/machine.hpp"
#include "tape/available_memory.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

/// Under a limit on its address space, a process is refused memory that the system has.
[[noreturn]] void throw_allocation_refused(const Tape& tape) {
  throw detail::OutOfMemory("this tape of " + std::to_string(tape.step_count()) +
                            " steps is too large for the memory that the process may allocate");
}

detail::TapeData gradient_tape(const detail::TapeData& tape, const CompileOptions& options) {
  const std::size_t lanes = detail::element_lanes(options);
  const auto outlined = lanes > 1 ? detail::outline_sums(tape, lanes) : std::nullopt;
  return detail::adjoint_for(outlined ? *outlined : tape, options);
}

}  // namespace

Function::Function(const Tape& tape, const CompileOptions& options) try
    : Function(detail::compile(detail::simplify_for(tape.data(), options), options)) {
} catch (const std::bad_alloc&) {
  throw_allocation_refused(tape);
}

Function::Function(std::shared_ptr<const detail::Compiled> compiled)
    : machine_(std::make_unique<detail::Machine>(std::move(compiled))) {}

Function::Function(const Function& other) : Function(other.machine().compiled()) {
  set_parameters(other.machine().parameters());
}

Function::Function(Function&& other) noexcept = default;

Function& Function::operator=(Function other) noexcept {
  std::swap(machine_, other.machine_);
  return *this;
}

Function::~Function() = default;

void Function::operator()(ConstVectorView inputs, VectorView outputs) const {
  detail::check_size("inputs", inputs.size(), input_count());
  detail::check_size("outputs", outputs.size(), output_count());
  machine_->run(inputs, {}, outputs);
}

void Function::set_parameters(ConstVectorView parameters) {
  detail::check_size("parameters", parameters.size(), machine().parameters().size());
  std::ranges::copy(parameters, machine_->parameters().begin());
}

std::size_t Function::input_count() const { return machine().input_count(); }
std::size_t Function::output_count() const { return machine().output_count(); }
const CompileReport& Function::report() const { return machine().compiled()->report; }

detail::Machine& Function::machine() const {
  if (!machine_) throw Error("this Function or Gradient has been moved from");
  return *machine_;
}

Gradient::Gradient(const Tape& tape, const CompileOptions& options) try
    : adjoint_(detail::compile(gradient_tape(tape.data(), options), options)) {
} catch (const std::bad_alloc&) {
  throw_allocation_refused(tape);
}

double Gradient::operator()(ConstVectorView inputs, VectorView gradient) const {
  detail::check_size("inputs", inputs.size(), input_count());
  detail::check_size("entries for the gradient", gradient.size(), input_count());
  double value = 0;
  adjoint_.machine_->run(inputs, {&value, 1}, gradient);
  return value;
}

}  // namespace costate
