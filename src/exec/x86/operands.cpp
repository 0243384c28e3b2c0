#include "exec/x86/operands.hpp"

#include <algorithm>

namespace costate::detail {

Operands::Operands(x86::Assembler& assembler, const Plan& plan, const Loop& loop, bool has_avx512)
    : assembler_(assembler),
      plan_(plan),
      loop_(loop),
      has_avx512_(has_avx512),
      registers_(loop.body, has_avx512 ? 32 : 16),
      spill_of_(loop.body.size(), not_spilled) {
  column_in_.fill(Address::fixed);
}

x86::Vec Operands::vector_register(std::uint32_t id, bool is_wide) const {
  if (!is_wide) return x86::xmm(id);
  return has_avx512_ ? x86::Vec(x86::zmm(id)) : x86::Vec(x86::ymm(id));
}

x86::Mem Operands::address(const Address& address) {
  if (address.column == Address::fixed) return x86::ptr(workspace_register, address.bytes);

  COSTATE_ASSERT(address.column < loop_.columns + address.lead);
  std::size_t k = std::ranges::find(column_in_, address.column) - column_in_.begin();
  if (k == column_in_.size()) {
    k = std::ranges::min_element(column_used_at_) - column_used_at_.begin();
    column_in_[k] = address.column;
    const auto entry = static_cast<std::int32_t>(address.column * sizeof(std::int32_t));
    assembler_.movsxd(column_registers[k], x86::dword_ptr(row_register, entry));
  }
  column_used_at_[k] = ++clock_;
  return x86::ptr(workspace_register, column_registers[k], 0, address.bytes);
}

x86::Mem Operands::home(Value value) {
  const Micro& micro = loop_.body[value];
  if (micro.code == Code::literal) {
    const std::size_t place = plan_.first_literal + micro.detail * plan_.lanes;
    return x86::ptr(workspace_register, static_cast<std::int32_t>(place * sizeof(double)));
  }
  COSTATE_ASSERT(micro.is_in_memory() || is_spilled(value));
  return micro.is_in_memory() ? address(micro.detail)
                              : x86::ptr(workspace_register, spill_of_[value]);
}

void Operands::copy_to(const x86::Vec& target, Value value) {
  const Micro& micro = loop_.body[value];
  if (registers_.holds(value)) {
    const x86::Vec source = vector_register(registers_.register_of(value), micro.is_wide);
    if (source != target) assembler_.vmovapd(target, source);
  } else if (micro.code == Code::broadcast) {
    assembler_.vbroadcastsd(target, home(value));
  } else {
    assembler_.emit(micro.is_wide ? x86::Inst::kIdVmovupd : x86::Inst::kIdVmovsd, target,
                    home(value));
  }
}

x86::Vec Operands::in_register(Value value) {
  const bool is_wide = loop_.body[value].is_wide;
  if (registers_.holds(value)) return vector_register(registers_.register_of(value), is_wide);
  const x86::Vec target = define(value);
  registers_.release(value);
  copy_to(target, value);
  registers_.assign(target.id(), value);
  return target;
}

asmjit::Operand Operands::in_register_or_memory(Value instruction, std::size_t i,
                                                bool reads_vector) {
  const Value value = loop_.body[instruction].operands[i];
  const Micro& source = loop_.body[value];
  const bool is_broadcast = source.code == Code::broadcast;
  const bool is_readable =
      is_broadcast ? has_avx512_ : source.is_wide || !reads_vector || source.code == Code::literal;
  const bool is_needed_soon =
      registers_.use_after(instruction, i) - instruction < 2 * registers_.holders().size();
  if (registers_.holds(value) || !is_readable || is_needed_soon) return in_register(value);
  return is_broadcast ? home(value)._1to8() : home(value);
}

x86::Mem Operands::define_in_memory(Value value) {
  constexpr std::size_t line = most_lanes * sizeof(double);
  const bool is_wide = loop_.body[value].is_wide;
  std::vector<std::int32_t>& free = free_spills_[is_wide ? 1 : 0];
  if (free.empty()) {
    const std::size_t start = plan_.workspace_size * sizeof(double) + spill_bytes_;
    for (std::size_t offset = 0; offset < line; offset += is_wide ? line : sizeof(double)) {
      free.push_back(static_cast<std::int32_t>(start + offset));
    }
    spill_bytes_ += line;
  }
  spill_of_[value] = free.back();
  free.pop_back();
  return home(value);
}

void Operands::save(Value value) {
  const Micro& micro = loop_.body[value];
  if (micro.is_in_memory() || spill_of_[value] != not_spilled) return;
  assembler_.emit(micro.is_wide ? x86::Inst::kIdVmovupd : x86::Inst::kIdVmovsd,
                  define_in_memory(value), in_register(value));
}

x86::Vec Operands::define(Value value) {
  const std::uint32_t id = registers_.choose();
  if (const Value evicted = registers_.holders()[id]; evicted != RegisterFile::none) {
    save(evicted);
    registers_.release(evicted);
  }
  registers_.assign(id, value);
  return vector_register(id, loop_.body[value].is_wide);
}

void Operands::retire_operands(Value instruction) {
  const Micro& micro = loop_.body[instruction];
  for (std::size_t i = 0; i < micro.operand_count; ++i) {
    const Value value = micro.operands[i];
    registers_.set_next_use(value, registers_.use_after(instruction, i));
    if (registers_.is_needed(value)) continue;
    registers_.release(value);
    if (spill_of_[value] == not_spilled) continue;
    // Its place is not reused before the next instruction: this one may still have to read it.
    retired_spills_.push_back(value);
  }
}

void Operands::save_for_call(Value instruction) {
  const Micro& micro = loop_.body[instruction];
  for (std::size_t i = 0; i < micro.operand_count; ++i) {
    registers_.set_next_use(micro.operands[i], registers_.use_after(instruction, i));
  }
  for (const Value value : registers_.holders()) {
    if (value != RegisterFile::none && registers_.is_needed(value)) save(value);
  }
}

void Operands::begin_instruction() {
  for (const Value value : retired_spills_) {
    if (spill_of_[value] == not_spilled) continue;
    free_spills_[loop_.body[value].is_wide ? 1 : 0].push_back(spill_of_[value]);
    spill_of_[value] = not_spilled;
  }
  retired_spills_.clear();
}

void Operands::forget_registers() {
  for (const Value value : registers_.holders()) {
    if (value != RegisterFile::none) registers_.release(value);
  }
  constexpr std::size_t preserved_by_calls = 2;
  std::ranges::fill(std::span(column_in_).subspan(preserved_by_calls), Address::fixed);
  std::ranges::fill(std::span(column_used_at_).subspan(preserved_by_calls), 0);
}

}  // namespace costate::detail
