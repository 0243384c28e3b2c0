#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "costate/derive/kinks.hpp"

namespace costate {

/// A partial passes if it meets either tolerance, or lies within the rounding of its difference.
struct GradientCheckOptions {
  double relative_tolerance = 1e-6;
  double absolute_tolerance = 1e-9;
  Ties ties = Ties::convention;
};

/// A gradient beside extrapolated central differences of the value.
struct GradientCheck {
  std::vector<double> gradient;
  /// NaN where the function is not defined on both sides of the point.
  std::vector<double> differences;
  /// The inputs for which the two disagree.
  std::vector<std::size_t> mismatches;
  /// The verdict as a sentence, with the first mismatches and kinks.
  std::string message;
  /// Those that the point sits on, even if it passes.
  std::vector<Kink> kinks = {};

  [[nodiscard]] bool passed() const { return mismatches.empty(); }
};

namespace detail {
/// Gives a tape that holds at a point.
using TapeAt = std::function<Tape(ConstVectorView, Ties)>;
GradientCheck check_gradient(const TapeAt& tape_at, ConstVectorView inputs,
                             const GradientCheckOptions& options);
}  // namespace detail

/// Checks the gradient of a tape's first output, as for the derivatives given with a user's step.
[[nodiscard]] GradientCheck check_gradient(const Tape& tape, ConstVectorView inputs,
                                           const GradientCheckOptions& options = {});

/// The same for a function, as `record` takes it. The differences come from calls of the function
/// itself, so this also finds what `Var::value()` froze into the tape.
template <std::invocable<std::span<const Var>> F>
[[nodiscard]] GradientCheck check_gradient(F&& function, ConstVectorView inputs,
                                           const GradientCheckOptions& options = {}) {
  return detail::check_gradient(
      [&](ConstVectorView point, Ties ties) { return record(point, function, ties); }, inputs,
      options);
}

}  // namespace costate
