#pragma once

#include "nlp/interior/filter.hpp"

namespace costate::detail {

/// The rules by which a trial point is accepted (Wächter and Biegler, 2006, section 2.3).
class Acceptor {
 public:
  /// The point that a line search starts from.
  struct Reference {
    Merit merit;
    double slope = 0;  ///< Of φ along the step.
  };

  /// Forgets everything, and sets the scale of violations from the first point's.
  void restart(double first_theta);
  /// θ_max from the next `restart` on, as a multiple of the first violation.
  void set_ceiling(double ceiling) { ceiling_ = ceiling; }
  void clear_filter() { filter_.clear(); }
  /// Rules out a return to a point that is being left by other means than a line search.
  void forbid(const Merit& merit) { filter_.add(merit); }

  [[nodiscard]] bool accepts(const Reference& from, double alpha, const Merit& trial);
  /// Whether the trial improves on `from` and on the filter, in either measure.
  [[nodiscard]] bool improves(const Merit& from, const Merit& trial) const;
  /// Takes note that the trial point was accepted.
  void commit(const Reference& from, double alpha, const Merit& trial);

  /// The step below which the linear models promise no acceptable point.
  [[nodiscard]] double shortest_step(const Reference& from) const;

 private:
  Filter filter_;
  double ceiling_ = wb::theta_max;
  double small_theta_ = 0;
  double largest_theta_ = 0;
  bool was_filtered_ = false;  // whether the filter alone made the last rejection
  int filtered_streak_ = 0;
  int resets_ = 0;
};

}  // namespace costate::detail
