#pragma once

#include <optional>
#include <span>
#include <unordered_map>

#include "costate/tape/op.hpp"
#include "exec/loops/kernel.hpp"

namespace costate::detail {

/// Finds the scalar sines and cosines of a body that have the same angle. The earlier of the two
/// computes both, with one call of `sine_and_cosine`.
class AnglePairs {
 public:
  struct Pair {
    Value sine;
    Value cosine;
  };

  explicit AnglePairs(std::span<const Micro> body) : body_(body) {
    for (Value k = 0; k < body.size(); ++k) {
      if (is_call_of(k, Op::sin) || is_call_of(k, Op::cos)) last_of_angle_[body[k].operands[0]] = k;
    }
  }

  /// The pair whose earlier instruction is k.
  [[nodiscard]] std::optional<Pair> starting_at(Value k) const {
    const bool is_sine = is_call_of(k, Op::sin);
    if (!is_sine && !is_call_of(k, Op::cos)) return std::nullopt;
    const Value later = last_of_angle_.at(body_[k].operands[0]);
    if (body_[later].detail == body_[k].detail) return std::nullopt;
    return is_sine ? Pair{k, later} : Pair{later, k};
  }

 private:
  [[nodiscard]] bool is_call_of(Value k, Op op) const {
    const Micro& micro = body_[k];
    return micro.code == Code::function && !micro.is_wide && static_cast<Op>(micro.detail) == op;
  }

  std::span<const Micro> body_;
  std::unordered_map<Value, Value> last_of_angle_;
};

}  // namespace costate::detail
