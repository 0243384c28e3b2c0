#pragma once

// First-order methods that project each step onto a simple set.

#include <optional>

#include "costate/methods/method.hpp"
#include "costate/methods/projection.hpp"

namespace costate {

/// A method that needs nothing of its set but the projection P.
class ProjectedMethod : public Method {};

/// Solves over `set`, which takes the place of bounds on the variables: a problem that has any is
/// an `Error`. The result's `optimality` is the length of a projected gradient step.
[[nodiscard]] SolveResult solve_on_set(const Problem& problem, const Projection& set,
                                       const ProjectedMethod& method,
                                       const SolveOptions& options = {});

/// `projected-gradient`: x ← P(x − β∇f/‖∇f‖), with a distance β that lowers f at every step.
class ProjectedGradient final : public ProjectedMethod {
 public:
  [[nodiscard]] std::string name() const override { return "projected-gradient"; }
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;
};

/// `gradient`: x ← P(x − ε∇f), with the ε of Barzilai and Borwein, under which f may rise briefly.
class GradientDescent final : public ProjectedMethod {
 public:
  [[nodiscard]] std::string name() const override { return "gradient"; }
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;
};

/// `two-step`: Malinov's four-parameter method for ravines. With y the last step and
/// z = P(x + αy), it goes to P(z + β(γ1·y − γ2·∇f(z))).
class TwoStep final : public ProjectedMethod {
 public:
  /// A parameter that is left empty adapts as the method goes.
  struct Options {
    std::optional<double> alpha = {};
    std::optional<double> beta = {};  ///< The line search may still shorten it.
    std::optional<double> gamma1 = {};
    double gamma2 = 1;
    bool normalized = false;  ///< Uses y and ∇f at unit length, so that α and β are distances.
  };

  TwoStep() = default;
  explicit TwoStep(const Options& options);

  [[nodiscard]] std::string name() const override;
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;

 private:
  Options options_;
};

/// `two-step-metric`: Malinov's variable-metric method, which goes to P(z − βB⁻¹∇f(z)) for a
/// positive diagonal B. On a set other than a box, B is a multiple of the identity.
class TwoStepMetric final : public ProjectedMethod {
 public:
  enum class Metric {
    automatic,         ///< The Hessian's diagonal up to 300 unknowns, and secants beyond.
    hessian_diagonal,  ///< Bounded below, and renewed now and then.
    secant,            ///< From the changes of the gradient, with no second derivatives.
  };

  /// As for `TwoStep`.
  struct Options {
    std::optional<double> alpha = {};
    std::optional<double> beta = {};
    Metric metric = Metric::automatic;
    bool normalized = false;
  };

  TwoStepMetric() = default;
  explicit TwoStepMetric(const Options& options);

  [[nodiscard]] std::string name() const override;
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;

 private:
  Options options_;
};

}  // namespace costate
