#include "steps/loop/fusion.hpp"

#include <algorithm>

#include "steps/loop/loop_block.hpp"

namespace costate::detail {
namespace {

/// The loop, if memory takes more of its time than its steps do, and it can be written out as it
/// is.
const LoopDescription* as_streaming_map(const Block& block) {
  constexpr std::size_t fewest_trips = 4096;
  constexpr std::size_t most_steps = 64;
  const auto* map = dynamic_cast<const LoopBlock*>(&block);
  if (map == nullptr) return nullptr;
  const LoopDescription& loop = map->code().loop();
  const TapeData& body = loop.body.data();
  const bool streams = loop.shape.trips >= fewest_trips && body.steps.size() <= most_steps;
  const bool is_plain = body.blocks.empty() && body.guards.empty() && loop.settings.threads == 1;
  return streams && is_plain && loop.shape.state_size() == 0 && !loop.shape.has_sums() ? &loop
                                                                                       : nullptr;
}

void add_trips(const LoopDescription& map, std::span<const Ref> operands, TapeData& tape,
               std::span<Ref> results) {
  const TapeData& body = map.body.data();
  const std::vector<std::size_t> starts = map.shape.operand_starts();
  const std::vector<WindowEntry> outputs =
      window_entries(map.shape.writes, map.shape.result_starts());
  PerRef<Ref> moved(body);
  std::ranges::transform(body.constants, moved.of(Source::constant).begin(),
                         [&](double value) { return tape.add_constant(value); });
  for (std::size_t trip = 0; trip < map.shape.trips; ++trip) {
    auto input = moved.of(Source::input).begin();
    for (std::size_t k = 0; k < map.shape.reads.size(); ++k) {
      const auto& [size, stride, data] = map.shape.reads[k];
      for (std::size_t i = trip * stride; i < trip * stride + size; ++i) {
        *input++ = data ? tape.add_constant((*data)[i]) : operands[starts[k] + i];
      }
    }
    for (std::size_t j = 0; j < body.steps.size(); ++j) {
      const auto& [a, b, c] = body.steps[j].operands;
      moved[Ref::step(j)] = tape.add_step({body.steps[j].op, {moved[a], moved[b], moved[c]}});
    }
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      results[outputs[k].on_trip(trip)] = moved[body.outputs[k]];
    }
  }
}

}  // namespace

std::optional<TapeData> with_maps_unrolled(const TapeData& tape) {
  constexpr std::size_t most_steps = std::size_t{1} << 23;  // Tiling them takes a second or two.
  std::size_t maps = 0;
  std::size_t size = tape.steps.size();
  for (const Step& step : tape.steps) {
    const LoopDescription* map = step.op == Op::call ? as_streaming_map(tape.block(step)) : nullptr;
    if (map == nullptr) continue;
    ++maps;
    size += std::min(map->shape.trips, most_steps) * map->body.step_count();
  }
  if (maps < 2 || size > most_steps) return std::nullopt;

  TapeData flat{.constants = tape.constants, .start = tape.start, .blocks = tape.blocks};
  set_capacity(flat.steps, size);
  ScratchVector<Ref> places(tape.steps.size());
  const auto moved = [&](Ref ref) { return ref.is(Source::step) ? places[ref.index()] : ref; };
  std::vector<Ref> operands;
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    operands.resize(tape.operands(step).size());
    std::ranges::transform(tape.operands(step), operands.begin(), moved);
    if (step.op != Op::call) {
      places[j] = flat.add_step(step.op, operands);
      continue;
    }
    const std::span results = std::span(places).subspan(j + 1, tape.block(step).result_count());
    if (const LoopDescription* map = as_streaming_map(tape.block(step))) {
      add_trips(*map, operands, flat, results);
    } else {
      std::size_t next = flat.add_call(TapeData::block_index(step), operands).index();
      for (Ref& result : results) result = Ref::step(next++);
    }
    j += results.size();
  }
  for (const Ref output : tape.outputs) flat.outputs.push_back(moved(output));
  for (const auto [condition, outcome] : tape.guards)
    flat.guards.push_back({moved(condition), outcome});
  return flat;
}

}  // namespace costate::detail
