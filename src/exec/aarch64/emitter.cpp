// NEON code, for the procedure call standard AAPCS64.

#include "exec/codegen/emitter.hpp"

#include <algorithm>
#include <utility>

#include "exec/aarch64/operands.hpp"
#include "exec/aarch64/vector_math.hpp"
#include "exec/codegen/angle_pairs.hpp"
#include "exec/codegen/calling.hpp"

namespace costate::detail {
namespace {

bool is_lane_pattern(const Micro& micro) {
  return micro.code == Code::literal && static_cast<Literal>(micro.detail) >= Literal::lane_0;
}

class NeonBodyEmitter {
 public:
  NeonBodyEmitter(a64::Assembler& assembler, const Plan& plan, const Loop& loop,
                  bool exact_functions)
      : a_(assembler),
        loop_(loop),
        body_(loop.body),
        exact_functions_(exact_functions),
        operands_(assembler, plan, loop),
        angles_(body_) {}

  /// Returns the bytes that it spills.
  std::size_t emit() {
    for (Value k = 0; k < body_.size(); ++k) {
      if (body_[k].touches_memory()) prefetch(loop_.addresses[body_[k].detail]);
      if (body_[k].is_in_memory()) continue;
      operands_.begin_instruction();
      emit_instruction(k);
    }
    return operands_.spill_bytes();
  }

 private:
  [[nodiscard]] const Micro& source(Value k, std::size_t i) const {
    return body_[body_[k].operands[i]];
  }
  [[nodiscard]] bool is_sign_bit(Value k, std::size_t i) const {
    return source(k, i).code == Code::literal &&
           static_cast<Literal>(source(k, i).detail) == Literal::minus_zero;
  }
  a64::Vec operand(Value k, std::size_t i) { return operands_.in_register(body_[k].operands[i]); }

  /// The register for the result, which may be that of an operand.
  a64::Vec result(Value k) {
    operands_.retire_operands(k);
    return operands_.define(k);
  }

  /// A register with operand i in it, which the instruction may overwrite.
  a64::Vec own_copy(Value k, std::size_t i) {
    if (operands_.can_overwrite(k, i)) return operand(k, i);
    const a64::Vec target = operands_.define(k);
    operands_.copy_to(target, body_[k].operands[i]);
    return target;
  }

  void emit_instruction(Value k) {
    switch (body_[k].code) {
      case Code::store:
        operands_.store(body_[k].operands[0], loop_.addresses[body_[k].detail]);
        return operands_.retire_operands(k);
      case Code::add_one_to:
      case Code::add_pair_to:
      case Code::add_vector_to:
        return emit_addition_to_memory(k);
      case Code::zip_even:
        return emit_binary(k, a64::Inst::kIdZip1_v);
      case Code::zip_odd:
        return emit_binary(k, a64::Inst::kIdZip2_v);
      case Code::shift:
        return emit_shift(k);
      case Code::copy:
        return operands_.finish_in(own_copy(k, 0), k);
      case Code::spread: {
        const a64::Vec scalar = operand(k, 0);
        a_.dup(result(k), a64::v(scalar.id()).d(0));
        return;
      }
      case Code::add:
        return emit_binary(k, a64::Inst::kIdFadd_v);
      case Code::subtract:
        return emit_binary(k, a64::Inst::kIdFsub_v);
      case Code::multiply:
        return emit_product(k);
      case Code::divide:
        return emit_binary(k, a64::Inst::kIdFdiv_v);
      case Code::sqrt:
        return emit_unary(k, a64::Inst::kIdFsqrt_v);
      case Code::floor:
        return emit_unary(k, a64::Inst::kIdFrintm_v);
      case Code::ceil:
        return emit_unary(k, a64::Inst::kIdFrintp_v);
      case Code::min:
      case Code::max:
        return emit_extreme(k);
      case Code::bit_and:
        return emit_bitwise(k, a64::Inst::kIdAnd_v);
      case Code::bit_or:
        return emit_bitwise(k, a64::Inst::kIdOrr_v);
      case Code::bit_xor:
        return is_sign_bit(k, 1) ? emit_unary(k, a64::Inst::kIdFneg_v)
                                 : emit_bitwise(k, a64::Inst::kIdEor_v);
      case Code::bit_and_not:
        return is_sign_bit(k, 0) ? emit_unary(k, a64::Inst::kIdFabs_v, 1)
                                 : emit_bitwise(k, a64::Inst::kIdBic_v, 1);
      case Code::less:
        return emit_binary(k, a64::Inst::kIdFcmgt_v, 1);
      case Code::less_equal:
        return emit_binary(k, a64::Inst::kIdFcmge_v, 1);
      case Code::equal:
        return emit_binary(k, a64::Inst::kIdFcmeq_v);
      case Code::not_equal:
        return emit_not_equal(k);
      case Code::blend:
        return emit_blend(k);
      case Code::permute:
        return emit_permute(k);
      case Code::merge:
        return emit_merge(k);
      case Code::function:
        return emit_function(k);
      case Code::call:
        return emit_call(k);
      default:
        return emit_fused(k);
    }
  }

