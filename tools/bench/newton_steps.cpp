// The time of Newton's step in the space of controls, as the grid is refined.

#include <fmt/format.h>

#include <algorithm>

#include "bench/bench.hpp"
#include "bench/control_problems.hpp"
#include "costate/methods/newton.hpp"

namespace costate::bench {
namespace {

/// The one step that solves the scalar LQ problem, so that the work is alike on every grid.
double newton_step_seconds(std::size_t intervals) {
  double least = infinity;
  double began = 0;
  const auto note = [&](const Progress& progress) {
    if (progress.iteration == 1) least = std::min(least, progress.seconds - began);
    began = progress.seconds;
    return true;
  };
  for (int run = 0; run < 3; ++run) {
    (void)solve(problems::scalar_lq(), Newton(), {.intervals = intervals}, {.callback = note});
  }
  return least;
}

void time_newton_steps(Arguments /*arguments*/) {
  std::vector<double> per_interval;
  for (const std::size_t intervals : {1'000, 10'000, 100'000}) {
    const double seconds = newton_step_seconds(intervals);
    fmt::print("{:>7} intervals: {:.3g} ms a step\n", intervals, 1e3 * seconds);
    per_interval.push_back(seconds / static_cast<double>(intervals));
  }
  at_most("time for an interval, finest grid over coarsest",
          per_interval.back() / per_interval.front(), 2);
}

const Section newton_section("newton",
                             "Newton's step on a control problem, by the size of the grid",
                             time_newton_steps);

}  // namespace
}  // namespace costate::bench
