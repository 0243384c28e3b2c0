#pragma once

// Boldyrev's methods, which know their convex set only by its extreme points.

#include <functional>
#include <vector>

#include "costate/methods/method.hpp"

namespace costate {

/// A point of a convex set.
struct ExtremePoint {
  std::vector<double> point;
  /// Whatever attains the point, such as a control. It is combined convexly along with the points.
  std::vector<double> witness = {};
};

/// A compact convex set Q, given as the function from g to a point of Q with the least ⟨g, x⟩.
using SupportOracle = std::function<ExtremePoint(ConstVectorView g)>;

/// The final states that a linear system can reach with its controls in their bounds. The witness
/// is the controls, interval by interval. The problem's objective and end constraints play no part.
/// Nonlinear dynamics, unbounded controls, path constraints and a free start are an `Error`.
[[nodiscard]] SupportOracle reachable_set(const ControlProblem& problem,
                                          const TranscriptionOptions& transcription = {});

/// The answer on a `SupportOracle`. Its `optimality` is the relative gap ⟨∇φ, x − z⟩.
struct HullSolution : SolveResult {
  std::vector<double> witness;
};

/// `simplicial`: adds the extreme point z(∇φ), minimises φ over the hull of the points kept, and
/// drops those of no weight. An iteration is one extreme point. Every unknown needs both bounds.
class Simplicial final : public Method {
 public:
  [[nodiscard]] std::string name() const override { return "simplicial"; }
  [[nodiscard]] int default_iterations() const override { return 100'000; }
  [[nodiscard]] std::optional<std::string> refusal(const Problem& problem) const override;
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;
};

/// `conditional-gradient`: the method of Frank and Wolfe, which keeps only the segment to z(∇φ).
class ConditionalGradient final : public Method {
 public:
  struct Options {
    bool gradient_fallback = true;  ///< Goes on by gradient steps once its own make no headway.
  };

  ConditionalGradient() = default;
  explicit ConditionalGradient(const Options& options) : options_(options) {}

  [[nodiscard]] std::string name() const override { return "conditional-gradient"; }
  [[nodiscard]] std::optional<std::string> refusal(const Problem& problem) const override;
  [[nodiscard]] std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const override;

 private:
  Options options_;
};

struct SupportOptions {
  bool segment_only = false;  ///< The conditional-gradient method in place of the simplicial one.
  bool morrison = false;  ///< Morrison's loop for the constraints, not the augmented Lagrangian.
  SolveOptions solve = {};
};

/// Solves over `set`, which takes the place of bounds on the variables: a problem that has any is
/// an `Error`. The problem's start only gives the first direction.
[[nodiscard]] HullSolution solve_on_support(const Problem& problem, const SupportOracle& set,
                                            const SupportOptions& options = {});

/// How the approximate simplicial method chooses its next g once the simplex is full.
enum class ApproximateDirection {
  face_normal,     ///< The normal of the present face.
  mean_direction,  ///< The weighted mean of the g's that made its vertices.
};

/// The point of `set` with the least norm, by the approximate simplicial method: one move within
/// the simplex for each extreme point. `first_direction` is the first g.
[[nodiscard]] HullSolution least_norm_point(
    const SupportOracle& set, ConstVectorView first_direction,
    ApproximateDirection direction = ApproximateDirection::face_normal,
    const SolveOptions& options = {});

}  // namespace costate