  void prefetch(Address address) {
    if (address.lead == 0) return;
    address.column += address.lead;
    operands_.addressing().point(scratch_register, address);
    // prfm pldl1keep, [scratch], which older versions of AsmJit do not know.
    const std::uint32_t instruction = 0xF9800000 | scratch_register.id() << 5;
    a_.embed(&instruction, sizeof instruction);
  }

  // In these three, `first` is the operand that the instruction names first.

  void emit_unary(Value k, asmjit::InstId instruction, std::size_t first = 0) {
    const a64::Vec x = operand(k, first);
    a_.emit(instruction, result(k), x);
  }

  void emit_binary(Value k, asmjit::InstId instruction, std::size_t first = 0) {
    const a64::Vec left = operand(k, first);
    const a64::Vec right = operand(k, 1 - first);
    a_.emit(instruction, result(k), left, right);
  }

  void emit_bitwise(Value k, asmjit::InstId instruction, std::size_t first = 0) {
    const a64::Vec left = operand(k, first);
    const a64::Vec right = operand(k, 1 - first);
    a_.emit(instruction, result(k).b16(), left.b16(), right.b16());
  }

  void emit_addition_to_memory(Value k) {
    const bool is_single = body_[k].code == Code::add_one_to;
    const a64::Vec term = operand(k, 0);
    const a64::Vec sum = operands_.define(k);
    const a64::Vec moved = is_single ? a64::Vec(sum.d()) : a64::Vec(sum.q());
    const a64::Mem place = operands_.addressing().operand(
        loop_.addresses[body_[k].detail], is_single ? sizeof(double) : 2 * sizeof(double));
    a_.ldr(moved, place);
    a_.fadd(sum, sum, term);
    a_.str(moved, place);
    operands_.retire_operands(k);
    operands_.registers().release(k);
  }

  void emit_shift(Value k) {
    const a64::Vec low = operand(k, 0);
    const a64::Vec high = operand(k, 1);
    a_.ext(result(k).b16(), low.b16(), high.b16(), body_[k].detail * sizeof(double));
  }

  void emit_not_equal(Value k) {
    emit_binary(k, a64::Inst::kIdFcmeq_v);
    const a64::Vec mask = operands_.in_register(k).b16();
    a_.mvn(mask, mask);
  }

  /// The processor's own fmin and fmax treat NaN and the sign of zero otherwise.
  void emit_extreme(Value k) {
    const a64::Vec left = operand(k, 0);
    const a64::Vec right = operand(k, 1);
    const a64::Vec chosen = operands_.define(k);
    const bool is_min = body_[k].code == Code::min;
    a_.fcmgt(chosen, is_min ? right : left, is_min ? left : right);
    a_.bsl(chosen.b16(), left.b16(), right.b16());
    operands_.retire_operands(k);
  }

  void emit_blend(Value k) {
    const a64::Vec then = operand(k, 1);
    const a64::Vec otherwise = operand(k, 2);
    // A computed mask has all of its bits set, and a pattern only its sign.
    const bool is_pattern = source(k, 0).is_in_memory();
    const a64::Vec condition = is_pattern ? operand(k, 0) : own_copy(k, 0);
    const a64::Vec chosen = is_pattern ? operands_.define(k) : condition;
    if (is_pattern) a_.cmlt(chosen.d2(), condition.d2(), 0);
    a_.bsl(chosen.b16(), then.b16(), otherwise.b16());
    operands_.finish_in(chosen, k);
  }

