#include "derive/parameters.hpp"

#include "derive/simplify.hpp"
#include "tape/replay.hpp"

namespace costate::detail {

Tape parameters_to_inputs(const TapeData& tape) {
  std::vector<double> start = tape.start;
  start.insert(start.end(), tape.parameters.begin(), tape.parameters.end());
  Recorder recorder(start, {}, RecordingMode::symbolic);
  const std::span<const Var> inputs = recorder.inputs();
  recorder.add_outputs(
      Replay(tape, inputs.first(tape.start.size()), inputs.last(tape.parameters.size())).outputs());
  return finish_simplified(recorder);
}

}  // namespace costate::detail
