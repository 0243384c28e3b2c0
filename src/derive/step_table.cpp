#include "derive/step_table.hpp"

#include <algorithm>
#include <bit>

#include "tape/block.hpp"
#include "tape/hash.hpp"

namespace costate::detail {
namespace {

std::uint64_t hash_of_operands(std::uint64_t hash, std::span<const Ref> operands) {
  for (const Ref operand : operands) hash = mix(hash, std::bit_cast<std::uint32_t>(operand));
  return hash;
}

std::uint64_t hash_of(const Step& step) {
  const auto [a, b, c] = std::bit_cast<std::array<std::uint32_t, 3>>(step.operands);
  return mix(std::uint64_t{c} << 8 | static_cast<std::uint64_t>(step.op),
             std::uint64_t{a} << 32 | b);
}

}  // namespace

Ref StepTable::constant(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  const auto next = static_cast<Index>(tape_.constants.size());
  const Index found = constants_.find_or_insert(mix(0, bits), next, [&](Index other) {
    return std::bit_cast<std::uint64_t>(tape_.constants[other]) == bits;
  });
  return found == next ? tape_.add_constant(value) : Ref(Source::constant, found);
}

Ref StepTable::write(const Step& step) {
  if (count_ == tape_.steps.size()) {
    tape_.add_step(step);
  } else {
    tape_.steps[count_] = step;
  }
  return Ref::step(count_++);
}

Ref StepTable::step(const Step& step) {
  const Index next = count_;
  Index after_newest = 0;
  for (const Ref operand : step.operands) {
    if (operand.is(Source::step)) after_newest = std::max(after_newest, operand.index() + 1);
  }
  const std::uint64_t hash = hash_of(step);
  if (after_newest > 0) {
    constexpr std::size_t spread = 256;
    constexpr std::size_t most_probes = 8;
    const std::size_t first = 2 * std::size_t{after_newest} + (hash >> 32) % spread;
    if (by_operand_.size() < first + most_probes) {
      // It grows in pieces, so that only what is needed is ever touched.
      constexpr std::size_t piece = 4096;
      if (by_operand_.empty()) by_operand_.reserve(2 * tape_.steps.capacity() + 2 * piece);
      by_operand_.resize(first + std::min(piece, spread + 2 * tape_.steps.capacity()));
    }
    for (Index& entry : std::span(by_operand_).subspan(first, most_probes)) {
      if (entry == 0) {
        entry = next;
        return write(step);
      }
      if (tape_.steps[entry] == step) return Ref::step(entry);
    }
  }
  const Index found =
      steps_.find_or_insert(hash, next, [&](Index other) { return tape_.steps[other] == step; });
  return found == next ? write(step) : Ref::step(found);
}

Ref StepTable::call(Index block, std::span<const Ref> operands) {
  const Index next = count_;
  const Index found = calls_.find_or_insert(hash_of_operands(block, operands), next, [&](Index j) {
    const Step& other = tape_.steps[j];
    return TapeData::block_index(other) == block &&
           std::ranges::equal(tape_.operands(other), operands);
  });
  if (found != next) return Ref::step(found + 1);
  const Ref first_operand(Source::constant, tape_.call_operands.size());
  tape_.call_operands.insert(tape_.call_operands.end(), operands.begin(), operands.end());
  const Ref call = write({Op::call, {Ref(Source::constant, block), first_operand, Ref()}});
  for (std::size_t k = 0; k < tape_.blocks[block]->result_count(); ++k)
    write({Op::result, {call, call, call}});
  return Ref::step(next + 1);
}

}  // namespace costate::detail
