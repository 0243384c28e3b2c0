#include "derive/numeric_pull_back.hpp"

#include <algorithm>

#include "derive/simplify.hpp"

namespace costate::detail {
namespace {

Tape record_pull_back(const Block& block, const Mask& read) {
  const std::size_t n = block.operand_count();
  const std::size_t m = block.result_count();
  Recorder recorder(std::vector<double>(n + 2 * m), {}, RecordingMode::symbolic);
  const std::span<const Var> in = recorder.inputs();
  std::vector<Var> costates(m);
  for (std::size_t k = 0; k < m; ++k) costates[k] = read[k] != 0 ? in[n + m + k] : 0;
  recorder.add_outputs(block.pull_back(in.first(n), in.subspan(n, m), costates));
  return finish_simplified(recorder);
}

}  // namespace

NumericPullBacks::Recorded::Recorded(const Block& block, const Mask& read)
    : tape(record_pull_back(block, read)),
      runners(make_runners(tape.data(), {.backend = Backend::interpreter})),
      evaluator(tape.data()) {}

std::vector<double> NumericPullBacks::operator()(const Block& block, std::vector<double> values,
                                                 std::span<const double> result_costates,
                                                 std::span<const std::uint8_t> read) {
  if (std::ranges::all_of(result_costates, [](double costate) { return costate == 0; })) {
    return std::vector<double>(block.operand_count());
  }
  values.insert(values.end(), result_costates.begin(), result_costates.end());
  const Mask mask(read.begin(), read.end());
  Recorded& recorded = recorded_.try_emplace({&block, mask}, block, mask).first->second;
  recorded.evaluator.run(values, {}, recorded.runners);
  return recorded.evaluator.values().at(recorded.tape.outputs());
}

}  // namespace costate::detail
