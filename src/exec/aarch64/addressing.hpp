#pragma once

#include <asmjit/arm/a64assembler.h>  // Older versions do not install <asmjit/a64.h>.

#include <array>
#include <cstdint>
#include <vector>

#include "exec/loops/plan.hpp"

namespace costate::detail {

namespace a64 = asmjit::a64;

// The general registers with a fixed purpose. A call preserves the first four. x18 belongs to the
// system, and is never touched.
inline constexpr a64::Gp workspace_register = a64::x19;
inline constexpr a64::Gp row_register = a64::x20;
inline constexpr a64::Gp context_register = a64::x21;
inline constexpr a64::Gp last_row_register = a64::x22;
inline constexpr a64::Gp scratch_register = a64::x16;
inline constexpr a64::Gp constant_register = a64::x17;

/// to = from + bytes, for any number. It may overwrite `constant_register`.
void add_constant(a64::Assembler& assembler, const a64::Gp& to, const a64::Gp& from,
                  std::size_t bytes);

/// Moves the lowest address of each column into the column's entries, so that what is left of the
/// addresses is mostly within reach of an instruction.
void rebase_columns(Plan& plan);

/// Forms the addresses of one loop's body. An instruction adds to its base either a register or a
/// short constant, but not both. So registers are pointed at the parts of the workspace that are in
/// use, and the one that was used longest ago gives way.
class Addressing {
 public:
  Addressing(a64::Assembler& assembler, const Loop& loop);

  /// For the very next instruction, which loads or stores `size` bytes.
  [[nodiscard]] a64::Mem operand(const Address& address, std::int32_t size);
  /// Computes an address from scratch. `to` is a scratch register, or an argument of a call.
  void point(const a64::Gp& to, const Address& address);
  void forget_after_call();

 private:
  /// The first six are preserved by calls.
  static constexpr std::array<std::uint32_t, 22> base_registers{
      23, 24, 25, 26, 27, 28, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

  struct Base {
    Address address;
    std::size_t used_at = 0;  ///< 0, if the register holds nothing.
  };

  void load_entry(const a64::Gp& to, std::uint32_t column);
  /// The number of a base that now points there.
  std::size_t add_base(const Address& anchor);

  a64::Assembler& assembler_;
  std::vector<std::uint32_t> address_count_;  ///< By column.
  std::array<Base, base_registers.size()> bases_{};
  std::size_t clock_ = 0;
};

}  // namespace costate::detail
