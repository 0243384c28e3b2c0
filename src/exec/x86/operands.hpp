#pragma once

#include <asmjit/x86.h>

#include <array>
#include <vector>

#include "exec/loops/plan.hpp"
#include "exec/x86/register_file.hpp"

namespace costate::detail {

namespace x86 = asmjit::x86;

// The general registers with a fixed purpose. A call preserves all of them.
inline constexpr x86::Gpq workspace_register = x86::rbx;
inline constexpr x86::Gpq row_register = x86::rbp;
inline constexpr x86::Gpq context_register = x86::r14;
inline constexpr x86::Gpq last_row_register = x86::r15;

/// Puts the values of one loop's body where an instruction can read them: it loads, spills and
/// forms addresses. Spilled values stand behind the plan's own workspace.
class Operands {
 public:
  Operands(x86::Assembler& assembler, const Plan& plan, const Loop& loop, bool has_avx512);

  [[nodiscard]] RegisterFile& registers() { return registers_; }
  [[nodiscard]] x86::Vec vector_register(std::uint32_t id, bool is_wide) const;
  [[nodiscard]] x86::Mem address(const Address& address);
  [[nodiscard]] x86::Mem address(std::uint32_t number) { return address(loop_.addresses[number]); }

  void begin_instruction();
  x86::Vec in_register(Value value);
  /// Operand i of an instruction, straight from memory if it is there and not soon needed again.
  /// `reads_vector` says that even a scalar instruction of this kind reads 16 bytes.
  asmjit::Operand in_register_or_memory(Value instruction, std::size_t i,
                                        bool reads_vector = false);
  void copy_to(const x86::Vec& target, Value value);

  /// A register for a new value.
  x86::Vec define(Value value);
  /// Memory for a new value.
  x86::Mem define_in_memory(Value value);
  [[nodiscard]] bool is_spilled(Value value) const { return spill_of_[value] != not_spilled; }
  /// Frees what the instruction reads for the last time.
  void retire_operands(Value instruction);
  /// Saves the values that are needed after the instruction, whose call will overwrite registers.
  void save_for_call(Value instruction);
  void forget_registers();

  [[nodiscard]] std::size_t spill_bytes() const { return spill_bytes_; }

 private:
  static constexpr std::int32_t not_spilled = -1;
  static constexpr std::array column_registers{x86::r12, x86::r13, x86::rax, x86::rcx,
                                               x86::rdx, x86::rsi, x86::rdi, x86::r8,
                                               x86::r9,  x86::r10, x86::r11};

  [[nodiscard]] x86::Mem home(Value value);
  void save(Value value);

  x86::Assembler& assembler_;
  const Plan& plan_;
  const Loop& loop_;
  bool has_avx512_;
  RegisterFile registers_;
  std::vector<std::int32_t> spill_of_;
  std::array<std::vector<std::int32_t>, 2> free_spills_;  ///< For scalars and for vectors.
  std::vector<Value> retired_spills_;
  std::size_t spill_bytes_ = 0;
  std::array<std::uint32_t, column_registers.size()> column_in_{};
  std::array<std::size_t, column_registers.size()> column_used_at_{};
  std::size_t clock_ = 0;
};

}  // namespace costate::detail
