#include "steps/loop/loop_call.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "derive/prune.hpp"
#include "steps/loop/bodies.hpp"
#include "steps/loop/loop_block.hpp"
#include "tape/recording.hpp"

namespace costate::detail {
namespace {

/// The port among the operands whose window is `outputs`, if each of its entries is in one window.
std::optional<std::size_t> port_passed_on(const LoopShape& shape, std::span<const Ref> outputs) {
  std::size_t first = shape.state_size();
  for (std::size_t k = 1; k < shape.reads.size(); first += shape.reads[k++].size) {
    const Port& port = shape.reads[k];
    std::size_t next = first;
    if (!port.data && port.is_tiled() && port.size == outputs.size() &&
        std::ranges::all_of(outputs, [&](Ref output) { return output == Ref::input(next++); })) {
      return k;
    }
  }
  return std::nullopt;
}

Mask find_inputs_in_use(const TapeData& tape) {
  Mask is_read(tape.start.size());
  const auto note = [&](Ref ref) {
    if (ref.is(Source::input)) is_read[ref.index()] = 1;
  };
  for (const Step& step : tape.steps) std::ranges::for_each(tape.operands(step), note);
  std::ranges::for_each(tape.outputs, note);
  for (const Guard guard : tape.guards) note(guard.condition);
  return is_read;
}

}  // namespace

LoopCall::LoopCall(std::string name, LoopDescription loop)
    : is_guarded_(!loop.body.guards().empty()) {
  check_shape(name, loop.shape, loop.body);
  LoopShape trimmed{loop.shape.trips, {}, {}};
  TapeData body = trim_writes(loop, trimmed);
  if (is_guarded_) {
    trimmed.writes.push_back({1, 0});
    body.outputs.push_back(body.add_constant(0));
  }
  if (body.outputs.empty()) return;
  if (trimmed.writes.size() < loop.shape.writes.size()) prune(body);
  trim_reads(loop.shape, body, trimmed);
  block_ = make_loop_block(std::move(name),
                           {Tape(std::move(body)), std::move(trimmed), std::move(loop.settings)});
}

TapeData LoopCall::trim_writes(const LoopDescription& loop, LoopShape& trimmed) {
  const auto& [trips, reads, writes] = loop.shape;
  const std::span<const Ref> outputs = loop.body.outputs();
  const std::vector<std::size_t> starts = window_starts(writes);
  TapeData body = loop.body.data().copy();
  body.outputs.clear();
  body.names = {};
  const auto is_nought = [&](Ref ref) {
    return ref.is(Source::constant) && body.constants[ref.index()] == 0;
  };
  std::size_t result_count = 0;
  for (std::size_t k = 0; k < writes.size(); ++k) {
    const std::span<const Ref> window = part_of(outputs, starts, k);
    const std::size_t extent = writes[k].extent(trips);
    std::size_t twin = 1;
    while (twin < k && !(writes[twin].stride == writes[k].stride &&
                         std::ranges::equal(part_of(outputs, starts, twin), window))) {
      ++twin;
    }
    const auto read = writes[k].is_tiled() ? port_passed_on(loop.shape, window) : std::nullopt;
    if (k > 0 && std::ranges::all_of(window, is_nought)) {
      origins_.push_back({Origin::Kind::zeros, 0, extent});
    } else if (k > 0 && read) {
      origins_.push_back({Origin::Kind::operands, loop.shape.operand_starts()[*read], extent});
    } else if (twin < k) {
      origins_.push_back(origins_[twin]);
    } else {
      origins_.push_back({Origin::Kind::results, result_count, extent});
      result_count += extent;
      trimmed.writes.push_back(writes[k]);
      body.outputs.insert(body.outputs.end(), window.begin(), window.end());
    }
  }
  return body;
}

void LoopCall::trim_reads(const LoopShape& shape, TapeData& body, LoopShape& trimmed) {
  const Mask is_read = find_inputs_in_use(body);
  const std::vector<std::size_t> windows = window_starts(shape.reads);
  const std::vector<std::size_t> arrays = shape.operand_starts();
  Mask is_kept(shape.reads.size());
  for (std::size_t k = 0; k < shape.reads.size(); ++k) {
    if (k > 0 && std::ranges::count(part_of(is_read, windows, k), 1) == 0) continue;
    is_kept[k] = 1;
    trimmed.reads.push_back(shape.reads[k]);
    passed_.push_back({Origin::Kind::operands, arrays[k], arrays[k + 1] - arrays[k]});
  }
  if (trimmed.reads.size() == shape.reads.size()) return;
  body = with_inputs_kept(body, flags_by_entry(shape.reads, is_kept));
  body.parameters.clear();
}

std::vector<Var> LoopCall::operator()(std::span<const Var> operands) const {
  std::vector<Var> results;
  const auto assemble = [&](std::span<const Origin> origins) {
    std::size_t total = 0;
    for (const Origin& origin : origins) total += origin.count;
    std::vector<Var> all;
    all.reserve(total);
    for (const auto [kind, first, count] : origins) {
      if (kind == Origin::Kind::zeros) {
        all.resize(all.size() + count);
      } else {
        const Var* from =
            (kind == Origin::Kind::operands ? operands.data() : results.data()) + first;
        all.insert(all.end(), from, from + count);
      }
    }
    return all;
  };
  if (block_) {
    results = block_->operand_count() == operands.size() ? call_block(block_, operands)
                                                         : call_block(block_, assemble(passed_));
  }
  if (is_guarded_ && !results.back().is_constant()) {
    Recording::current().add_guard((results.back() == 0).indicator(), true);
  }
  return assemble(origins_);
}

}  // namespace costate::detail
