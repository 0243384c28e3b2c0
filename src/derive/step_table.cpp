#include "derive/step_table.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "tape/hash.hpp"

namespace costate::detail {
namespace {

std::uint64_t hash_of_operands(std::uint64_t hash, std::span<const Ref> operands) {
  for (const Ref operand : operands) hash = mix(hash, std::bit_cast<std::uint32_t>(operand));
  return hash;
}

}  // namespace

template <class Equal>
Index StepTable::IndexSet::find_or_insert(std::uint64_t hash, Index candidate, Equal is_equal) {
  if (2 * size_ >= entries_.size()) grow();
  const auto short_hash = static_cast<std::uint32_t>(hash);
  for (std::size_t place = short_hash;; ++place) {
    Entry& entry = entries_[place & (entries_.size() - 1)];
    if (entry.index == Ref::index_limit) {
      entry = {short_hash, candidate};
      ++size_;
      return candidate;
    }
    if (entry.hash == short_hash && is_equal(entry.index)) return entry.index;
  }
}

void StepTable::IndexSet::grow() {
  const auto old = std::exchange(entries_, ScratchVector<Entry>(4 * entries_.size()));
  const std::size_t mask = entries_.size() - 1;
  for (const Entry entry : old) {
    if (entry.index == Ref::index_limit) continue;
    std::size_t place = entry.hash & mask;
    while (entries_[place].index != Ref::index_limit) place = (place + 1) & mask;
    entries_[place] = entry;
  }
}

Ref StepTable::constant(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  const auto next = static_cast<Index>(tape_.constants.size());
  const Index found = constants_.find_or_insert(mix(0, bits), next, [&](Index other) {
    return std::bit_cast<std::uint64_t>(tape_.constants[other]) == bits;
  });
  return found == next ? tape_.add_constant(value) : Ref(Source::constant, found);
}

Ref StepTable::step(const Step& step) {
  const auto next = static_cast<Index>(tape_.steps.size());
  Index after_newest = 0;
  for (const Ref operand : step.operands) {
    if (operand.is(Source::step)) after_newest = std::max(after_newest, operand.index() + 1);
  }
  if (after_newest > 0) {
    if (first_reader_.size() < after_newest) first_reader_.resize(tape_.steps.capacity());
    Index& first = first_reader_[after_newest - 1];
    if (first == 0) {
      first = next;
      return tape_.add_step(step);
    }
    if (tape_.steps[first] == step) return Ref::step(first);
  }
  const Index found =
      steps_.find_or_insert(hash_of_operands(static_cast<std::uint64_t>(step.op), step.operands),
                            next, [&](Index other) { return tape_.steps[other] == step; });
  return found == next ? tape_.add_step(step) : Ref::step(found);
}

Ref StepTable::call(Index block, std::span<const Ref> operands) {
  const auto next = static_cast<Index>(tape_.steps.size());
  const Index found = calls_.find_or_insert(hash_of_operands(block, operands), next, [&](Index j) {
    const Step& other = tape_.steps[j];
    return TapeData::block_index(other) == block &&
           std::ranges::equal(tape_.operands(other), operands);
  });
  return found == next ? tape_.add_call(block, operands) : Ref::step(found + 1);
}

}  // namespace costate::detail
