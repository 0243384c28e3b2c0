#pragma once

// Runs kernels on residues modulo a large prime, in place of doubles. There sums can be reordered
// and products contracted without any rounding, and every other operation is some arbitrary
// function of its operands. Two programs that compute the same formulas give equal residues, and
// two that do not almost surely give different ones (Schwartz, 1980; Zippel, 1979).

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "exec/loops/kernel.hpp"
#include "exec/loops/target.hpp"
#include "tape/block_parts.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

class Residue {
 public:
  Residue() = default;
  /// One that has no relation to those of other seeds.
  static Residue arbitrary(std::uint64_t seed);
  /// What stands for a constant of the tape.
  static Residue of(double constant);

  friend Residue operator+(Residue a, Residue b) { return reduced(a.value_ + b.value_); }
  friend Residue operator-(Residue a) { return reduced(prime - a.value_); }
  friend Residue operator*(Residue a, Residue b);
  friend bool operator==(Residue, Residue) = default;

  /// The same for a residue and its negative.
  [[nodiscard]] Residue magnitude() const { return value_ > prime / 2 ? -*this : *this; }
  /// An arbitrary function of it and `other`.
  [[nodiscard]] Residue mixed_with(Residue other) const;

 private:
  static constexpr int prime_bits = 61;
  static constexpr std::uint64_t prime = (std::uint64_t{1} << prime_bits) - 1;

  static Residue reduced(std::uint64_t value) {
    Residue residue;
    residue.value_ = (value & prime) + (value >> prime_bits);
    if (residue.value_ >= prime) residue.value_ -= prime;
    return residue;
  }

  std::uint64_t value_ = 0;
};

/// Stands for a call of a block.
void run_modular_call(std::uint32_t block, std::span<const Residue> operands,
                      std::span<Residue> results);

/// It throws `std::logic_error` at an instruction that native code could not run.
class ModularMachine {
 public:
  /// In doubles. Everything before the end of the constants is read-only.
  struct Memory {
    std::size_t size = 0;
    std::size_t first_constant = 0;
    std::size_t first_literal = 0;
    std::vector<double> constants;
  };
  struct Location {
    std::size_t address = 0;
    CallShape call;
  };

  /// Memory starts with arbitrary contents, so that a read of what was never written shows.
  ModularMachine(const TapeData& tape, const Target& target, Memory memory);

  [[nodiscard]] Residue& operator[](std::size_t address) { return cells(address, 1)[0]; }

  /// `locations` are by the `detail` of the instructions that touch memory.
  void run(std::span<const Micro> code, std::span<const Location> locations);

 private:
  using Vector = std::array<Residue, most_lanes>;

  [[nodiscard]] std::span<Residue> cells(std::size_t address, std::size_t count);
  [[nodiscard]] const Location& location_of(const Micro& micro) const;
  [[nodiscard]] std::size_t address_of(const Micro& micro) const;
  [[nodiscard]] Vector operand(Value reader, std::size_t k);
  [[nodiscard]] Vector move_lanes(Value k);
  void write_memory(const Micro& micro, const Vector& a);
  void run_calls(Location location);
  void run_instruction(Value k);

  const TapeData& tape_;
  std::size_t lanes_;
  PatternFormat patterns_;
  Memory memory_;
  ScratchVector<Residue> cells_;
  std::span<const Micro> code_;
  std::span<const Location> locations_;
  std::vector<Vector> registers_;
  std::array<std::size_t, HasParts::most_parts + 1> part_addresses_{};
};

}  // namespace costate::detail
