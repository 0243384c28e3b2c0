#pragma once

#include <asmjit/x86.h>

#include <array>

#include "exec/codegen/value_allocator.hpp"

namespace costate::detail {

namespace x86 = asmjit::x86;

// The general registers with a fixed purpose. A call preserves all of them.
inline constexpr x86::Gp workspace_register = x86::rbx;
inline constexpr x86::Gp row_register = x86::rbp;
inline constexpr x86::Gp context_register = x86::r14;
inline constexpr x86::Gp last_row_register = x86::r15;

/// Puts the values of one loop's body where an instruction can read them: it loads, spills and
/// forms addresses.
class Operands final : public ValueAllocator {
 public:
  Operands(x86::Assembler& assembler, const Plan& plan, const Loop& loop);

  [[nodiscard]] x86::Vec vector_register(std::uint32_t id, bool is_wide) const;
  [[nodiscard]] x86::Mem address(const Address& address);
  [[nodiscard]] x86::Mem address(std::uint32_t number) { return address(loop().addresses[number]); }

  x86::Vec in_register(Value value);
  /// Operand i of an instruction, straight from memory if it is there and not soon needed again.
  /// `reads_vector` says that even a scalar instruction of this kind reads 16 bytes.
  asmjit::Operand in_register_or_memory(Value instruction, std::size_t i,
                                        bool reads_vector = false);
  void copy_to(const x86::Vec& target, Value value);

  /// A register for a new value.
  x86::Vec define(Value value);
  void forget_registers();

 private:
  static constexpr std::array<x86::Gp, 11> column_registers{x86::r12, x86::r13, x86::rax, x86::rcx,
                                                            x86::rdx, x86::rsi, x86::rdi, x86::r8,
                                                            x86::r9,  x86::r10, x86::r11};

  void load(const x86::Vec& target, Value value);
  void store(Value value, const Address& place) override;

  x86::Assembler& assembler_;
  bool has_avx512_;
  std::array<std::uint32_t, column_registers.size()> column_in_{};
  std::array<std::size_t, column_registers.size()> column_used_at_{};
  std::size_t clock_ = 0;
};

}  // namespace costate::detail
