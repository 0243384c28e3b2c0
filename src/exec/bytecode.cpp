#include "exec/bytecode.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <optional>

#include "tape/available_memory.hpp"
#include "tape/block.hpp"

namespace costate::detail {
namespace {

class BytecodeWriter {
 public:
  explicit BytecodeWriter(const TapeData& tape)
      : tape_(tape), places_(tape, nowhere), reads_left_(tape) {
    for (const Source source : {Source::input, Source::parameter, Source::constant}) {
      code_.first_constant = code_.workspace_size;
      const std::span<Index> places = places_.of(source);
      std::iota(places.begin(), places.end(), reserve(places.size()));
    }
    code_.constants = tape.constants;
    code_.first_output = reserve(tape.outputs.size());
    std::size_t widest_call = 0;
    for (const auto& block : tape.blocks) {
      widest_call = std::max(widest_call, block->operand_count() + block->result_count());
      code_.result_counts.push_back(block->result_count());
    }
    call_area_ = reserve(widest_call);

    for (const Step& step : tape.steps) {
      for (const Ref operand : tape.operands(step)) ++reads_left_[operand];
    }
    // An output is computed in its final place, and read there by the caller.
    for (std::size_t k = 0; k < tape.outputs.size(); ++k) {
      ++reads_left_[tape.outputs[k]];
      if (places_[tape.outputs[k]] == nowhere) places_[tape.outputs[k]] = output_place(k);
    }
  }

  Bytecode write() && {
    const std::vector<bool> is_fused = find_fused_products();
    require_memory(tape_.steps.size() * sizeof(Instruction));
    set_capacity(code_.instructions, tape_.steps.size() + 1);
    for (std::size_t j = 0; j < tape_.steps.size(); ++j) {
      const Step& step = tape_.steps[j];
      if (step.op == Op::call) {
        write_call(step);
      } else if (step.op == Op::result) {
        write_result(j);
      } else if (const auto product = product_operand(step)) {
        write_fused(j, *product);
      } else if (!is_fused[j]) {
        write_step(j, static_cast<Opcode>(step.op), tape_.operands(step));
      }
    }
    for (std::size_t k = 0; k < tape_.outputs.size(); ++k) {
      write_copy(output_place(k), places_[tape_.outputs[k]]);
    }
    code_.instructions.push_back({Opcode::stop});
    return std::move(code_);
  }

 private:
  static constexpr Index nowhere = std::numeric_limits<Index>::max();

  Index reserve(std::size_t count) {
    code_.workspace_size += count;
    return static_cast<Index>(code_.workspace_size - count);
  }

  [[nodiscard]] Index output_place(std::size_t k) const {
    return static_cast<Index>(code_.first_output + k);
  }

  /// Which operand of a sum or difference is a product that nothing else reads and that is still
  /// to be computed.
  [[nodiscard]] std::optional<std::size_t> product_operand(const Step& step) const {
    if (step.op != Op::add && step.op != Op::subtract) return std::nullopt;
    for (const std::size_t k : {1, 0}) {
      const Ref x = step.operands[k];
      if (!x.is(Source::step) || reads_left_[x] != 1 || places_[x] != nowhere) continue;
      const Op op = tape_.steps[x.index()].op;
      if (op == Op::multiply || op == Op::square) return k;
    }
    return std::nullopt;
  }

  [[nodiscard]] std::vector<bool> find_fused_products() const {
    std::vector<bool> is_fused(tape_.steps.size());
    for (const Step& step : tape_.steps) {
      if (const auto k = product_operand(step)) is_fused[step.operands[*k].index()] = true;
    }
    return is_fused;
  }

  Index read(Ref operand) {
    if (--reads_left_[operand] == 0 && operand.is(Source::step)) free_.push_back(places_[operand]);
    return places_[operand];
  }

  Index place_for(std::size_t j) {
    Index& place = places_[Ref::step(j)];
    if (place != nowhere) return place;
    if (free_.empty()) return place = reserve(1);
    place = free_.back();
    free_.pop_back();
    return place;
  }

  void write_step(std::size_t j, Opcode opcode, std::span<const Ref> operands) {
    std::array<Index, 3> from{};
    std::ranges::transform(operands, from.begin(), [&](Ref operand) { return read(operand); });
    code_.instructions.push_back({opcode, place_for(j), from[0], from[1], from[2]});
  }

  void write_fused(std::size_t j, std::size_t product_side) {
    const Step& sum = tape_.steps[j];
    const Step& product = tape_.steps[sum.operands[product_side].index()];
    if (product.op == Op::square) ++reads_left_[product.operands[0]];
    Opcode opcode = Opcode::add_product;
    if (sum.op == Op::subtract) {
      opcode = product_side == 0 ? Opcode::product_minus : Opcode::subtract_product;
    }
    write_step(
        j, opcode,
        std::array{product.operands[0], product.operands[1], sum.operands[1 - product_side]});
  }

  void write_copy(Index target, Index from) {
    if (target != from) code_.instructions.push_back({Opcode::copy, target, from});
  }

  void write_call(const Step& call) {
    Index place = call_area_;
    for (const Ref operand : tape_.operands(call)) write_copy(place++, read(operand));
    code_.instructions.push_back(
        {Opcode::call, place, TapeData::block_index(call), call_area_, place - call_area_});
    next_result_ = place;
  }

  void write_result(std::size_t j) {
    if (reads_left_[Ref::step(j)] > 0) write_copy(place_for(j), next_result_);
    ++next_result_;
  }

  const TapeData& tape_;
  Bytecode code_;
  PerRef<Index> places_;
  PerRef<Index> reads_left_;
  std::vector<Index> free_;
  Index call_area_ = 0;
  Index next_result_ = 0;
};

}  // namespace

Bytecode make_bytecode(const TapeData& tape) { return BytecodeWriter(tape).write(); }

}  // namespace costate::detail
