#pragma once

#include "costate/nlp/options.hpp"
#include "nlp/interior/kkt_error.hpp"
#include "nlp/interior/line_search.hpp"

namespace costate::detail {

/// The iteration of Wächter and Biegler (2006) on a problem in standard form: Newton steps on the
/// barrier problem, whose μ falls whenever that is nearly solved. Its owner decides when to stop.
/// Only the constructor allocates.
class BarrierMethod {
 public:
  enum class Outcome {
    moved,
    settled,  ///< Steps are too small to change x, and μ can fall no further.
    blocked,  ///< There is no acceptable step.
  };

  /// The form must outlive this.
  explicit BarrierMethod(StandardForm& form);
  BarrierMethod(const BarrierMethod&) = delete;
  BarrierMethod& operator=(const BarrierMethod&) = delete;
  ~BarrierMethod() = default;

  /// Forgets earlier solves, and takes the form's present bounds.
  void reset();
  /// Begins afresh from the iterate, which the caller has set.
  void begin(double mu);
  /// Goes on from an iterate that the caller has changed.
  void resume();
  /// One iteration, with μ kept from falling below `least_mu`.
  [[nodiscard]] Outcome advance(double least_mu);
  /// Gives up the relaxation of the bounds that the iterate has made use of.
  void enforce_bounds();

  [[nodiscard]] Iterate& iterate() { return iterate_; }
  [[nodiscard]] const KktError& error() const { return error_; }
  [[nodiscard]] const StepDetails& last_step() const { return last_step_; }
  [[nodiscard]] Barrier& barrier() { return barrier_; }
  [[nodiscard]] NewtonSystem& newton() { return newton_; }
  [[nodiscard]] LineSearch& line_search() { return line_search_; }

 private:
  void change_mu(double mu);
  void damp_if_driven_off();
  void lower_mu(double least_mu);
  void raise_mu_if_cramped(double longest_step);

  StandardForm* form_;
  Barrier barrier_;
  NewtonSystem newton_;
  LineSearch line_search_;
  Iterate iterate_;
  Direction step_;
  std::vector<double> forces_;  // Jᵀy
  KktError error_;
  StepDetails last_step_;
  double size_at_mu_ = 1;  // of x, when μ last changed
  double lowest_objective_ = 0;
  double highest_objective_ = 0;
  int negligible_steps_ = 0;  // in a row
  int cramped_steps_ = 0;     // in a row
  bool is_cautious_ = false;
};

}  // namespace costate::detail
