#include "exec/loops/modular_machine.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "tape/block.hpp"
#include "tape/hash.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

/// The arbitrary functions obey just the laws that the passes rely on. A quotient takes the signs
/// of its operands. A mask is the same whether it comes from a comparison, or from the 0 or 1 that
/// was made of one, whose sign does not matter. And masks commute.
Residue lane_result(const Micro& micro, Residue a, Residue b, Residue c) {
  const auto function_of = [&](Residue x) {
    return Residue::arbitrary(std::uint64_t{micro.detail} << 8 | static_cast<unsigned>(micro.code))
        .mixed_with(x);
  };
  switch (micro.code) {
    case Code::copy:
      return a;
    case Code::add:
      return a + b;
    case Code::subtract:
      return a + -b;
    case Code::multiply:
      return a * b;
    case Code::multiply_add:
      return a * b + c;
    case Code::multiply_subtract:
      return a * b + -c;
    case Code::minus_multiply_add:
      return -(a * b) + c;
    case Code::minus_multiply_subtract:
      return -(a * b + c);
    case Code::bit_xor:  // It serves only to flip the sign.
      COSTATE_CHECK(b == Residue());
      return -a;
    case Code::divide:
      return a * b * function_of(b.magnitude());
    case Code::not_equal:
      return b == Residue() ? a.magnitude() : function_of(a).mixed_with(b);
    case Code::bit_and:
      if (b == Residue::of(1)) return a.magnitude();
      [[fallthrough]];
    case Code::bit_or:
      return function_of(a.magnitude()) * function_of(b.magnitude());
    case Code::blend:
      return function_of(a.magnitude()).mixed_with(b).mixed_with(c);
    default:
      return function_of(a).mixed_with(b);
  }
}

/// For a merge, a zip or a shift: which lane of its operands, side by side, it puts in `lane`.
std::size_t lane_taken(const Micro& micro, std::size_t lane, std::size_t width) {
  if (micro.code == Code::merge) return (lane >> micro.detail & 1) * width + lane;
  if (micro.code == Code::shift) return lane + micro.detail;
  return lane % 2 * width + lane - lane % 2 + (micro.code == Code::zip_odd ? 1 : 0);
}

}  // namespace

Residue Residue::arbitrary(std::uint64_t seed) { return reduced(mix(mix(0, seed), 0)); }

Residue Residue::of(double constant) {
  if (constant == 0 || constant == 1) return reduced(constant == 0 ? 0 : 1);
  return arbitrary(~std::bit_cast<std::uint64_t>(constant));
}

Residue operator*(Residue a, Residue b) {
  const auto product = static_cast<__uint128_t>(a.value_) * b.value_;
  return Residue::reduced((static_cast<std::uint64_t>(product) & Residue::prime) +
                          static_cast<std::uint64_t>(product >> Residue::prime_bits));
}

Residue Residue::mixed_with(Residue other) const { return reduced(mix(value_, other.value_)); }

void run_modular_call(std::uint32_t block, std::span<const Residue> operands,
                      std::span<Residue> results) {
  Residue state = Residue::arbitrary(block);
  for (const Residue operand : operands) state = state.mixed_with(operand);
  for (Residue& result : results) result = state = state.mixed_with(Residue());
}

ModularMachine::ModularMachine(const TapeData& tape, const Target& target, Memory memory)
    : tape_(tape),
      lanes_(target.lanes),
      patterns_(target.patterns),
      memory_(std::move(memory)),
      cells_(memory_.size) {
  for (std::size_t k = 0; k < cells_.size(); ++k)
    cells_[k] = Residue::arbitrary(k).mixed_with(Residue());
  std::ranges::transform(memory_.constants,
                         cells(memory_.first_constant, memory_.constants.size()).begin(),
                         &Residue::of);
}

std::span<Residue> ModularMachine::cells(std::size_t address, std::size_t count) {
  COSTATE_CHECK(address <= cells_.size() && count <= cells_.size() - address);
  return {cells_.data() + address, count};
}

const ModularMachine::Location& ModularMachine::location_of(const Micro& micro) const {
  COSTATE_CHECK(micro.detail < locations_.size());
  return locations_[micro.detail];
}

std::size_t ModularMachine::address_of(const Micro& micro) const {
  return micro.code == Code::literal ? memory_.first_literal + micro.detail * lanes_
                                     : location_of(micro).address;
}

