#include "steps/loop/bodies.hpp"

#include <algorithm>
#include <utility>

#include "costate/tape/record.hpp"
#include "derive/matrix_entries.hpp"
#include "derive/propagate.hpp"
#include "derive/simplify.hpp"
#include "steps/call.hpp"
#include "steps/lists.hpp"

namespace costate::detail {
namespace {

TapeData unguarded(TapeData tape) {
  tape.guards.clear();
  return tape;
}

std::vector<Var> entries_flagged(std::span<const Var> values, const Mask& flags, bool flag) {
  std::vector<Var> chosen;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if ((flags[k] != 0) == flag) chosen.push_back(values[k]);
  }
  return chosen;
}

/// The reverse: the values in the flagged places, and 0 in the others.
std::vector<Var> spread_over(std::span<const Var> values, const Mask& flags) {
  std::vector<Var> all(flags.size());
  for (std::size_t k = 0, next = 0; k < all.size(); ++k) {
    if (flags[k] != 0) all[k] = values[next++];
  }
  return all;
}

/// Records `count` trips, from an array for each port that is read to one for each that is written.
void record_trips(Recorder& recorder, const Tape& body, const LoopShape& shape, std::size_t count,
                  std::vector<std::vector<Var>> arrays) {
  const std::vector<std::size_t> outputs_at = window_starts(shape.writes);
  std::vector<std::vector<Var>> results;
  results.reserve(shape.writes.size());
  for (const Port& port : shape.writes) results.emplace_back(port.extent(count));
  std::vector<Var> inputs;
  for (std::size_t trip = 0; trip < count; ++trip) {
    inputs.clear();
    for (std::size_t k = 0; k < arrays.size(); ++k) {
      const Var* window = arrays[k].data() + trip * shape.reads[k].stride;
      inputs.insert(inputs.end(), window, window + shape.reads[k].size);
    }
    const std::vector<Var> outputs = Replay(body.data(), inputs, {}).outputs();
    std::ranges::copy(part_of(outputs, outputs_at, 0), arrays[0].begin());
    for (std::size_t k = 1; k < results.size(); ++k) {
      Var* total = results[k].data() + trip * shape.writes[k].stride;
      for (const Var term : part_of(outputs, outputs_at, k)) {
        *total = is_zero(*total) ? term : *total + term;
        ++total;
      }
    }
  }
  results[0] = std::move(arrays[0]);
  for (const std::vector<Var>& array : results) recorder.add_outputs(array);
}

}  // namespace

TapeData with_inputs_moved(const TapeData& tape, std::span<const Ref> places) {
  TapeData moved = tape.copy();
  const auto count = [&](Source source) {
    std::size_t end = 0;
    for (const Ref place : places) {
      if (place.is(source)) end = std::max<std::size_t>(end, place.index() + 1);
    }
    return end;
  };
  moved.start.assign(count(Source::input), 0);
  moved.parameters.assign(count(Source::parameter), 0);
  moved.names = {};
  const auto move = [&](Ref& ref) {
    if (ref.is(Source::input)) ref = places[ref.index()];
  };
  for (Step& step : moved.steps) {
    if (step.op != Op::call) std::ranges::for_each(step.operands, move);
  }
  std::ranges::for_each(moved.call_operands, move);
  std::ranges::for_each(moved.outputs, move);
  for (Guard& guard : moved.guards) move(guard.condition);
  return moved;
}

TapeData with_inputs_kept(const TapeData& tape, const Mask& kept) {
  std::vector<Ref> places;
  std::size_t inputs = 0;
  std::size_t parameters = 0;
  for (const std::uint8_t flag : kept) {
    places.push_back(flag != 0 ? Ref::input(inputs++) : Ref::parameter(parameters++));
  }
  return with_inputs_moved(tape, places);
}

Mask flags_by_entry(std::span<const Port> ports, const Mask& flags) {
  Mask entries;
  for (std::size_t k = 0; k < ports.size(); ++k) {
    entries.insert(entries.end(), ports[k].size, flags[k]);
  }
  return entries;
}

LoopDescription strip_of(const LoopDescription& loop, std::size_t count) {
  LoopDescription strip = loop;
  if (count == 1) return strip;
  strip.shape = loop.shape.in_strips(count);
  const std::vector<std::size_t> starts = window_starts(strip.shape.reads);
  Recorder recorder(std::vector<double>(starts.back()), {}, RecordingMode::symbolic);
  const std::span<const Var> inputs = recorder.inputs();
  std::vector<std::vector<Var>> arrays;
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
    arrays.push_back(join({part_of(inputs, starts, k)}));
  }
  record_trips(recorder, loop.body, loop.shape, count, std::move(arrays));
  strip.body = finish_simplified(recorder);
  return strip;
}

