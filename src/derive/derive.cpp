#include "costate/derive/derive.hpp"

#include <fmt/core.h>

#include <utility>

#include "derive/propagate.hpp"
#include "derive/simplify.hpp"
#include "tape/recording.hpp"

namespace costate {
namespace {

/// Records `tape`, and after its outputs those of `differentiate(replay, seeds)`. The seeds are
/// further inputs, which start at 0.
template <class Differentiate>
Tape record_derivative(const Tape& tape, std::size_t seed_count, Differentiate differentiate) {
  std::vector<double> start(tape.start().begin(), tape.start().end());
  start.resize(start.size() + seed_count);
  detail::Recorder recorder(start, tape.parameters(), detail::RecordingMode::symbolic);
  {
    const detail::TapeData simple = detail::simplify(tape.data());
    recorder.recording().tape().make_room_for_steps(2 * simple.steps.size());
    const detail::Replay replay(simple, recorder.inputs().first(tape.input_count()),
                                recorder.parameters());
    recorder.add_outputs(replay.outputs());
    recorder.add_outputs(differentiate(replay, recorder.inputs().last(seed_count)));
  }
  Names names{.inputs = tape.names().inputs, .parameters = tape.names().parameters};
  if (!names.inputs.empty()) names.inputs.resize(start.size());
  return detail::finish_simplified(recorder, std::move(names));
}

std::vector<Var> input_costates(const detail::Replay& replay, std::span<const Var> weights) {
  const detail::PerRef<Var> costates = detail::pull_back(replay, weights);
  return {costates.of(Source::input).begin(), costates.of(Source::input).end()};
}

}  // namespace

Tape adjoint(const Tape& tape) {
  if (tape.output_count() != 1) {
    throw Error(
        fmt::format("a gradient needs a tape with one output, but this one has {}; choose one with "
                    "with_outputs(), or use weighted_adjoint()",
                    tape.output_count()));
  }
  return record_derivative(tape, 0, [](const detail::Replay& replay, std::span<const Var>) {
    return input_costates(replay, std::array{Var(1)});
  });
}

Tape weighted_adjoint(const Tape& tape) {
  return record_derivative(tape, tape.output_count(), input_costates);
}

Tape tangent(const Tape& tape) {
  return record_derivative(
      tape, tape.input_count(), [](const detail::Replay& replay, std::span<const Var> direction) {
        return detail::push_forward(replay, direction).at(replay.tape().outputs);
      });
}

}  // namespace costate
