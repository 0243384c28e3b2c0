#include "exec/codegen/emitter.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "exec/codegen/angle_pairs.hpp"
#include "exec/codegen/calling.hpp"
#include "exec/x86/operands.hpp"
#include "exec/x86/vector_math.hpp"

namespace costate::detail {
namespace {

namespace Inst = x86::Inst;

struct Encoding {
  asmjit::InstId scalar;
  asmjit::InstId packed;
  bool commutes = false;

  [[nodiscard]] asmjit::InstId of(const Micro& micro) const {
    return micro.is_wide ? packed : scalar;
  }
};

std::optional<Encoding> binary_encoding(Code code) {
  switch (code) {
    case Code::add:
      return Encoding{Inst::kIdVaddsd, Inst::kIdVaddpd, true};
    case Code::subtract:
      return Encoding{Inst::kIdVsubsd, Inst::kIdVsubpd};
    case Code::multiply:
      return Encoding{Inst::kIdVmulsd, Inst::kIdVmulpd, true};
    case Code::divide:
      return Encoding{Inst::kIdVdivsd, Inst::kIdVdivpd};
    case Code::min:
      return Encoding{Inst::kIdVminsd, Inst::kIdVminpd};
    case Code::max:
      return Encoding{Inst::kIdVmaxsd, Inst::kIdVmaxpd};
    case Code::bit_and:
      return Encoding{Inst::kIdVandpd, Inst::kIdVandpd, true};
    case Code::bit_or:
      return Encoding{Inst::kIdVorpd, Inst::kIdVorpd, true};
    case Code::bit_xor:
      return Encoding{Inst::kIdVxorpd, Inst::kIdVxorpd, true};
    case Code::bit_and_not:
      return Encoding{Inst::kIdVandnpd, Inst::kIdVandnpd};
    case Code::zip_even:
      return Encoding{Inst::kIdVunpcklpd, Inst::kIdVunpcklpd};
    case Code::zip_odd:
      return Encoding{Inst::kIdVunpckhpd, Inst::kIdVunpckhpd};
    case Code::permute:
      return Encoding{Inst::kIdVpermps, Inst::kIdVpermps};
    default:
      return std::nullopt;
  }
}

/// For each fused multiply-add of `Code`: the form that overwrites the addend, and the one that
/// overwrites a factor.
constexpr std::array<std::array<Encoding, 2>, 4> fused_encodings{{
    {{{Inst::kIdVfmadd231sd, Inst::kIdVfmadd231pd}, {Inst::kIdVfmadd213sd, Inst::kIdVfmadd213pd}}},
    {{{Inst::kIdVfmsub231sd, Inst::kIdVfmsub231pd}, {Inst::kIdVfmsub213sd, Inst::kIdVfmsub213pd}}},
    {{{Inst::kIdVfnmadd231sd, Inst::kIdVfnmadd231pd},
      {Inst::kIdVfnmadd213sd, Inst::kIdVfnmadd213pd}}},
    {{{Inst::kIdVfnmsub231sd, Inst::kIdVfnmsub231pd},
      {Inst::kIdVfnmsub213sd, Inst::kIdVfnmsub213pd}}},
}};

/// The lanes that `Code::merge` takes from its second operand, a byte for each `detail`. With
/// AVX-512 they stand on top of the stack, from where the mask registers k2 to k4 are loaded.
constexpr std::uint32_t merge_masks = 0xF0CCAA;

/// The mask registers from k5 on hold the conditions of blends.
constexpr std::size_t first_blend_mask = 5;
constexpr std::array no_masks{RegisterFile::none, RegisterFile::none, RegisterFile::none};

class BodyEmitter {
 public:
  BodyEmitter(x86::Assembler& assembler, const Plan& plan, const Loop& loop, bool exact_functions)
      : a_(assembler),
        loop_(loop),
        body_(loop.body),
        has_avx512_(plan.target.instructions == InstructionSet::avx512),
        exact_functions_(exact_functions),
        has_vectors_(std::ranges::any_of(body_, &Micro::is_wide)),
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

  /// Code for older processors runs slowly while the upper halves of the registers are in use.
  void clear_upper_halves() {
    if (has_vectors_) a_.vzeroupper();
  }

 private:
  x86::Vec operand(Value k, std::size_t i) { return operands_.in_register(body_[k].operands[i]); }
  [[nodiscard]] bool is_loaded(Value k, std::size_t i) {
    return operands_.registers().holds(body_[k].operands[i]);
  }

