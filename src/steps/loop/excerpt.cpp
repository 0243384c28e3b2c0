#include "steps/loop/excerpt.hpp"

#include <algorithm>
#include <utility>

#include "tape/block.hpp"

namespace costate::detail {
namespace {

std::pair<Source, Index> rank_of(Ref ref) { return {ref.source(), ref.index()}; }

bool is_before(Ref ref, std::size_t step) { return !ref.is(Source::step) || ref.index() < step; }

std::vector<Ref> read_from_outside(const TapeData& tape, std::size_t begin, std::size_t end,
                                   std::span<const Guard> guards) {
  std::vector<Ref> read;
  const auto note = [&](Ref ref) {
    if (is_before(ref, begin) && !ref.is(Source::constant)) read.push_back(ref);
  };
  for (std::size_t j = begin; j < end; ++j)
    std::ranges::for_each(tape.operands(tape.steps[j]), note);
  for (const Guard guard : guards) note(guard.condition);
  std::ranges::stable_sort(read, {}, rank_of);
  read.erase(std::unique(read.begin(), read.end()), read.end());
  return read;
}

}  // namespace

ScratchVector<Index> find_last_readers(const TapeData& tape) {
  ScratchVector<Index> readers(tape.steps.size());
  const auto note = [&](std::span<const Ref> refs, std::size_t reader) {
    for (const Ref ref : refs) {
      if (ref.is(Source::step)) readers[ref.index()] = static_cast<Index>(reader);
    }
  };
  for (std::size_t j = 0; j < tape.steps.size(); ++j) note(tape.operands(tape.steps[j]), j);
  note(tape.outputs, tape.steps.size());
  return readers;
}

Excerpts::Excerpts(const TapeData& tape)
    : tape_(tape), last_readers_(find_last_readers(tape)), guards_left_(tape.guards) {}

Excerpt Excerpts::take(std::size_t begin, std::size_t end) {
  Excerpt excerpt;
  TapeData& own = excerpt.tape;
  const auto is_due = [&](Guard guard) { return is_before(guard.condition, end); };
  std::ranges::copy_if(guards_left_, std::back_inserter(own.guards), is_due);
  std::erase_if(guards_left_, is_due);
  excerpt.inputs = read_from_outside(tape_, begin, end, own.guards);
  own.start.resize(excerpt.inputs.size());

  const auto moved = [&](Ref ref) {
    if (ref.is(Source::constant)) return own.add_constant(tape_.constants[ref.index()]);
    if (!is_before(ref, begin)) return Ref::step(ref.index() - begin);
    const auto place = std::ranges::lower_bound(excerpt.inputs, rank_of(ref), {}, rank_of);
    return Ref::input(static_cast<std::size_t>(place - excerpt.inputs.begin()));
  };
  own.blocks = tape_.blocks;  // Simplifying drops those that it does not call.
  std::vector<Ref> operands;
  for (std::size_t j = begin; j < end; ++j) {
    const Step& step = tape_.steps[j];
    if (last_readers_[j] >= end) {
      excerpt.outputs.push_back(Ref::step(j));
      own.outputs.push_back(Ref::step(j - begin));
    }
    if (step.op == Op::result) continue;
    operands.clear();
    for (const Ref operand : tape_.operands(step)) operands.push_back(moved(operand));
    if (step.op == Op::call) {
      own.add_call(TapeData::block_index(step), operands);
    } else {
      own.add_step(step.op, operands);
    }
  }
  for (Guard& guard : own.guards) guard.condition = moved(guard.condition);
  return excerpt;
}

}  // namespace costate::detail
