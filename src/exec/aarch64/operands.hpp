#pragma once

#include <bitset>

#include "exec/aarch64/addressing.hpp"
#include "exec/codegen/value_allocator.hpp"

namespace costate::detail {

/// Puts the values of one loop's body into registers, since no arithmetic reads memory here. A
/// broadcast is loaded as one double, and spread over the lanes only for a reader that needs that.
class NeonOperands final : public ValueAllocator {
 public:
  NeonOperands(a64::Assembler& assembler, const Plan& plan, const Loop& loop);

  [[nodiscard]] Addressing& addressing() { return addressing_; }

  a64::Vec in_register(Value value);
  /// The same, where only the first lane is read.
  a64::Vec in_first_lane(Value value);
  void copy_to(const a64::Vec& target, Value value);
  void store(Value value, const Address& address) override;

  /// A register for a new value.
  a64::Vec define(Value value);
  /// Retires the instruction's operands, and gives its result a register that it has overwritten.
  void finish_in(const a64::Vec& target, Value instruction);
  void forget_registers();

 private:
  [[nodiscard]] bool is_broadcast(Value value) const {
    return loop().body[value].code == Code::broadcast;
  }
  /// As a vector of two doubles or as one, as the value is.
  [[nodiscard]] a64::Vec shaped(std::uint32_t id, Value value) const;
  void load(const a64::Vec& target, Value value);

  a64::Assembler& assembler_;
  Addressing addressing_;
  std::bitset<32> is_spread_;  ///< For each register that holds a broadcast.
};

}  // namespace costate::detail
