#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "costate/control/transcription.hpp"
#include "costate/methods/projection.hpp"
#include "costate/nlp/compiled_problem.hpp"
#include "methods/core/penalty_terms.hpp"
#include "methods/core/vector.hpp"
#include "nlp/problem_state.hpp"

namespace costate::detail::methods {

class Chain;

/// A point, with what a step needs to know about it.
struct Iterate {
  Vector x;
  Vector outputs;    ///< F, then c.
  Vector weights;    ///< The merit's derivative by each output.
  double value = 0;  ///< The merit.
  Vector gradient;   ///< The merit's.
};

/// What every method minimises: the merit function of a problem, over a simple set.
class Subproblem {
 public:
  /// Over the problem's bounds. `transcription` is the reduced form that the problem came from, if
  /// it did. Both must outlive the subproblem.
  explicit Subproblem(CompiledProblem& problem, const Transcription* transcription = nullptr);
  /// Over a set in place of bounds.
  Subproblem(CompiledProblem& problem, Projection set);
  Subproblem(const Subproblem&) = delete;
  Subproblem& operator=(const Subproblem&) = delete;
  ~Subproblem();

  [[nodiscard]] CompiledProblem& problem() { return problem_; }
  [[nodiscard]] const Bounds& bounds() const { return problem_.variable_bounds(); }
  [[nodiscard]] bool is_box() const { return !set_; }
  [[nodiscard]] PenaltyTerms& penalty() { return penalty_; }
  /// The stages of a control problem, or null for a static one.
  [[nodiscard]] Chain* chain();

  /// F, then c. Like `evaluate`, it gives nothing where the problem is undefined.
  [[nodiscard]] std::optional<Vector> outputs(const Vector& x);
  [[nodiscard]] std::optional<Iterate> evaluate(Vector x);
  /// The merit's Hessian times v. Entries that are not finite come back as 0.
  [[nodiscard]] Vector hessian_times(const Iterate& at, const Vector& v);

  [[nodiscard]] Vector project(Vector x) const;
  /// Which unknowns may move: all but those on a bound that `gradient` presses them against.
  [[nodiscard]] std::vector<bool> free_unknowns(const Vector& x, const Vector& gradient) const;
  /// The largest entry of a projected step along the gradient.
  [[nodiscard]] double stationarity(const Iterate& at) const;
  /// A distance on the scale of x and of its bounds.
  [[nodiscard]] double typical_length(const Vector& x) const;

  /// Makes `evaluate` refuse the points that miss a constraint by more than its limit. Far from its
  /// constraints, a model may give nonsense that no penalty outweighs.
  void limit_misses(Vector limits) { miss_limits_ = std::move(limits); }
  /// The largest ratio of a miss to its limit.
  [[nodiscard]] double share_of_limit(const Vector& outputs) const;
  /// Makes `stationarity` relative to the entries of ∇F at `x`, which the constraints must cancel.
  void scale_by_objective(const Vector& x);

 private:
  [[nodiscard]] std::optional<Vector> pull_back(const Vector& x, const Vector& weights);

  CompiledProblem& problem_;
  const Transcription* transcription_ = nullptr;
  Projection set_;
  PenaltyTerms penalty_;
  std::unique_ptr<Chain> chain_;
  LazyFunction second_order_;
  Vector gradient_scales_;
  Vector miss_limits_;
};

/// The first variable that lacks a bound on either side, if there is one.
[[nodiscard]] std::optional<std::size_t> first_unbounded_variable(const Problem& problem);
/// An `Error` if the problem bounds any variable, for the solves that take a set in their place.
void check_no_bounds(const Problem& problem);

}  // namespace costate::detail::methods
