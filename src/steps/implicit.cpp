#include "costate/steps/implicit.hpp"

#include <algorithm>

#include "costate/steps/subroutine.hpp"
#include "costate/tape/record.hpp"
#include "derive/parameters.hpp"
#include "steps/implicit_block.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

// The iterations may cross the residual's guards. Only the solution has to satisfy them.
Tape as_one_solve(const Tape& residual, const ImplicitOptions& options) {
  if (residual.output_count() > residual.input_count()) {
    throw Error("the residual of '" + options.name + "' has more outputs than inputs");
  }
  detail::TapeData unguarded = residual.data();
  unguarded.guards.clear();
  const auto block = detail::make_implicit_block(
      options.name, {detail::parameters_to_inputs(unguarded), options.tolerance,
                     options.max_iterations, options.form});

  detail::Recorder recorder(residual.start(), residual.parameters(),
                            detail::RecordingMode::symbolic);
  std::vector<Var> operands(recorder.inputs().begin(), recorder.inputs().end());
  operands.insert(operands.end(), recorder.parameters().begin(), recorder.parameters().end());
  const std::vector<Var> solution = detail::call_block(block, operands);
  if (!residual.guards().empty()) {
    std::ranges::copy(solution, operands.begin());
    const Subroutine guards(residual.with_outputs({}), options.name + ".guards");
    guards(std::span(operands).first(residual.input_count()), recorder.parameters());
  }
  recorder.add_outputs(solution);
  return recorder.finish();
}

}  // namespace

ImplicitStep::ImplicitStep(const Tape& residual, const ImplicitOptions& options)
    : call_(as_one_solve(residual, options)) {}

std::vector<Var> ImplicitStep::operator()(View<const Var> guess, View<const Var> arguments,
                                          View<const Var> parameters) const {
  detail::check_size("entries of the guess", guess.size(), unknown_count());
  detail::check_size("arguments", arguments.size(), argument_count());
  std::vector<Var> inputs(guess.begin(), guess.end());
  inputs.insert(inputs.end(), arguments.begin(), arguments.end());
  return replay(call_, inputs, parameters);
}

}  // namespace costate
