#pragma once

// Ulm's methods for Φ(u) = 0, where Φ is the gradient in the space of controls. Every step is
// guarded so that it descends, and keeps within the bounds.

#include "costate/methods/method.hpp"

namespace costate {

/// `newton`: u ← u − Φ′(u)⁻¹Φ. On a control problem a step takes time linear in the grid.
class Newton final : public Method {
 public:
  /// How the dynamics of a control problem enter Φ′.
  enum class Dynamics {
    exact,       ///< With their second derivatives: convergence is quadratic.
    linearized,  ///< By their derivatives along the present trajectory.
    secant,      ///< By divided differences between the last two trajectories.
  };

  struct Options {
    bool modified = false;  ///< Keeps Φ′ from the start, for as long as it makes headway.
    Dynamics dynamics = Dynamics::exact;
  };

  Newton() = default;
  explicit Newton(const Options& options) : options_(options) {}

  [[nodiscard]] std::string name() const override;
  [[nodiscard]] int default_iterations() const override { return 10'000; }
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;

 private:
  Options options_;
};

/// A method that builds the dense divided difference Φ[a, b] at each step, from one gradient for
/// each unknown. It refuses more than 2000 unknowns.
class DividedDifferenceMethod : public Method {
 public:
  [[nodiscard]] std::optional<std::string> refusal(const Problem& problem) const override;
  [[nodiscard]] int default_iterations() const override { return 10'000; }
};

/// `chord`: u ← u − Φ[u, the previous u]⁻¹Φ, of order 1.618.
class Chord final : public DividedDifferenceMethod {
 public:
  [[nodiscard]] std::string name() const override { return "chord"; }
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;
};

/// `steffensen`: u ← u − Φ[u, u − AΦ]⁻¹Φ, of order 2.
class Steffensen final : public DividedDifferenceMethod {
 public:
  struct Options {
    std::optional<double> scaling = {};  ///< A. If empty, it follows the size of Φ′.
  };

  Steffensen() = default;
  explicit Steffensen(const Options& options);

  [[nodiscard]] std::string name() const override { return "steffensen"; }
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;

 private:
  Options options_;
};

/// `minimal-error`: u ← u − εΦ′ᵀΦ with ε = ‖Φ‖²/‖Φ′ᵀΦ‖², which for a quadratic is the point of that
/// line nearest to the solution.
class MinimalError final : public Method {
 public:
  struct Options {
    bool divided_differences = false;  ///< Puts Φ[u, the previous u] for Φ′.
    bool gradient_fallback = true;     ///< Goes on by gradient steps once its own make no headway.
  };

  MinimalError() = default;
  explicit MinimalError(const Options& options) : options_(options) {}

  [[nodiscard]] std::string name() const override;
  [[nodiscard]] std::optional<std::string> refusal(const Problem& problem) const override;
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;

 private:
  Options options_;
};

}  // namespace costate
