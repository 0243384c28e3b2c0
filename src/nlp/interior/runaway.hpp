#pragma once

#include <algorithm>
#include <cmath>

#include "nlp/interior/standard_form.hpp"
#include "nlp/vectors.hpp"

namespace costate::detail {

/// Tells from feasible iterates that the objective improves without limit.
class Runaway {
 public:
  /// `unit` is that of the objective.
  Runaway(const Point& first, double unit)
      : unit_(unit), first_(mark_of(first)), last_leg_(first_) {}

  /// An objective such as a logarithm grows too slowly ever to be huge. It shows by gaining as much
  /// on each leg of the way, where a leg makes x a hundred times larger.
  void observe(const Point& point) {
    constexpr double leg = 100;
    // A logarithm keeps its pace exactly, and a bounded objective loses it.
    constexpr double steady_share = 0.9;
    const Mark here = mark_of(point);
    if (here.size < leg * last_leg_.size) return;
    const double pace =
        (last_leg_.objective - here.objective) / std::log(here.size / last_leg_.size);
    steady_legs_ = pace > 0 && pace >= steady_share * last_pace_ ? steady_legs_ + 1 : 0;
    last_pace_ = pace;
    last_leg_ = here;
  }

  /// Whether the point is huge, or has a huge gain. If the rounding of the constraints has brought
  /// progress to an end, less is enough.
  [[nodiscard]] bool is_evident(const Point& point, bool has_ceased) const {
    constexpr double huge = 1e20;
    constexpr double plunge = 1e6;
    // At such a size, x has lost nearly all digits of its start. Steady legs make up for less
    // growth.
    constexpr double growth_at_rounding = 1e14;
    constexpr double steady_growth = 1e11;
    constexpr int least_legs = 3;
    const Mark here = mark_of(point);
    const double growth = here.size / first_.size;
    const double gain = (first_.objective - here.objective) / unit_;
    const bool has_plunged = gain > plunge * std::max(1.0, std::abs(first_.objective) / unit_);
    if (has_plunged && (gain > huge || (has_ceased && growth > growth_at_rounding))) return true;
    return gain > 0 &&
           (growth > huge || (has_ceased && growth > steady_growth && steady_legs_ >= least_legs));
  }

 private:
  struct Mark {
    double size;
    double objective;
  };
  static Mark mark_of(const Point& point) {
    return {std::max(1.0, max_norm(point.x)), point.objective};
  }

  double unit_;
  Mark first_;
  Mark last_leg_;
  double last_pace_ = 0;
  int steady_legs_ = 0;
};

}  // namespace costate::detail
