#pragma once

#include <deque>
#include <optional>

#include "methods/core/subproblem.hpp"

namespace costate::detail::methods {

/// The line search of the projected methods, for the β in P(z + carry − βB⁻¹∇f(z)). Its first trial
/// comes from the curvature along the last such step, by the two rules of Barzilai and Borwein,
/// alternated as by Frassoldati, Zanghirati and Zanni.
class SpectralSearch {
 public:
  /// A step must end below the highest of the last `memory` merits; 1 makes each one descend.
  SpectralSearch(Subproblem& subproblem, std::size_t memory)
      : subproblem_(subproblem), memory_(memory) {}

  /// How far above the present point the next may lie.
  [[nodiscard]] double slack() const;
  /// Notes that the present point has risen by `change`.
  void climb(double change);
  void forget_merits() { heights_.clear(); }

  [[nodiscard]] double length() const { return length_; }
  void set_length(double length) { length_ = length; }

  /// Steps from the present point `z`. `metric` is the diagonal of B.
  [[nodiscard]] std::optional<Iterate> step(const Iterate& z, const Vector& metric,
                                            const Vector& carry);

 private:
  void learn(const Iterate& from, const Iterate& to, const Vector& metric);

  Subproblem& subproblem_;
  std::size_t memory_;
  double length_ = 0;
  double least_alignment_ = 0.5;
  std::deque<double> short_lengths_;
  std::deque<double> heights_;  // of the earlier merits above the present one
};

/// A first multiple of the gradient to try: one that moves x a little on its own scale.
[[nodiscard]] double cautious_length(const Subproblem& subproblem, const Iterate& at);

}  // namespace costate::detail::methods
