#include "derive/numeric_pull_back.hpp"

#include <algorithm>

#include "derive/simplify.hpp"

namespace costate::detail {
namespace {

Tape record_pull_back(const Block& block) {
  const std::size_t n = block.operand_count();
  const std::size_t m = block.result_count();
  Recorder recorder(std::vector<double>(n + 2 * m), {}, RecordingMode::symbolic);
  const std::span<const Var> in = recorder.inputs();
  recorder.add_outputs(block.pull_back(in.first(n), in.subspan(n, m), in.last(m)));
  return finish_simplified(recorder);
}

}  // namespace

NumericPullBacks::Recorded::Recorded(const Block& block)
    : tape(record_pull_back(block)),
      runners(make_runners(tape.data(), {.backend = Backend::interpreter})),
      evaluator(tape.data()) {}

std::vector<double> NumericPullBacks::operator()(const Block& block, std::vector<double> values,
                                                 std::span<const double> result_costates) {
  if (std::ranges::all_of(result_costates, [](double costate) { return costate == 0; })) {
    return std::vector<double>(block.operand_count());
  }
  values.insert(values.end(), result_costates.begin(), result_costates.end());
  Recorded& recorded = recorded_.try_emplace(&block, block).first->second;
  recorded.evaluator.run(values, {}, recorded.runners);
  return recorded.evaluator.values().at(recorded.tape.outputs());
}

}  // namespace costate::detail
