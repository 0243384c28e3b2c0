#include "steps/loop/loop_code.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "exec/loops/kernel.hpp"
#include "steps/loop/array_code.hpp"
#include "steps/loop/bodies.hpp"
#include "steps/loop/loop_block.hpp"

namespace costate::detail {
namespace {

/// Beyond this, the code and the values of a body in lanes leave the last cache.
constexpr std::size_t most_steps_in_lanes = std::size_t{1} << 18;

double work_of_tape(const TapeData& tape) {
  constexpr double unknown_block = 2000;  // It may hold any amount of work.
  auto work = static_cast<double>(tape.steps.size() + 1);
  for (const Step& step : tape.steps) {
    if (step.op != Op::call) continue;
    const auto* loop = dynamic_cast<const LoopBlock*>(&tape.block(step));
    work += loop != nullptr ? loop->work() : unknown_block;
  }
  return work;
}

/// How many new numbers each trip reads and writes.
std::size_t numbers_moved(const LoopShape& shape) {
  std::size_t count = 0;
  for (const auto* ports : {&shape.reads, &shape.writes}) {
    for (const Port& port : *ports) count += port.stride;
  }
  return count;
}

}  // namespace

LoopCode::LoopCode(std::string name, LoopDescription loop)
    : name_(std::move(name)), loop_(std::move(loop)), trip_work_(work_of_tape(loop_.body.data())) {
  check_shape(name_, loop_.shape, loop_.body);
  const std::size_t least = kept_state_bytes(shape().state_size());
  if (shape().state_size() > 0 && loop_.settings.memory_bytes < least) {
    throw Error(fmt::format("memory_bytes is {}, but one kept state of '{}' takes {}",
                            loop_.settings.memory_bytes, name_, least));
  }
}

StripMining LoopCode::strips(const CompileOptions& options) const {
  const TapeData& body = loop_.body.data();
  const std::size_t trips = shape().trips;
  const bool must_add_in_order = options.keep_order && shape().has_sums();
  // Copies need runners of their own for the careful path, which multiplies them at each level.
  constexpr std::size_t deepest_copied = 4;
  if (must_add_in_order || has_array_calls(body) || nesting_around(body) > deepest_copied) {
    return {trips, 1};
  }
  const std::size_t moved = numbers_moved(shape());
  const std::size_t size = body.steps.size() + body.call_operands.size() + moved + 1;
  if (shape().state_size() > 0) {
    constexpr std::size_t most_steps = 1000;  // Their code stays in the processor's cache.
    constexpr std::size_t fewest_strips = 16;
    return {trips, std::max<std::size_t>(std::min(most_steps / size, trips / fewest_strips), 1)};
  }
  // Its numbers stay in the nearest cache. Calls inside it run in lanes if there are enough.
  constexpr std::size_t most_steps = 4096;
  constexpr std::size_t most_numbers = 1536;
  constexpr std::size_t most_steps_with_calls = std::size_t{1} << 15;
  std::size_t length = std::min(most_steps / size, most_numbers / (moved + 1));
  if (!body.blocks.empty() && most_lanes * size <= most_steps_with_calls) {
    length = std::clamp(length, most_lanes, 4 * most_lanes);
  }
  if (length > most_lanes) length -= length % most_lanes;
  return {trips, std::clamp<std::size_t>(length, 1, trips)};
}

std::size_t LoopCode::slots(const CompileOptions& options) const {
  return std::min(loop_.settings.memory_bytes / kept_state_bytes(shape().state_size()),
                  strips(options).count());
}

const BodyCode& LoopCode::strip(std::size_t length, const std::optional<AdjointPorts>& adjoint,
                                const CompileOptions& options) const {
  return *strips_.get({length, adjoint, options}, [&] {
    const LoopDescription trips = strip_of(loop_, length);
    if (!adjoint) return compile_body(trips.body, window_starts(trips.shape.reads), options);
    return compile_body(adjoint_body(trips, *adjoint),
                        window_starts(adjoint_shape(trips.shape, *adjoint).reads), options);
  });
}

std::size_t LoopCode::lane_depth() const {
  constexpr std::size_t depth = 4;
  constexpr std::size_t fewest_totals = 512;  // In lanes, they fill the nearest cache.
  constexpr std::size_t fewest_trips = 512;
  const bool pays = shape().summed_count() >= fewest_totals && shape().trips >= fewest_trips;
  return pays && depth * loop_.body.step_count() <= most_steps_in_lanes ? depth : 1;
}

std::shared_ptr<const Compiled> LoopCode::in_lanes(const CompileOptions& options) const {
  // Each number that moves must be put in its lane, which takes as long as several vector steps.
  constexpr std::size_t steps_per_number = 6;
  constexpr std::size_t fewest_steps = 48;
  constexpr std::size_t most_numbers = 256;  // A body with more has vector loops of its own.
  const std::size_t steps = loop_.body.step_count();
  const std::size_t moved = numbers_moved(shape());
  const bool gains = steps >= std::max(fewest_steps, steps_per_number * moved) &&
                     moved <= most_numbers && steps <= most_steps_in_lanes &&
                     shape().trips >= most_lanes / 2;
  if (!gains || !loop_.body.data().blocks.empty() || (options.keep_order && shape().has_sums())) {
    return nullptr;
  }
  return in_lanes_.get(options, [&] {
    const LoopDescription lane = strip_of(loop_, lane_depth());
    Mask moves;
    for (const Port& port : lane.shape.reads) moves.insert(moves.end(), port.size, port.stride > 0);
    return compile_in_lanes(Tape(with_inputs_kept(lane.body.data(), moves)), options);
  });
}

}  // namespace costate::detail
