#pragma once

#include <array>
#include <vector>

#include "exec/codegen/register_file.hpp"
#include "exec/loops/plan.hpp"

namespace costate::detail {

/// Gives the values of one loop's body their registers, and places in memory to those that must
/// make way. Those stand behind the plan's own workspace. A processor adds the instructions that
/// move them.
class ValueAllocator {
 public:
  ValueAllocator(const Plan& plan, const Loop& loop);
  ValueAllocator(const ValueAllocator&) = delete;
  ValueAllocator& operator=(const ValueAllocator&) = delete;
  virtual ~ValueAllocator() = default;

  [[nodiscard]] RegisterFile& registers() { return registers_; }
  [[nodiscard]] bool is_spilled(Value value) const { return spill_of_[value] != not_spilled; }
  [[nodiscard]] std::size_t spill_bytes() const { return spill_bytes_; }
  /// Whether operand i of an instruction is in a register, and is not needed after it.
  [[nodiscard]] bool can_overwrite(Value instruction, std::size_t i) const;

  void begin_instruction();
  /// Memory for a new value.
  Address define_in_memory(Value value);
  /// Frees what the instruction reads for the last time.
  void retire_operands(Value instruction);
  /// Saves the values that are needed after the instruction, whose call will overwrite registers.
  void save_for_call(Value instruction);

 protected:
  [[nodiscard]] const Loop& loop() const { return loop_; }
  /// Where a value that no register holds can be loaded from.
  [[nodiscard]] Address home(Value value) const;
  /// Empties a register, and gives it to the value.
  std::uint32_t take_register(Value value);
  void release_registers();

 private:
  static constexpr std::int32_t not_spilled = -1;

  /// Writes the instruction that stores a value from its register.
  virtual void store(Value value, const Address& address) = 0;
  void save(Value value);

  const Plan& plan_;
  const Loop& loop_;
  RegisterFile registers_;
  std::vector<std::int32_t> spill_of_;
  std::array<std::vector<std::int32_t>, 2> free_spills_;  ///< For scalars and for vectors.
  std::vector<Value> retired_spills_;
  std::size_t spill_bytes_ = 0;
};

}  // namespace costate::detail
