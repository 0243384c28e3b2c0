#pragma once

#include <optional>
#include <string>
#include <vector>

#include "costate/nlp/sensitivity.hpp"
#include "nlp/linear/symmetric_solver.hpp"

namespace costate::detail {

/// The derivative of a problem by some parameter, with x and the multipliers λ held.
struct Perturbation {
  double objective = 0;             ///< Of F.
  std::vector<double> gradient;     ///< Of ∇F + Jᵀλ.
  std::vector<double> constraints;  ///< Of c.
  Bounds variable_bounds = {};      ///< Empty if they do not move, as are the next.
  Bounds constraint_bounds = {};
};

/// The optimality conditions with the active bounds and constraints as equations, factorised:
///
///     [ H  Jᵀ ] [dx]     [ d(∇F + Jᵀλ)  ]
///     [ J  0  ] [dλ] = - [ d(c - bound) ]        (Fiacco, 1976)
///
/// An interior point is near all weak constraints but on none. So the set is first settled by
/// Newton steps on these equations, which drop a constraint that pulls and add one that is broken.
class ActiveSet {
 public:
  /// The problem must outlive this.
  ActiveSet(CompiledProblem& problem, const SolveResult& optimum);

  /// The optimum, after those steps.
  [[nodiscard]] const std::vector<double>& x() const { return x_; }
  [[nodiscard]] const std::vector<double>& multipliers() const { return multipliers_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// If the optimum has no such derivative, it gives NaNs and adds a warning.
  [[nodiscard]] Sensitivity::Derivative derivative(const Perturbation& change,
                                                   std::string parameter);

 private:
  enum class Side { none, lower, upper };
  /// A variable or a constraint against its nearer bound, in relative terms.
  struct Contact {
    Side side;
    double slack;
    double force;  ///< Positive if the bound pushes.
    bool is_equality;
  };

  // Items are the variables, then the constraints.
  [[nodiscard]] Contact contact(std::size_t item) const;
  [[nodiscard]] std::string label(std::size_t item) const;
  [[nodiscard]] double on_active_side(const Bounds& variables, const Bounds& constraints,
                                      std::size_t item) const;
  void start_at(const SolveResult& optimum);
  [[nodiscard]] bool evaluate();
  void fill_diagonal(std::span<double> probe);
  [[nodiscard]] bool factorize();
  [[nodiscard]] std::optional<Sensitivity::Derivative> respond(const Perturbation& change);
  [[nodiscard]] bool settle();
  [[nodiscard]] bool revise_set();
  void warn_of_weak_contacts();

  CompiledProblem& problem_;
  std::size_t n_;
  std::size_t m_;
  SymmetricSolver solver_;
  std::vector<double> x_;
  std::vector<double> multipliers_;
  std::vector<Side> active_;
  std::vector<double> constraints_;
  std::vector<double> gradient_;
  std::vector<double> jacobian_;
  std::vector<double> hessian_;
  std::vector<double> residual_;  // ∇F + Jᵀλ
  std::vector<double> unit_;      // of each item's value
  double force_unit_ = 1;         // the most that F changes by any variable's unit
  std::vector<double> matrix_;
  std::vector<double> shift_;  // the regularisation on its diagonal
  bool has_dependent_constraints_ = false;
  bool is_flat_ = false;
  std::vector<std::string> warnings_;
};

/// That of a parameter of the problem's tape, at the active set's point.
[[nodiscard]] Perturbation perturbation_by(std::size_t parameter, CompiledProblem& problem,
                                           const ActiveSet& active_set);

}  // namespace costate::detail
