#include "exec/codegen/value_allocator.hpp"

namespace costate::detail {

ValueAllocator::ValueAllocator(const Plan& plan, const Loop& loop)
    : plan_(plan),
      loop_(loop),
      registers_(loop.body, plan.target.registers),
      spill_of_(loop.body.size(), not_spilled) {}

bool ValueAllocator::can_overwrite(Value instruction, std::size_t i) const {
  return registers_.holds(loop_.body[instruction].operands[i]) &&
         registers_.use_after(instruction, i) == RegisterFile::none;
}

Address ValueAllocator::home(Value value) const {
  const Micro& micro = loop_.body[value];
  if (micro.code == Code::literal) {
    const std::size_t place = plan_.first_literal + micro.detail * plan_.target.lanes;
    return {static_cast<std::int32_t>(place * sizeof(double))};
  }
  COSTATE_ASSERT(micro.is_in_memory() || is_spilled(value));
  return micro.is_in_memory() ? loop_.addresses[micro.detail] : Address{spill_of_[value]};
}

Address ValueAllocator::define_in_memory(Value value) {
  constexpr std::size_t line = most_lanes * sizeof(double);
  const bool is_wide = loop_.body[value].is_wide;
  std::vector<std::int32_t>& free = free_spills_[is_wide ? 1 : 0];
  if (free.empty()) {
    const std::size_t start = plan_.workspace_size * sizeof(double) + spill_bytes_;
    const std::size_t size = (is_wide ? plan_.target.lanes : 1) * sizeof(double);
    for (std::size_t offset = 0; offset < line; offset += size) {
      free.push_back(static_cast<std::int32_t>(start + offset));
    }
    spill_bytes_ += line;
  }
  spill_of_[value] = free.back();
  free.pop_back();
  return home(value);
}

void ValueAllocator::save(Value value) {
  if (loop_.body[value].is_in_memory() || is_spilled(value)) return;
  store(value, define_in_memory(value));
}

std::uint32_t ValueAllocator::take_register(Value value) {
  const std::uint32_t id = registers_.choose();
  if (const Value evicted = registers_.holders()[id]; evicted != RegisterFile::none) {
    save(evicted);
    registers_.release(evicted);
  }
  registers_.assign(id, value);
  return id;
}

void ValueAllocator::retire_operands(Value instruction) {
  const Micro& micro = loop_.body[instruction];
  for (std::size_t i = 0; i < micro.operand_count; ++i) {
    const Value value = micro.operands[i];
    registers_.set_next_use(value, registers_.use_after(instruction, i));
    if (registers_.is_needed(value)) continue;
    registers_.release(value);
    // Its place is not reused before the next instruction: this one may still have to read it.
    if (is_spilled(value)) retired_spills_.push_back(value);
  }
}

void ValueAllocator::save_for_call(Value instruction) {
  const Micro& micro = loop_.body[instruction];
  for (std::size_t i = 0; i < micro.operand_count; ++i) {
    registers_.set_next_use(micro.operands[i], registers_.use_after(instruction, i));
  }
  for (const Value value : registers_.holders()) {
    if (value != RegisterFile::none && registers_.is_needed(value)) save(value);
  }
}

void ValueAllocator::begin_instruction() {
  for (const Value value : retired_spills_) {
    if (!is_spilled(value)) continue;
    free_spills_[loop_.body[value].is_wide ? 1 : 0].push_back(spill_of_[value]);
    spill_of_[value] = not_spilled;
  }
  retired_spills_.clear();
}

void ValueAllocator::release_registers() {
  for (const Value value : registers_.holders()) {
    if (value != RegisterFile::none) registers_.release(value);
  }
}

}  // namespace costate::detail
