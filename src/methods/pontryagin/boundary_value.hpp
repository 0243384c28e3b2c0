#pragma once

#include <optional>
#include <string>

#include "control/grid/discretization.hpp"
#include "methods/pontryagin/extremal_flow.hpp"

namespace costate::detail::methods {

/// What is guessed about an extremal. The costates are those of the minimising form.
struct ExtremalGuess {
  Vector initial_state;
  Vector initial_costates;
  Vector final_state;
  Vector integrals;
  Vector variables;
  Vector multipliers;
  Vector first_control;
  Vector last_control;
};

/// The boundary-value problem of the maximum principle, as equations z(g) = 0. The unknowns g are
/// the initial costates of the states and integrals (forward) or their final values (backward),
/// then the variables and free initial states, then the multipliers of the end constraints.
class BoundaryValueProblem {
 public:
  /// The discretisation supplies only the model and its initial state. It must outlive this.
  BoundaryValueProblem(const Discretization& d, bool is_forward, ExtremalGuess guess);

  struct Shot {
    Vector residuals;
    Vector outputs;  ///< The objective in minimising form, then the end constraints.
    Vector multipliers;
  };

  [[nodiscard]] bool is_forward() const { return is_forward_; }
  [[nodiscard]] Vector start();
  [[nodiscard]] Shot shoot(Numbers unknowns, std::size_t steps, FlowRecord* record = nullptr);

 private:
  /// The gradient of objective + λ·constraints by (initial x, final y).
  [[nodiscard]] Vector end_slopes(const Vector& initial_x, const Vector& final_y,
                                  Numbers multipliers);
  /// The conditions on the variables, the free initial states and the multipliers.
  [[nodiscard]] Vector side_conditions(const Vector& unknowns, const Vector& slopes,
                                       const Shot& shot) const;

  const Discretization& d_;
  bool is_forward_;
  ExtremalGuess guess_;
  ExtremalFlow flow_;
  SmallFunction first_state_;
  SmallFunction ends_;  // from (initial x, final y)
};

/// Why shooting does not apply to the model, as far as its statement shows.
[[nodiscard]] std::optional<std::string> why_not_shooting(const ControlModel& model);

}  // namespace costate::detail::methods
