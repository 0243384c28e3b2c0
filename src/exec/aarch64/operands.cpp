#include "exec/aarch64/operands.hpp"

namespace costate::detail {
namespace {

/// The part of a register that a load or a store moves, and its bytes.
struct Transfer {
  a64::Vec part;
  std::int32_t size;
};

Transfer transfer_of(const a64::Vec& whole, bool is_wide) {
  return is_wide ? Transfer{whole.q(), 2 * sizeof(double)} : Transfer{whole.d(), sizeof(double)};
}

}  // namespace

NeonOperands::NeonOperands(a64::Assembler& assembler, const Plan& plan, const Loop& loop)
    : ValueAllocator(plan, loop), assembler_(assembler), addressing_(assembler, loop) {}

a64::Vec NeonOperands::shaped(std::uint32_t id, Value value) const {
  return loop().body[value].is_wide ? a64::Vec(a64::v(id).d2()) : a64::Vec(a64::d(id));
}

void NeonOperands::load(const a64::Vec& target, Value value) {
  const Micro& micro = loop().body[value];
  if (micro.code == Code::literal && static_cast<Literal>(micro.detail) == Literal::zero) {
    assembler_.movi(target.b16(), 0);
    return;
  }
  const auto [part, size] = transfer_of(target, micro.is_wide && !is_broadcast(value));
  assembler_.ldr(part, addressing_.operand(home(value), size));
}

void NeonOperands::store(Value value, const Address& address) {
  const auto [part, size] = transfer_of(in_register(value), loop().body[value].is_wide);
  assembler_.str(part, addressing_.operand(address, size));
}

a64::Vec NeonOperands::define(Value value) { return shaped(take_register(value), value); }

a64::Vec NeonOperands::in_first_lane(Value value) {
  if (registers().holds(value)) return shaped(registers().register_of(value), value);
  const a64::Vec target = define(value);
  load(target, value);
  is_spread_[target.id()] = false;
  return target;
}

a64::Vec NeonOperands::in_register(Value value) {
  const a64::Vec held = in_first_lane(value);
  if (is_broadcast(value) && !is_spread_[held.id()]) {
    assembler_.dup(held, held.d(0));
    is_spread_[held.id()] = true;
  }
  return held;
}

void NeonOperands::copy_to(const a64::Vec& target, Value value) {
  const bool is_held = registers().holds(value);
  if (!is_held) load(target, value);
  const a64::Vec source = is_held ? in_first_lane(value) : target;
  if (is_broadcast(value)) {
    assembler_.dup(target.d2(), source.d(0));
  } else if (source.id() != target.id()) {
    assembler_.mov(target.b16(), source.b16());
  }
}

void NeonOperands::finish_in(const a64::Vec& target, Value instruction) {
  retire_operands(instruction);
  registers().assign(target.id(), instruction);
}

void NeonOperands::forget_registers() {
  release_registers();
  addressing_.forget_after_call();
}

}  // namespace costate::detail
