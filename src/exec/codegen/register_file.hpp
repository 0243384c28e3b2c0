#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "exec/loops/kernel.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {

/// Which values of a body are in which registers, and when each is needed next. When none is free,
/// the value that is needed last gives way (Belady, 1966).
class RegisterFile {
 public:
  static constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

  RegisterFile(std::span<const Micro> body, std::uint32_t register_count)
      : register_count_(register_count),
        next_use_(body.size(), none),
        use_after_(body.size()),
        register_of_(body.size(), none) {
    holder_.fill(none);
    for (auto k = static_cast<std::uint32_t>(body.size()); k-- > 0;) {
      const auto operands = std::span(body[k].operands).first(body[k].operand_count);
      for (std::size_t i = 0; i < operands.size(); ++i) use_after_[k][i] = next_use_[operands[i]];
      for (const Value operand : operands) next_use_[operand] = k;
    }
  }

  [[nodiscard]] std::uint32_t register_of(Value value) const { return register_of_[value]; }
  [[nodiscard]] bool holds(Value value) const { return register_of_[value] != none; }
  /// The value in each register, or `none`.
  [[nodiscard]] std::span<const Value> holders() const { return {holder_.data(), register_count_}; }

  /// The next instruction after `instruction` that reads its operand i, or `none`.
  [[nodiscard]] std::uint32_t use_after(Value instruction, std::size_t i) const {
    return use_after_[instruction][i];
  }
  void set_next_use(Value value, std::uint32_t instruction) { next_use_[value] = instruction; }
  [[nodiscard]] bool is_needed(Value value) const { return next_use_[value] != none; }

  /// A free register, or else the one whose value is needed last.
  [[nodiscard]] std::uint32_t choose() const {
    const auto free = std::ranges::find(holders(), none);
    const auto chosen =
        free != holders().end()
            ? free
            : std::ranges::max_element(holders(), {}, [&](Value v) { return next_use_[v]; });
    return static_cast<std::uint32_t>(chosen - holders().begin());
  }

  void assign(std::uint32_t id, Value value) {
    COSTATE_ASSERT(id < register_count_ && (holder_[id] == none || holder_[id] == value));
    holder_[id] = value;
    register_of_[value] = id;
  }
  void release(Value value) {
    if (holds(value)) holder_[register_of_[value]] = none;
    register_of_[value] = none;
  }

 private:
  std::uint32_t register_count_;
  std::array<Value, 32> holder_{};
  std::vector<std::uint32_t> next_use_;
  std::vector<std::array<std::uint32_t, 3>> use_after_;
  std::vector<std::uint32_t> register_of_;
};

}  // namespace costate::detail
