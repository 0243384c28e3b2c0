#include "exec/aarch64/addressing.hpp"

#include <algorithm>
#include <limits>

namespace costate::detail {
namespace {

/// An instruction's constant has 12 bits, which count units of the size that it moves.
constexpr std::int32_t units_in_reach = 1 << 12;

/// Another form has 9 bits with a sign, which count bytes.
bool is_in_reach(std::int32_t offset, std::int32_t size) {
  if (offset >= -256 && offset < 256) return true;
  return offset >= 0 && offset % size == 0 && offset / size < units_in_reach;
}

}  // namespace

void add_constant(a64::Assembler& assembler, const a64::Gp& to, const a64::Gp& from,
                  std::size_t bytes) {
  // An addition has 12 bits too, which it may shift by 12.
  const std::size_t low = bytes % units_in_reach;
  const std::size_t high = bytes - low;
  if (high / units_in_reach >= units_in_reach) {
    assembler.mov(constant_register, bytes);
    assembler.add(to, from, constant_register);
  } else if (high > 0) {
    assembler.add(to, from, high);
    if (low > 0) assembler.add(to, to, low);
  } else if (low > 0 || to != from) {
    assembler.add(to, from, low);
  }
}

void rebase_columns(Plan& plan) {
  auto entry = plan.table.begin();
  for (Loop& loop : plan.loops) {
    std::vector<std::int32_t> lowest(loop.columns, std::numeric_limits<std::int32_t>::max());
    for (const Address& address : loop.addresses) {
      if (address.column != Address::fixed)
        lowest[address.column] = std::min(lowest[address.column], address.bytes);
    }
    // A loop in which nothing moves still has a column, by which it counts its trips.
    std::ranges::replace(lowest, std::numeric_limits<std::int32_t>::max(), 0);
    for (Address& address : loop.addresses) {
      if (address.column != Address::fixed) address.bytes -= lowest[address.column];
    }
    for (std::size_t trip = 0; trip < loop.trips; ++trip) {
      for (const std::int32_t bytes : lowest) *entry++ += bytes;
    }
  }
}

Addressing::Addressing(a64::Assembler& assembler, const Loop& loop)
    : assembler_(assembler), address_count_(loop.columns) {
  for (const Address& address : loop.addresses) {
    if (address.column != Address::fixed) ++address_count_[address.column];
  }
}

void Addressing::load_entry(const a64::Gp& to, std::uint32_t column) {
  const auto near = static_cast<std::int32_t>(column % units_in_reach * sizeof(std::int32_t));
  const std::size_t far = column * sizeof(std::int32_t) - near;
  if (far > 0) add_constant(assembler_, to, row_register, far);
  assembler_.ldrsw(to, a64::ptr(far > 0 ? to : row_register, near));
}

void Addressing::point(const a64::Gp& to, const Address& address) {
  COSTATE_ASSERT(address.bytes >= 0);
  if (address.column == Address::fixed)
    return add_constant(assembler_, to, workspace_register, address.bytes);
  load_entry(to, address.column);
  assembler_.add(to, workspace_register, to);
  add_constant(assembler_, to, to, address.bytes);
}

std::size_t Addressing::add_base(const Address& anchor) {
  const auto number = [&](auto base) { return static_cast<std::size_t>(base - bases_.begin()); };
  const std::size_t oldest = number(std::ranges::min_element(bases_, {}, &Base::used_at));
  const a64::Gp to = a64::x(base_registers[oldest]);
  const std::size_t below = number(std::ranges::find_if(bases_, [&](const Base& base) {
    return base.used_at > 0 && base.address.column == anchor.column &&
           base.address.bytes <= anchor.bytes;
  }));
  if (anchor.column != Address::fixed && below < bases_.size()) {
    add_constant(assembler_, to, a64::x(base_registers[below]),
                 anchor.bytes - bases_[below].address.bytes);
  } else {
    point(to, anchor);
  }
  bases_[oldest].address = anchor;
  return oldest;
}

a64::Mem Addressing::operand(const Address& address, std::int32_t size) {
  if (address.column == Address::fixed) {
    if (is_in_reach(address.bytes, size)) return a64::ptr(workspace_register, address.bytes);
  } else if (address_count_[address.column] == 1) {  // As in an irregular gather.
    COSTATE_ASSERT(address.bytes == 0);
    load_entry(scratch_register, address.column);
    return a64::ptr(workspace_register, scratch_register);
  }

  const auto reaches = [&](const Base& base) {
    return base.used_at > 0 && base.address.column == address.column &&
           is_in_reach(address.bytes - base.address.bytes, size);
  };
  auto k = static_cast<std::size_t>(std::ranges::find_if(bases_, reaches) - bases_.begin());
  if (k == bases_.size()) {
    // A vector may start at an odd double, and then so does its base.
    constexpr std::int32_t span = units_in_reach * sizeof(double);
    k = add_base({address.bytes / span * span + address.bytes % size, address.column});
  }
  bases_[k].used_at = ++clock_;
  return a64::ptr(a64::x(base_registers[k]), address.bytes - bases_[k].address.bytes);
}

void Addressing::forget_after_call() {
  constexpr std::size_t preserved_by_calls = 6;
  std::ranges::fill(std::span(bases_).subspan(preserved_by_calls), Base{});
}

}  // namespace costate::detail
