#pragma once

#include <deque>
#include <memory>

#include "methods/core/stepper.hpp"

namespace costate::detail::methods {

/// Projected gradient steps whose length comes from the curvature along the last one: the two rules
/// of Barzilai and Borwein, alternated as by Frassoldati, Zanghirati and Zanni.
class SpectralGradient final : public Stepper {
 public:
  /// A step must end below the highest of the last `memory` merits; 1 makes each one descend.
  explicit SpectralGradient(Subproblem& subproblem, std::size_t memory = 10)
      : Stepper(subproblem), memory_(memory) {}

  void restart() override { heights_.clear(); }
  [[nodiscard]] std::optional<Iterate> step(const Iterate& at) override;

 private:
  void learn(const Iterate& from, const Iterate& to);

  std::size_t memory_;
  double length_ = 0;
  double least_alignment_ = 0.5;
  std::deque<double> short_lengths_;
  std::deque<double> heights_;  // of the earlier merits above the present one
};

/// A first multiple of the gradient to try: one that moves x a little on its own scale.
[[nodiscard]] double cautious_length(const Subproblem& subproblem, const Iterate& at);

/// `own` for as long as it keeps halving the residual, and then `SpectralGradient` for the rest of
/// the subproblem. For the methods whose own steps may crawl near a solution.
[[nodiscard]] std::unique_ptr<Stepper> with_gradient_fallback(Subproblem& subproblem,
                                                              std::unique_ptr<Stepper> own);

}  // namespace costate::detail::methods
