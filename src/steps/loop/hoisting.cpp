#include "steps/loop/hoisting.hpp"

#include <algorithm>
#include <utility>

#include "derive/prune.hpp"
#include "tape/replay.hpp"

namespace costate::detail {
namespace {

PerRef<std::uint8_t> find_varying(const LoopDescription& loop) {
  const TapeData& body = loop.body.data();
  PerRef<std::uint8_t> varies(body);
  auto input = varies.of(Source::input).begin();
  for (const Port& port : loop.shape.reads) {
    const bool is_state = &port == loop.shape.reads.data();
    input = std::fill_n(input, port.size, is_state || port.stride > 0 || port.data);
  }
  for (std::size_t j = 0; j < body.steps.size(); ++j) {
    for (const Ref operand : body.operands(body.steps[j])) varies[Ref::step(j)] |= varies[operand];
  }
  return varies;
}

/// Calls `visit` with a reference to each value that an output, a guard or a varying step reads.
template <class Visit>
void for_each_use_on_trips(TapeData& body, const PerRef<std::uint8_t>& varies, Visit visit) {
  for (std::size_t j = 0; j < body.steps.size(); ++j) {
    Step& step = body.steps[j];
    if (varies[Ref::step(j)] == 0) continue;
    const std::span<Ref> operands =
        step.op == Op::call
            ? std::span(body.call_operands)
                  .subspan(step.operands[1].index(), body.block(step).operand_count())
            : std::span<Ref>(step.operands);
    std::ranges::for_each(operands, visit);
  }
  std::ranges::for_each(body.outputs, visit);
  for (Guard& guard : body.guards) visit(guard.condition);
}

}  // namespace

void hoist_invariants(LoopDescription& loop, std::vector<Var>& operands) {
  const PerRef<std::uint8_t> varies = find_varying(loop);
  if (loop.shape.trips == 1 || std::ranges::count(varies.of(Source::step), 0) == 0) return;

  TapeData body = loop.body.data().copy();
  Mask is_needed(body.steps.size());
  const auto is_invariant = [&](Ref ref) { return ref.is(Source::step) && varies[ref] == 0; };
  for_each_use_on_trips(body, varies, [&](Ref ref) {
    if (is_invariant(ref)) is_needed[ref.index()] = 1;
  });
  TapeData once = body.copy();
  once.outputs.clear();
  once.guards.clear();
  std::vector<Ref> stand_ins(body.steps.size());
  for (std::size_t j = 0; j < is_needed.size(); ++j) {
    if (is_needed[j] == 0) continue;
    stand_ins[j] = Ref::input(body.start.size() + once.outputs.size());
    once.outputs.push_back(Ref::step(j));
  }
  for_each_use_on_trips(body, varies, [&](Ref& ref) {
    if (is_invariant(ref)) ref = stand_ins[ref.index()];
  });
  body.start.resize(body.start.size() + once.outputs.size());
  body.names = {};
  prune(body);
  prune(once);

  std::vector<Var> shared(once.start.size());
  const std::vector<std::size_t> windows = window_starts(loop.shape.reads);
  const std::vector<std::size_t> arrays = loop.shape.operand_starts();
  for (std::size_t k = 1; k < loop.shape.reads.size(); ++k) {
    if (loop.shape.reads[k].stride > 0) continue;
    std::ranges::copy(part_of(operands, arrays, k), part_of(shared, windows, k).begin());
  }
  const std::vector<Var> values = Replay(once, shared, {}).outputs();
  operands.insert(operands.end(), values.begin(), values.end());
  loop.shape.reads.push_back({values.size(), 0});
  loop.body = Tape(std::move(body));
}

}  // namespace costate::detail
