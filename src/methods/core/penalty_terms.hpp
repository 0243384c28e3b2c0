#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>

#include "costate/nlp/problem.hpp"
#include "methods/core/vector.hpp"

namespace costate::detail::methods {

/// How the objective F and the constraints c make one merit function:
///
///     F + Σ λ e + ρ e²/2,   e = c − (the allowed value nearest to c + λ/ρ).
///
/// With no multipliers λ it is a penalty. Morrison's method puts κ(F − τ)²/2 for F.
struct PenaltyTerms {
  struct Level {
    double bound;      ///< τ.
    double stiffness;  ///< κ.
  };

  Bounds ranges;
  Vector multipliers;
  Vector stiffness;  ///< ρ. If it is empty, the constraints are left out.
  std::optional<Level> level;

  /// `outputs` holds F, then c.
  template <class T>
  [[nodiscard]] T merit(std::span<const T> outputs) const {
    T sum = outputs[0];
    if (level) sum = level->stiffness / 2 * (sum - level->bound) * (sum - level->bound);
    for (std::size_t i = 0; i < stiffness.size(); ++i) {
      const T e = defect(i, outputs[i + 1]);
      sum += e * (multipliers[i] + stiffness[i] / 2 * e);
    }
    return sum;
  }

  /// e for constraint i. It is 0 where the constraint holds and its multiplier has the right sign.
  template <class T>
  [[nodiscard]] T defect(std::size_t i, T c) const {
    using std::max;
    using std::min;
    if (ranges.lower[i] == ranges.upper[i]) return c - ranges.lower[i];
    return min(max(T(-multipliers[i] / stiffness[i]), T(c - ranges.upper[i])),
               T(c - ranges.lower[i]));
  }

  /// The merit's first derivative by each output.
  [[nodiscard]] Vector weights(const Vector& outputs) const;
  /// Its second derivative by each output. There are no mixed ones.
  [[nodiscard]] Vector curvatures(const Vector& outputs) const;
  /// By how much each constraint is missed.
  [[nodiscard]] Vector misses(const Vector& outputs) const;

 private:
  [[nodiscard]] bool is_active(std::size_t i, double c) const;
};

}  // namespace costate::detail::methods