/// A load is made anew for each reader, since a code generator is free to put it off until then.
ModularMachine::Vector ModularMachine::operand(Value reader, std::size_t k) {
  Vector vector;
  if (k >= code_[reader].operand_count) return vector;
  const Value value = code_[reader].operands[k];
  COSTATE_CHECK(value < reader);
  const Micro& source = code_[value];
  COSTATE_CHECK((source.is_wide == code_[reader].is_wide) != (code_[reader].code == Code::spread));
  COSTATE_CHECK(!source.writes_memory());
  if (!source.is_in_memory()) return registers_[value];
  if (source.code == Code::broadcast) {
    vector.fill((*this)[address_of(source)]);
  } else if (source.code == Code::broadcast_pair) {
    for (std::size_t lane = 0; lane < lanes_; ++lane)
      vector[lane] = (*this)[address_of(source) + lane % 2];
  } else {
    std::ranges::copy(cells(address_of(source), source.is_wide ? lanes_ : 1), vector.begin());
  }
  return vector;
}

/// A permutation, or a blend by a constant pattern.
ModularMachine::Vector ModularMachine::move_lanes(Value k) {
  const std::size_t pattern = address_of(code_[code_[k].operands[0]]) - memory_.first_constant;
  COSTATE_CHECK(pattern < memory_.constants.size() && pattern + lanes_ <= memory_.constants.size());
  const Vector chosen = operand(k, 1);
  const Vector other = operand(k, 2);
  Vector result = other;
  for (std::size_t lane = 0; lane < lanes_; ++lane) {
    const double entry = memory_.constants[pattern + lane];
    const std::size_t from = patterns_.lane_of(entry) % (2 * lanes_);
    if (code_[k].code != Code::blend) {
      const bool is_of_second = code_[k].code == Code::permute_two && from >= lanes_;
      result[lane] = (is_of_second ? other : chosen)[from % lanes_];
    } else if (std::signbit(entry)) {
      result[lane] = chosen[lane];
    }
  }
  return result;
}

void ModularMachine::run_calls(Location location) {
  const auto [block, count] = location.call;
  COSTATE_CHECK(block < tape_.blocks.size());
  const std::size_t operands = tape_.blocks[block]->operand_count();
  const std::size_t results = tape_.blocks[block]->result_count();
  if (count >= CallShape::first_part) {
    part_addresses_.at(count - CallShape::first_part) = location.address;
    return;
  }
  if (count == CallShape::with_parts) {
    std::vector<Residue> joined;
    for (std::size_t k = 0; const std::size_t size : parts_of(*tape_.blocks[block])) {
      const std::size_t address = part_addresses_.at(k++);
      COSTATE_CHECK(size == 0 || address + size <= location.address ||
                    location.address + results <= address);
      if (size > 0) std::ranges::copy(cells(address, size), std::back_inserter(joined));
    }
    return run_modular_call(block, joined, cells(location.address, results));
  }
  for (std::size_t k = 0; k < count; ++k) {
    run_modular_call(block, cells(location.address + k * operands, operands),
                     cells(location.address + count * operands + k * results, results));
  }
}

void ModularMachine::write_memory(const Micro& micro, const Vector& a) {
  COSTATE_CHECK(address_of(micro) >= memory_.first_constant + memory_.constants.size());
  for (std::size_t lane = 0; Residue & cell : cells(address_of(micro), micro.lanes_written(lanes_)))
    cell = micro.code == Code::store ? a[lane++] : cell + a[lane++];
}

void ModularMachine::run_instruction(Value k) {
  const Micro& micro = code_[k];
  const std::size_t width = micro.is_wide ? lanes_ : 1;
  if (micro.code == Code::call) return run_calls(location_of(micro));
  const Vector a = operand(k, 0);
  if (micro.writes_memory()) return write_memory(micro, a);
  if (micro.code == Code::spread) return registers_[k].fill(a[0]);
  if (micro.code >= Code::merge && micro.code <= Code::shift) {
    const Vector b = operand(k, 1);
    for (std::size_t lane = 0; lane < width; ++lane) {
      const std::size_t from = lane_taken(micro, lane, width);
      registers_[k][lane] = from < width ? a[from] : b[from - width];
    }
  } else if (micro.code == Code::permute || micro.code == Code::permute_two ||
             (micro.code == Code::blend && code_[micro.operands[0]].is_in_memory())) {
    registers_[k] = move_lanes(k);
  } else {
    const Vector b = operand(k, 1);
    const Vector c = operand(k, 2);
    for (std::size_t lane = 0; lane < width; ++lane)
      registers_[k][lane] = lane_result(micro, a[lane], b[lane], c[lane]);
  }
}

void ModularMachine::run(std::span<const Micro> code, std::span<const Location> locations) {
  code_ = code;
  locations_ = locations;
  if (registers_.size() < code.size()) registers_.resize(code.size());
  for (Value k = 0; k < code.size(); ++k) {
    if (!code[k].is_in_memory()) run_instruction(k);
  }
}

}  // namespace costate::detail
