#include "costate/derive/derive.hpp"

#include <fmt/format.h>

#include <utility>

#include "derive/adjoint.hpp"
#include "derive/propagate.hpp"
#include "derive/simplify.hpp"
#include "tape/available_memory.hpp"
#include "tape/recording.hpp"

namespace costate {
namespace {

/// Records `simple`, and after its outputs those of `differentiate(replay, seeds)`. The seeds are
/// further inputs, which start at 0.
template <class Differentiate>
detail::TapeData record_derivative(detail::TapeData simple, std::size_t seed_count,
                                   Differentiate differentiate) {
  // For each step: its value and its derivative, and about four steps that are recorded.
  constexpr std::size_t bytes_per_step = 2 * sizeof(Var) + 4 * sizeof(detail::Step);
  detail::require_memory(bytes_per_step * simple.steps.size());
  std::vector<double> start = simple.start;
  start.resize(start.size() + seed_count);
  Names names{.inputs = simple.names.inputs, .parameters = simple.names.parameters};
  if (!names.inputs.empty()) names.inputs.resize(start.size());
  detail::Recorder recorder(start, simple.parameters, detail::RecordingMode::symbolic);
  {
    const detail::TapeData tape = std::move(simple);
    recorder.recording().tape().make_room_for_steps(3 * tape.steps.size());
    const detail::Replay replay(tape, recorder.inputs().first(tape.start.size()),
                                recorder.parameters());
    recorder.add_outputs(replay.outputs());
    recorder.add_outputs(differentiate(replay, recorder.inputs().last(seed_count)));
  }
  return detail::take_simplified(recorder, std::move(names));
}

std::vector<Var> input_costates(const detail::Replay& replay, std::span<const Var> weights) {
  const detail::PerRef<Var> costates = detail::pull_back(replay, weights);
  return {costates.of(Source::input).begin(), costates.of(Source::input).end()};
}

}  // namespace

detail::TapeData detail::adjoint_of_simple(TapeData simple) {
  if (simple.outputs.size() != 1) {
    throw Error(
        fmt::format("a gradient needs a tape with one output, but this one has {}; choose one with "
                    "with_outputs(), or use weighted_adjoint()",
                    simple.outputs.size()));
  }
  return record_derivative(std::move(simple), 0,
                           [](const detail::Replay& replay, std::span<const Var>) {
                             return input_costates(replay, std::array{Var(1)});
                           });
}

Tape adjoint(const Tape& tape) {
  return Tape(detail::adjoint_of_simple(detail::simplify(tape.data())));
}

Tape weighted_adjoint(const Tape& tape) {
  return Tape(
      record_derivative(detail::simplify(tape.data()), tape.output_count(), input_costates));
}

Tape tangent(const Tape& tape) {
  return Tape(
      record_derivative(detail::simplify(tape.data()), tape.input_count(),
                        [](const detail::Replay& replay, std::span<const Var> direction) {
                          return detail::push_forward(replay, direction).at(replay.tape().outputs);
                        }));
}

}  // namespace costate