  void emit_permute(Value k) {
    const a64::Vec pattern = operand(k, 0);
    const a64::Vec lanes = operand(k, 1);
    const a64::Vec permuted = operands_.define(k);
    a_.fabs(permuted, pattern);  // Its sign bit would be read as part of a byte's number.
    a_.tbl(permuted.b16(), lanes.b16(), permuted.b16());
    operands_.retire_operands(k);
  }

  void emit_merge(Value k) {
    // Its second operand is the same in both lanes, so the first of them serves.
    const Micro& second = source(k, 1);
    COSTATE_CHECK(body_[k].detail == 0 &&
                  (second.code == Code::broadcast || second.code == Code::spread ||
                   (second.code == Code::permute && is_lane_pattern(body_[second.operands[0]]))));
    const a64::Vec low = operands_.in_first_lane(body_[k].operands[0]);
    const a64::Vec high = operands_.in_first_lane(body_[k].operands[1]);
    a_.zip1(result(k), low, high);
  }

  /// A product can take its second factor from one lane, which saves spreading a broadcast.
  std::pair<a64::Vec, a64::Vec> factors(Value k) {
    const std::size_t second = source(k, 0).code == Code::broadcast ? 0 : 1;
    const a64::Vec left = operand(k, 1 - second);
    if (source(k, second).code != Code::broadcast) return {left, operand(k, second)};
    return {left, operands_.in_first_lane(body_[k].operands[second]).d(0)};
  }

  void emit_product(Value k) {
    const auto [left, right] = factors(k);
    a_.fmul(result(k), left, right);
  }

  void emit_fused(Value k) {
    const Code code = body_[k].code;
    COSTATE_CHECK(code >= Code::multiply_add && code <= Code::minus_multiply_subtract);
    const auto [left, right] = factors(k);
    if (!body_[k].is_wide) {
      constexpr std::array<asmjit::InstId, 4> by_code{a64::Inst::kIdFmadd_v, a64::Inst::kIdFnmsub_v,
                                                      a64::Inst::kIdFmsub_v,
                                                      a64::Inst::kIdFnmadd_v};
      const a64::Vec addend = operand(k, 2);
      a_.emit(by_code[static_cast<int>(code) - static_cast<int>(Code::multiply_add)], result(k),
              left, right, addend);
      return;
    }
    // A vector's product is added to the register of the result, or taken from it.
    const bool subtracts = code == Code::multiply_subtract || code == Code::minus_multiply_subtract;
    const a64::Vec addend = subtracts ? operand(k, 2) : own_copy(k, 2);
    const a64::Vec sum = subtracts ? operands_.define(k) : addend;
    if (subtracts) a_.fneg(sum, addend);
    a_.emit(code < Code::minus_multiply_add ? a64::Inst::kIdFmla_v : a64::Inst::kIdFmls_v, sum,
            left, right);
    operands_.finish_in(sum, k);
  }

  void pass_arguments(Value k) {
    const auto [first, second, unused] = body_[k].operands;
    const bool is_binary = body_[k].operand_count == 2;
    const bool is_in_the_way = is_binary && operands_.registers().register_of(first) == 1;
    operands_.save_for_call(k);
    if (is_binary) operands_.copy_to(is_in_the_way ? a64::v2 : a64::v1, second);
    operands_.copy_to(a64::v0, first);
    if (is_in_the_way) a_.mov(a64::v1.b16(), a64::v2.b16());
  }

  /// Through a register, since a direct call reaches only 128 MB.
  void call(const void* function) {
    a_.mov(scratch_register, reinterpret_cast<std::uintptr_t>(function));
    a_.blr(scratch_register);
    operands_.forget_registers();
  }