Tape as_calls(const std::string& name, const LoopDescription& loop) {
  const Tape trip = outline_derivative(name + ".trip", Tape(unguarded(loop.body.data())));
  const std::vector<std::size_t> starts = loop.shape.operand_starts();
  Recorder recorder(std::vector<double>(starts.back()), {}, RecordingMode::symbolic);
  const std::span<const Var> inputs = recorder.inputs();
  std::vector<std::vector<Var>> arrays;
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
    const auto& data = loop.shape.reads[k].data;
    arrays.push_back(data ? std::vector<Var>(data->begin(), data->end())
                          : join({part_of(inputs, starts, k)}));
  }
  record_trips(recorder, trip, loop.shape, loop.shape.trips, std::move(arrays));
  return finish_simplified(recorder);
}

Tape advancing_body(const LoopDescription& loop) {
  TapeData body = unguarded(loop.body.data());
  body.outputs.resize(loop.shape.state_size());
  body.names = {};
  return Tape(simplify_in_place(std::move(body)));
}

Tape adjoint_body(const LoopDescription& loop, const AdjointPorts& ports) {
  const Mask wanted = flags_by_entry(loop.shape.reads, ports.wanted);
  const Mask seeded = flags_by_entry(loop.shape.writes, ports.seeded);
  const auto seed_count = static_cast<std::size_t>(std::ranges::count(seeded, 1));
  Recorder recorder(std::vector<double>(wanted.size() + seed_count), {}, RecordingMode::symbolic);
  {
    // As parameters, the other inputs have no costates in the blocks inside either.
    const TapeData body = unguarded(with_inputs_kept(loop.body.data(), wanted));
    const std::span<const Var> point = recorder.inputs().first(wanted.size());
    const Replay replay(body, entries_flagged(point, wanted, true),
                        entries_flagged(point, wanted, false));
    recorder.add_outputs(pull_back(replay, spread_over(recorder.inputs().last(seed_count), seeded))
                             .of(Source::input));
  }
  return finish_simplified(recorder);
}

LoopDescription tangent_loop(const LoopDescription& loop, const Mask& moved, bool with_values) {
  const auto& [trips, reads, writes] = loop.shape;
  const std::size_t n = loop.shape.state_size();
  LoopDescription tangent{{}, {trips, reads, {Port{2 * n}}}, loop.settings};
  tangent.shape.reads[0].size = 2 * n;
  for (std::size_t k = 1; k < reads.size(); ++k) {
    if (moved[k] != 0) tangent.shape.reads.push_back(reads[k]);
  }
  for (int copy = with_values ? 0 : 1; copy < 2; ++copy) {
    tangent.shape.writes.insert(tangent.shape.writes.end(), writes.begin() + 1, writes.end());
  }
  tangent.settings.recomputes = true;
  tangent.settings.memory_bytes = std::max(loop.settings.memory_bytes, kept_state_bytes(2 * n));

  Recorder recorder(std::vector<double>(window_starts(tangent.shape.reads).back()), {},
                    RecordingMode::symbolic);
  const std::span<const Var> inputs = recorder.inputs();
  const std::size_t others = loop.body.input_count() - n;
  const TapeData body = unguarded(loop.body.data());
  const Replay replay(body, join({inputs.first(n), inputs.subspan(2 * n, others)}), {});
  const std::vector<Var> direction = spread_over(
      join({inputs.subspan(n, n), inputs.subspan(2 * n + others)}), flags_by_entry(reads, moved));
  const std::vector<Var> values = replay.outputs();
  const std::vector<Var> tangents = push_forward(replay, direction).at(body.outputs);
  recorder.add_outputs(std::span(values).first(n));
  recorder.add_outputs(std::span(tangents).first(n));
  if (with_values) recorder.add_outputs(std::span(values).subspan(n));
  recorder.add_outputs(std::span(tangents).subspan(n));
  tangent.body = finish_simplified(recorder);
  return tangent;
}

SparseDerivative body_jacobian(const Tape& body, const Mask& used, const Mask& wanted) {
  const TapeData steps = unguarded(body.data());
  Recorder recorder(body.start(), {}, RecordingMode::symbolic);
  return finish_matrix(recorder,
                       record_jacobian(Replay(steps, recorder.inputs(), {}), used, wanted),
                       used.size(), wanted.size());
}

SparseDerivative body_hessian(const Tape& body, const Mask& seeded, const Mask& wanted) {
  const TapeData steps = unguarded(body.data());
  const std::size_t n = wanted.size();
  Recorder recorder(std::vector<double>(n + seeded.size()), {}, RecordingMode::symbolic);
  const std::span<const Var> inputs = recorder.inputs();
  const std::vector<Var> weights =
      spread_over(entries_flagged(inputs.subspan(n), seeded, true), seeded);
  return finish_matrix(recorder,
                       record_hessian(Replay(steps, inputs.first(n), {}), weights, wanted), n, n);
}

}  // namespace costate::detail
