#pragma once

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

  /// `plan` is as for `NewtonSystem`. The form must outlive this.
  BarrierMethod(StandardForm& form, std::shared_ptr<const EliminationPlan>& plan);
  BarrierMethod(const BarrierMethod&) = delete;
  BarrierMethod& operator=(const BarrierMethod&) = delete;
  ~BarrierMethod() = default;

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
  [[nodiscard]] Barrier& barrier() { return barrier_; }
  [[nodiscard]] NewtonSystem& newton() { return newton_; }
  [[nodiscard]] LineSearch& line_search() { return line_search_; }

 private:
  void change_mu(double mu);
  void lower_mu(double least_mu);
  void recover_from_haste(double longest_step);

  StandardForm* form_;
  Barrier barrier_;
  NewtonSystem newton_;
  LineSearch line_search_;
  Iterate iterate_;
  Direction step_;
  KktError error_;
  int negligible_steps_ = 0;  // in a row
  int cramped_steps_ = 0;     // in a row
  bool is_cautious_ = false;
};

}  // namespace costate::detail
