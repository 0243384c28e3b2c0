#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "nlp/interior/constants.hpp"

namespace costate::detail {

/// The two things that a step may improve.
struct Merit {
  double theta = 0;  ///< The violation: the sum of |c|.
  double phi = 0;    ///< The barrier objective.

  /// What a later point must reach, in one measure or the other, to count as better than this one.
  [[nodiscard]] Merit with_margin() const {
    return {(1 - wb::gamma_theta) * theta, phi - wb::gamma_phi * theta};
  }

  [[nodiscard]] bool reaches(const Merit& goal) const {
    return theta <= goal.theta || phi <= goal.phi + rounding(goal.phi);
  }
  /// No gain in feasibility, and no hope, is worth a rise of φ by five orders of magnitude.
  [[nodiscard]] bool explodes_from(const Merit& from) const {
    return !(phi - from.phi <= 1e5 * std::max(10.0, std::abs(from.phi)));
  }
  /// Ten units in the last place.
  [[nodiscard]] static double rounding(double value) { return 2.2e-15 * std::abs(value); }
};

/// Fletcher and Leyffer's filter: the merits that every later point must improve on.
class Filter {
 public:
  Filter() { goals_.reserve(capacity); }

  [[nodiscard]] bool accepts(const Merit& merit) const {
    return std::ranges::all_of(goals_, [&](const Merit& goal) { return merit.reaches(goal); });
  }

  void add(const Merit& merit) {
    const Merit goal = merit.with_margin();
    std::erase_if(goals_,
                  [&](const Merit& old) { return old.theta >= goal.theta && old.phi >= goal.phi; });
    if (goals_.size() == capacity) goals_.erase(goals_.begin());
    goals_.push_back(goal);
  }

  void clear() { goals_.clear(); }

 private:
  static constexpr std::size_t capacity = 1024;

  std::vector<Merit> goals_;
};

}  // namespace costate::detail
