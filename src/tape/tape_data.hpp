#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "costate/tape/tape.hpp"
#include "tape/memory.hpp"

namespace costate::detail {

class Block;

inline constexpr std::size_t operation_count = static_cast<std::size_t>(Op::result) + 1;

/// How many of a step's three operand fields are operands.
inline constexpr std::array<std::uint8_t, operation_count> operand_counts{
#define COSTATE_UNARY(...) 1,
#define COSTATE_BINARY(...) 2,
#define COSTATE_CHOICE(...) 2,
#define COSTATE_CONDITION(name, weight, holds, arity) arity,
#include "costate/detail/operations.inc"
    3, 0, 1};  // select, call, result

struct Step {
  Op op;
  /// Fields beyond the arity repeat the first. A call keeps two plain numbers here: its block's
  /// place in `TapeData::blocks`, and where its operands start in `TapeData::call_operands`.
  std::array<Ref, 3> operands;

  friend bool operator==(const Step&, const Step&) = default;
};
static_assert(sizeof(Step) == 16);

[[noreturn]] void throw_tape_too_long();

/// A step reads only earlier steps. A call is followed directly by all of its results, and
/// nothing else reads the call itself.
struct TapeData {
  std::vector<Step> steps;
  std::vector<double> constants;
  std::vector<double> start;
  std::vector<double> parameters;
  std::vector<Ref> outputs;
  std::vector<Guard> guards;
  std::vector<std::shared_ptr<const Block>> blocks;
  std::vector<Ref> call_operands;
  Names names;

  [[nodiscard]] static Index block_index(const Step& call) { return call.operands[0].index(); }
  [[nodiscard]] const Block& block(const Step& call) const { return *blocks[block_index(call)]; }

  [[nodiscard]] std::span<const Ref> operands(const Step& step) const {
    if (step.op == Op::call) [[unlikely]]
      return operands_of_call(step);
    return {step.operands.data(), operand_counts[static_cast<std::size_t>(step.op)]};
  }
  [[nodiscard]] std::span<const Ref> operands_of_call(const Step& call) const;

  /// How many steps, inputs, parameters or constants there are.
  [[nodiscard]] std::size_t count(Source source) const;

  // None of these checks its operands; `check_operand` does.
  Ref add_constant(double value);
  Ref add_step(Op op, std::span<const Ref> operands);
  Ref add_step(const Step& step) {
    const std::size_t index = steps.size();
    if (index == steps.capacity()) make_room_for_steps(1);
    steps.push_back(step);
    return Ref::step(index);
  }
  /// Adds a call of `blocks[block]` and its results. Returns the first result.
  Ref add_call(Index block, std::span<const Ref> operands);

  void make_room_for_steps(std::size_t count);
  /// Quicker than the copy constructor, for a long tape.
  [[nodiscard]] TapeData copy(std::size_t further_steps = 0) const;

  /// Throws unless `operand` exists and is a value that a step may read.
  void check_operand(Ref operand) const;
};

/// One `T` for each step, input, parameter and constant of a tape, side by side in one array.
template <class T>
class PerRef {
 public:
  PerRef() = default;
  explicit PerRef(const TapeData& tape, const T& initial = {})
      : first_{0, tape.steps.size(), tape.steps.size() + tape.start.size(),
               tape.steps.size() + tape.start.size() + tape.parameters.size(),
               tape.steps.size() + tape.start.size() + tape.parameters.size() +
                   tape.constants.size()},
        entries_(first_.back(), initial) {}

  T& operator[](Ref ref) { return entries_[position(ref)]; }
  const T& operator[](Ref ref) const { return entries_[position(ref)]; }

  [[nodiscard]] std::vector<T> at(std::span<const Ref> refs) const {
    std::vector<T> chosen;
    chosen.reserve(refs.size());
    for (const Ref ref : refs) chosen.push_back((*this)[ref]);
    return chosen;
  }

  [[nodiscard]] std::span<T> of(Source source) { return part(std::span<T>(entries_), source); }
  [[nodiscard]] std::span<const T> of(Source source) const {
    return part(std::span<const T>(entries_), source);
  }

 private:
  [[nodiscard]] std::size_t position(Ref ref) const {
    return first_[static_cast<std::size_t>(ref.source())] + ref.index();
  }
  template <class Span>
  [[nodiscard]] Span part(Span all, Source source) const {
    const auto k = static_cast<std::size_t>(source);
    return all.subspan(first_[k], first_[k + 1] - first_[k]);
  }

  std::array<std::size_t, 5> first_{};
  ScratchVector<T> entries_;
};

}  // namespace costate::detail