  /// The register for the result, which may be that of an operand.
  x86::Vec result(Value k) {
    operands_.retire_operands(k);
    return operands_.define(k);
  }

  void emit_instruction(Value k) {
    const Micro& micro = body_[k];
    if (const auto encoding = binary_encoding(micro.code)) return emit_binary(k, *encoding);
    switch (micro.code) {
      case Code::store:
        return emit_store(k);
      case Code::add_one_to:
      case Code::add_pair_to:
      case Code::add_vector_to:
        return emit_addition_to_memory(k);
      case Code::shift:
        return emit_shift(k);
      case Code::copy:
        operands_.copy_to(operands_.define(k), micro.operands[0]);
        return operands_.retire_operands(k);
      case Code::spread: {
        const x86::Vec scalar = operand(k, 0);
        a_.emit(Inst::kIdVbroadcastsd, result(k), scalar);
        return;
      }
      case Code::sqrt:
      case Code::floor:
      case Code::ceil:
        return emit_unary(k);
      case Code::less:
        return emit_comparison(k, x86::VCmpImm::kLT_OQ);
      case Code::less_equal:
        return emit_comparison(k, x86::VCmpImm::kLE_OQ);
      case Code::equal:
        return emit_comparison(k, x86::VCmpImm::kEQ_OQ);
      case Code::not_equal:
        return emit_comparison(k, x86::VCmpImm::kNEQ_UQ);
      case Code::blend:
        return emit_blend(k);
      case Code::permute_two:
        return emit_permute_two(k);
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
    a_.prefetcht0(operands_.address(address));
  }

  void emit_store(Value k) {
    const x86::Vec source = operand(k, 0);
    a_.emit(body_[k].is_wide ? Inst::kIdVmovupd : Inst::kIdVmovsd,
            operands_.address(body_[k].detail), source);
    operands_.retire_operands(k);
  }

  void emit_addition_to_memory(Value k) {
    const Code code = body_[k].code;
    const auto part = [&](const x86::Vec& whole) {
      return operands_.vector_register(whole.id(), code == Code::add_vector_to);
    };
    const x86::Vec term = part(operand(k, 0));
    const x86::Vec sum = part(result(k));
    const x86::Mem place = operands_.address(body_[k].detail);
    a_.emit(code == Code::add_one_to ? Inst::kIdVaddsd : Inst::kIdVaddpd, sum, term, place);
    a_.emit(code == Code::add_one_to ? Inst::kIdVmovsd : Inst::kIdVmovupd, place, sum);
    operands_.registers().release(k);
  }

  void emit_shift(Value k) {
    const std::uint32_t count = body_[k].detail;
    const x86::Vec low = operand(k, 0);
    const x86::Vec high = operand(k, 1);
    if (has_avx512_) {
      a_.emit(Inst::kIdValignq, result(k), high, low, count);
      return;
    }
    constexpr int inner_halves = 0x21;
    constexpr int odd_then_even = 0b0101;
    const x86::Vec shifted = operands_.define(k);
    a_.emit(Inst::kIdVperm2f128, shifted, low, high, inner_halves);
    if (count == 1) a_.emit(Inst::kIdVshufpd, shifted, low, shifted, odd_then_even);
    if (count == 3) a_.emit(Inst::kIdVshufpd, shifted, shifted, high, odd_then_even);
    operands_.retire_operands(k);
  }

  void emit_binary(Value k, Encoding encoding) {
    const std::size_t first = encoding.commutes && !is_loaded(k, 0) && is_loaded(k, 1) ? 1 : 0;
    const x86::Vec left = operand(k, first);
    const asmjit::Operand right =
        operands_.in_register_or_memory(k, 1 - first, encoding.scalar == encoding.packed);
    a_.emit(encoding.of(body_[k]), result(k), left, right);
  }

  void emit_unary(Value k) {
    const Micro& micro = body_[k];
    const x86::Vec x = operand(k, 0);
    const x86::Vec y = result(k);
    if (micro.code != Code::sqrt) {
      const auto mode = micro.code == Code::floor ? x86::RoundImm::kDown : x86::RoundImm::kUp;
      a_.emit(has_avx512_ ? Inst::kIdVrndscalepd : Inst::kIdVroundpd, y, x,
              mode | x86::RoundImm::kSuppress);
    } else if (micro.is_wide) {
      a_.vsqrtpd(y, x);
    } else {
      a_.emit(Inst::kIdVsqrtsd, y, x, x);
    }
  }

  void emit_comparison(Value k, x86::VCmpImm predicate) {
    const x86::Vec left = operand(k, 0);
    const asmjit::Operand right = operands_.in_register_or_memory(k, 1, true);
    const x86::Vec mask = result(k);
    if (has_avx512_) {
      a_.emit(Inst::kIdVcmppd, x86::k1, left, right, predicate);
      a_.vpmovm2q(mask, x86::k1);
    } else {
      a_.emit(Inst::kIdVcmppd, mask, left, right, predicate);
    }
  }

  /// A mask register with the signs of operand 0. The last few stay at hand.
  x86::KReg mask_register(Value k) {
    const Value mask = body_[k].operands[0];
    std::size_t slot = std::ranges::find(masks_held_, mask) - masks_held_.begin();
    if (slot == masks_held_.size()) {
      slot = masks_made_++ % masks_held_.size();
      masks_held_[slot] = mask;
      a_.vpmovq2m(x86::k(first_blend_mask + slot), operand(k, 0));
    }
    return x86::k(first_blend_mask + slot);
  }

  void emit_blend(Value k) {
    if (has_avx512_) {
      const x86::KReg mask = mask_register(k);
      const x86::Vec otherwise = operand(k, 2);
      const asmjit::Operand then = operands_.in_register_or_memory(k, 1, true);
      const x86::Vec chosen = result(k);
      a_.k(mask).emit(Inst::kIdVblendmpd, chosen, otherwise, then);
      return;
    }
    const x86::Vec mask = operand(k, 0);
    const x86::Vec otherwise = operand(k, 2);
    const asmjit::Operand then = operands_.in_register_or_memory(k, 1, true);
    a_.emit(Inst::kIdVblendvpd, result(k), otherwise, then, mask);
  }

  void emit_permute_two(Value k) {
    const x86::Vec pattern = operand(k, 0);
    const asmjit::Operand second = operands_.in_register_or_memory(k, 2);
    const x86::Vec target = operands_.can_overwrite(k, 1) ? operand(k, 1) : operands_.define(k);
    operands_.copy_to(target, body_[k].operands[1]);
    a_.emit(Inst::kIdVpermt2ps, target, pattern, second);
    operands_.retire_operands(k);
    operands_.registers().assign(target.id(), k);
  }

  void emit_merge(Value k) {
    const std::uint32_t bit = body_[k].detail;
    const x86::Vec low = operand(k, 0);
    const asmjit::Operand high = operands_.in_register_or_memory(k, 1);
    if (!has_avx512_) {
      a_.emit(Inst::kIdVblendpd, result(k), low, high, merge_masks >> 8 * bit & 0xF);
      return;
    }
    const x86::KReg mask = x86::k(2 + bit);
    if (!std::exchange(has_merge_mask_[bit], true))
      a_.kmovb(mask, x86::byte_ptr(x86::rsp, static_cast<std::int32_t>(bit)));
    const x86::Vec merged = result(k);
    a_.k(mask).emit(Inst::kIdVblendmpd, merged, low, high);
  }

  /// The instruction overwrites one of its operands, which is copied first if all are still needed.
  void emit_fused(Value k) {
    const Micro& micro = body_[k];
    const auto& [onto_addend, onto_factor] =
        fused_encodings[static_cast<std::size_t>(micro.code) -
                        static_cast<std::size_t>(Code::multiply_add)];
    const std::size_t factor = operands_.can_overwrite(k, 1) || !is_loaded(k, 0) ? 1 : 0;
    const bool overwrites_factor =
        !operands_.can_overwrite(k, 2) && operands_.can_overwrite(k, factor);
    const bool copies = !overwrites_factor && !operands_.can_overwrite(k, 2);

    const x86::Vec second = operand(k, overwrites_factor ? 1 - factor : factor);
    const asmjit::Operand third =
        operands_.in_register_or_memory(k, overwrites_factor ? 2 : 1 - factor);
    const x86::Vec target =
        copies ? operands_.define(k) : operand(k, overwrites_factor ? factor : 2);
    if (copies) operands_.copy_to(target, micro.operands[2]);
    a_.emit((overwrites_factor ? onto_factor : onto_addend).of(micro), target, second, third);
    operands_.retire_operands(k);
    operands_.registers().assign(target.id(), k);
  }

  void pass_arguments(Value k) {
    const Micro& micro = body_[k];
    const auto argument = [&](std::uint32_t id) {
      return operands_.vector_register(id, micro.is_wide);
    };
    const auto [first, second, unused] = micro.operands;
    operands_.save_for_call(k);
    if (micro.operand_count == 1) return operands_.copy_to(argument(0), first);
    // The second goes by way of a register that the first is not in.
    const x86::Vec detour = argument(operands_.registers().register_of(first) == 1 ? 2 : 1);
    operands_.copy_to(detour, second);
    operands_.copy_to(argument(0), first);
    if (detour != argument(1)) a_.vmovapd(argument(1), detour);
  }

  void call(const void* function, bool takes_vectors) {
    if (!takes_vectors) clear_upper_halves();
    a_.mov(x86::rax, function);
    a_.call(x86::rax);
    operands_.forget_registers();
    has_merge_mask_ = {};
    masks_held_ = no_masks;
  }

  void emit_function(Value k) {
    const Micro& micro = body_[k];
    const auto op = static_cast<Op>(micro.detail);
    if (operands_.is_spilled(k)) return operands_.retire_operands(k);  // Its twin has computed it.
    pass_arguments(k);
    if (const auto pair = angles_.starting_at(k)) {
      a_.lea(x86::rdi, operands_.address(operands_.define_in_memory(pair->sine)));
      a_.lea(x86::rsi, operands_.address(operands_.define_in_memory(pair->cosine)));
      call(reinterpret_cast<const void*>(sine_and_cosine), false);
    } else {
      const auto vector_function = has_avx512_ ? avx512_function : avx2_function;
      call(micro.is_wide ? vector_function(op, exact_functions_) : scalar_function(op),
           micro.is_wide);
      operands_.registers().assign(0, k);
    }
    operands_.retire_operands(k);
  }

  void emit_call(Value k) {
    const CallShape shape = loop_.addresses[body_[k].detail].call;
    operands_.save_for_call(k);
    a_.lea(x86::rcx, operands_.address(body_[k].detail));
    a_.mov(x86::rdi, context_register);
    a_.mov(x86::esi, shape.block);
    a_.mov(x86::edx, shape.count);
    call(reinterpret_cast<const void*>(run_calls_from_native), false);
  }

  x86::Assembler& a_;
  const Loop& loop_;
  std::span<const Micro> body_;
  bool has_avx512_;
  bool exact_functions_;
  bool has_vectors_;
  Operands operands_;
  AnglePairs angles_;
  std::array<bool, 3> has_merge_mask_{};  ///< Whether each is in its register.
  std::array<Value, 3> masks_held_ = no_masks;
  std::size_t masks_made_ = 0;
};

}  // namespace

std::size_t emit_program(CodeBuffer& code, Plan& plan, bool exact_functions) {
  x86::Assembler assembler(code.holder());
  // Seven pushes after the return address leave the stack aligned for calls.
  constexpr std::array<x86::Gp, 7> saved{x86::rbx, x86::rbp, x86::r12, x86::r13,
                                         x86::r14, x86::r15, x86::rax};
  assembler.endbr64();
  for (const x86::Gp& saved_register : saved) assembler.push(saved_register);
  assembler.mov(x86::dword_ptr(x86::rsp), merge_masks);
  assembler.mov(workspace_register, x86::rdi);
  assembler.mov(row_register, x86::rsi);
  assembler.mov(context_register, x86::rdx);

  std::size_t spill_bytes = 0;
  for (const Loop& loop : plan.loops) {
    const std::size_t row_bytes = loop.columns * sizeof(std::int32_t);
    const asmjit::Label again = new_label(assembler);
    if (loop.trips > 1) {
      assembler.mov(last_row_register, loop.trips * row_bytes);
      assembler.add(last_row_register, row_register);
      assembler.align(asmjit::AlignMode::kCode, 32);
      assembler.bind(again);
    }
    BodyEmitter body(assembler, plan, loop, exact_functions);
    spill_bytes = std::max(spill_bytes, body.emit());
    if (loop.trips > 1) {
      assembler.add(row_register, row_bytes);
      assembler.cmp(row_register, last_row_register);
      assembler.jne(again);
    }
    body.clear_upper_halves();
  }

  for (std::size_t k = saved.size(); k-- > 0;) assembler.pop(saved[k]);
  assembler.ret();
  return spill_bytes;
}

}  // namespace costate::detail
