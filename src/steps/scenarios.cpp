#include "costate/steps/scenarios.hpp"

#include <fmt/format.h>

#include "costate/detail/recorder.hpp"
#include "derive/parameters.hpp"
#include "steps/lists.hpp"
#include "steps/loop/loop_call.hpp"
#include "steps/loop/record_loop.hpp"

namespace costate {

std::size_t detail::count_scenarios(const Tape& term, std::span<const double> scenarios) {
  const std::size_t width = term.parameter_count();
  if (width == 0) throw Error("this tape has no parameters, so nothing that a scenario could set");
  if (scenarios.size() % width != 0) {
    throw Error(fmt::format("{} numbers are no whole number of scenarios with {} parameters each",
                            scenarios.size(), width));
  }
  return scenarios.size() / width;
}

Tape detail::sum_over_share(const Tape& term, std::shared_ptr<const std::vector<double>> scenarios,
                            const SumOptions& options, std::size_t first_index) {
  const std::size_t count = count_scenarios(term, *scenarios);
  Recorder recorder(term.start(), {}, RecordingMode::symbolic);
  if (count == 0) {
    recorder.add_outputs(std::vector<Var>(term.output_count()));
  } else {
    const std::size_t width = term.parameter_count();
    const Port rows{width, width, std::move(scenarios)};
    const LoopCall sum(
        "sum", {as_loop_body(parameters_to_inputs(term.data())),
                {count, {Port{}, {term.input_count()}, rows}, {Port{}, {term.output_count()}}},
                {.threads = options.threads, .trip_name = "scenario", .first_index = first_index}});
    recorder.add_outputs(sum(recorder.inputs()));
  }
  return recorder.finish({.inputs = term.names().inputs, .outputs = term.names().outputs});
}

Tape sum_over(const Tape& term, ConstVectorView scenarios, const SumOptions& options) {
  return detail::sum_over_share(
      term, std::make_shared<std::vector<double>>(detail::join({scenarios})), options, 0);
}

}  // namespace costate