  void emit_function(Value k) {
    if (operands_.is_spilled(k)) return operands_.retire_operands(k);  // Its twin has computed it.
    pass_arguments(k);
    if (const auto pair = angles_.starting_at(k)) {
      operands_.addressing().point(a64::x0, operands_.define_in_memory(pair->sine));
      operands_.addressing().point(a64::x1, operands_.define_in_memory(pair->cosine));
      call(reinterpret_cast<const void*>(sine_and_cosine));
      return operands_.retire_operands(k);
    }
    const auto op = static_cast<Op>(body_[k].detail);
    call(body_[k].is_wide ? neon_function(op, exact_functions_) : scalar_function(op));
    operands_.finish_in(a64::v0, k);
  }

  void emit_call(Value k) {
    const Address& area = loop_.addresses[body_[k].detail];
    operands_.save_for_call(k);
    a_.mov(a64::x0, context_register);
    a_.mov(a64::x1, area.call.block);
    a_.mov(a64::x2, area.call.count);
    operands_.addressing().point(a64::x3, area);
    call(reinterpret_cast<const void*>(run_calls_from_native));
  }

  a64::Assembler& a_;
  const Loop& loop_;
  std::span<const Micro> body_;
  bool exact_functions_;
  NeonOperands operands_;
  AnglePairs angles_;
};

// The frame holds the caller's x29 and x30, its x19 to x28, and the lower halves of its v8 to v15.
constexpr std::int32_t pair_bytes = 16;
constexpr std::int32_t frame_bytes = 10 * pair_bytes;

/// Calls `move` with each pair after the first, and its place.
template <class Move>
void for_saved_pairs(Move move) {
  std::int32_t at = 0;
  for (std::uint32_t id = 19; id < 29; id += 2)
    move(a64::x(id), a64::x(id + 1), a64::ptr(a64::sp, at += pair_bytes));
  for (std::uint32_t id = 8; id < 16; id += 2)
    move(a64::d(id), a64::d(id + 1), a64::ptr(a64::sp, at += pair_bytes));
}

void enter(a64::Assembler& assembler) {
  assembler.stp(a64::x29, a64::x30, a64::ptr_pre(a64::sp, -frame_bytes));
  assembler.mov(a64::x29, a64::sp);
  for_saved_pairs([&](const auto&... pair) { assembler.stp(pair...); });
  assembler.mov(workspace_register, a64::x0);
  assembler.mov(row_register, a64::x1);
  assembler.mov(context_register, a64::x2);
}

void leave(a64::Assembler& assembler) {
  for_saved_pairs([&](const auto&... pair) { assembler.ldp(pair...); });
  assembler.ldp(a64::x29, a64::x30, a64::ptr_post(a64::sp, frame_bytes));
  assembler.ret(a64::x30);
}

/// A conditional branch reaches back 1 MB, and a plain one 128 MB.
void branch_back_if_unequal(a64::Assembler& assembler, const asmjit::Label& label,
                            std::size_t distance) {
  if (distance < std::size_t{1} << 20) {
    assembler.b_ne(label);
    return;
  }
  const asmjit::Label done = new_label(assembler);
  assembler.b_eq(done);
  assembler.b(label);
  assembler.bind(done);
}

}  // namespace

std::size_t emit_program(CodeBuffer& code, Plan& plan, bool exact_functions) {
  rebase_columns(plan);
  a64::Assembler assembler(code.holder());
  enter(assembler);
  std::size_t spill_bytes = 0;
  for (const Loop& loop : plan.loops) {
    const std::size_t row_bytes = loop.columns * sizeof(std::int32_t);
    const asmjit::Label again = new_label(assembler);
    if (loop.trips > 1) {
      add_constant(assembler, last_row_register, row_register, loop.trips * row_bytes);
      assembler.bind(again);
    }
    const std::size_t start = assembler.offset();
    spill_bytes =
        std::max(spill_bytes, NeonBodyEmitter(assembler, plan, loop, exact_functions).emit());
    if (loop.trips > 1) {
      add_constant(assembler, row_register, row_register, row_bytes);
      assembler.cmp(row_register, last_row_register);
      branch_back_if_unequal(assembler, again, assembler.offset() - start);
    }
  }
  leave(assembler);
  return spill_bytes;
}

}  // namespace costate::detail
