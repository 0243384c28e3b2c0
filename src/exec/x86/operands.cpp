#include "exec/x86/operands.hpp"

#include <algorithm>

namespace costate::detail {

Operands::Operands(x86::Assembler& assembler, const Plan& plan, const Loop& loop)
    : ValueAllocator(plan, loop),
      assembler_(assembler),
      has_avx512_(plan.target.instructions == InstructionSet::avx512) {
  column_in_.fill(Address::fixed);
}

x86::Vec Operands::vector_register(std::uint32_t id, bool is_wide) const {
  if (!is_wide) return x86::xmm(id);
  return has_avx512_ ? x86::Vec(x86::zmm(id)) : x86::Vec(x86::ymm(id));
}

x86::Mem Operands::address(const Address& address) {
  if (address.column == Address::fixed) return x86::ptr(workspace_register, address.bytes);

  COSTATE_ASSERT(address.column < loop().columns + address.lead);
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

void Operands::load(const x86::Vec& target, Value value) {
  const Micro& micro = loop().body[value];
  const x86::Mem source = address(home(value));
  if (micro.code == Code::broadcast) {
    assembler_.vbroadcastsd(target, source);
  } else if (micro.code == Code::broadcast_pair) {
    assembler_.emit(has_avx512_ ? x86::Inst::kIdVbroadcastf64x2 : x86::Inst::kIdVbroadcastf128,
                    target, source);
  } else {
    assembler_.emit(micro.is_wide ? x86::Inst::kIdVmovupd : x86::Inst::kIdVmovsd, target, source);
  }
}

void Operands::store(Value value, const Address& place) {
  assembler_.emit(loop().body[value].is_wide ? x86::Inst::kIdVmovupd : x86::Inst::kIdVmovsd,
                  address(place), in_register(value));
}

void Operands::copy_to(const x86::Vec& target, Value value) {
  if (!registers().holds(value)) return load(target, value);
  const x86::Vec source = in_register(value);
  if (source != target) assembler_.vmovapd(target, source);
}

x86::Vec Operands::in_register(Value value) {
  const bool is_wide = loop().body[value].is_wide;
  if (registers().holds(value)) return vector_register(registers().register_of(value), is_wide);
  const x86::Vec target = define(value);
  load(target, value);
  return target;
}

asmjit::Operand Operands::in_register_or_memory(Value instruction, std::size_t i,
                                                bool reads_vector) {
  const Value value = loop().body[instruction].operands[i];
  const Micro& source = loop().body[value];
  const bool is_broadcast = source.code == Code::broadcast;
  const bool is_whole = source.is_wide || !reads_vector || source.code == Code::literal;
  const bool is_readable =
      is_broadcast ? has_avx512_ : is_whole && source.code != Code::broadcast_pair;
  const bool is_needed_soon =
      registers().use_after(instruction, i) - instruction < 2 * registers().holders().size();
  if (registers().holds(value) || !is_readable || is_needed_soon) return in_register(value);
  const x86::Mem place = address(home(value));
  return is_broadcast ? place._1to8() : place;
}

x86::Vec Operands::define(Value value) {
  return vector_register(take_register(value), loop().body[value].is_wide);
}

void Operands::forget_registers() {
  release_registers();
  constexpr std::size_t preserved_by_calls = 2;
  std::ranges::fill(std::span(column_in_).subspan(preserved_by_calls), Address::fixed);
  std::ranges::fill(std::span(column_used_at_).subspan(preserved_by_calls), 0);
}

}  // namespace costate::detail
