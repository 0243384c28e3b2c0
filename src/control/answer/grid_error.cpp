#include "control/answer/grid_error.hpp"

#include <cmath>
#include <limits>

#include "control/grid/grid.hpp"
#include "costate/control/solver.hpp"
#include "costate/nlp/solvers.hpp"

namespace costate::detail {
namespace {

/// Each coarser grid has about this many times fewer intervals. Grids that share no nodes cannot
/// agree just because both put a switch on the same one.
constexpr double coarsening = 1.87;
/// Beyond this many intervals, the first coarser grid grows only as the root of the given one.
constexpr double ample_intervals = 2000;
constexpr std::size_t fewest_intervals = 4;
constexpr int most_iterations = 200;

/// The same spacing with another number of intervals.
TranscriptionOptions regridded(const Grid& grid, Scheme scheme, std::size_t intervals) {
  TranscriptionOptions options{.scheme = scheme, .intervals = intervals};
  for (std::size_t k = 0; !grid.is_even() && k <= intervals; ++k) {
    const double place = static_cast<double>(k * grid.intervals()) / static_cast<double>(intervals);
    const std::size_t node = std::min(static_cast<std::size_t>(place), grid.intervals() - 1);
    options.grid.push_back(
        std::lerp(grid.mark(node), grid.mark(node + 1), place - static_cast<double>(node)));
  }
  return options;
}

}  // namespace

double estimate_grid_error(const ControlProblem& problem, const TranscriptionOptions& grid,
                           const ControlSolution& optimum, const CompileOptions& compile,
                           const Effort& effort) {
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  // An objective nearer to 0 than so many floors has no digits to be relative to.
  constexpr double clear_of_zero = 100;
  const Grid given(grid);
  const auto change_on = [&](double intervals) {
    const auto count = static_cast<std::size_t>(intervals);
    if (count < fewest_intervals || effort.is_spent()) return unknown;
    ControlSolver solver(Transcription(problem, regridded(given, optimum.scheme, count)), compile);
    solver.set_guess(optimum.trajectory);
    const ControlSolution other =
        solver.solve(InteriorPoint(), {.tolerance = effort.tolerance(),
                                       .max_iterations = most_iterations,
                                       .max_seconds = effort.rest().max_seconds,
                                       .diagnose = false});
    return other.is_optimal() ? std::abs(other.objective - optimum.objective) : unknown;
  };

  const auto n = static_cast<double>(given.intervals());
  const double ratio = coarsening * std::sqrt(std::max(1.0, n / ample_intervals));
  const double near = change_on(n / ratio);
  const double far = std::isnan(near) ? unknown : change_on(n / ratio / coarsening);
  double error = unknown;
  if (!std::isnan(far)) {
    // With constant controls the order is 2 at best. It counts as 1 unless the changes show more.
    const bool is_second_order = far > 3 * near;
    const double order = is_second_order ? 2 : 1;
    error = std::max(near / (std::pow(ratio, order) - 1),
                     far / (std::pow(ratio * coarsening, order) - 1));
  } else if (n <= ample_intervals) {
    error = 2 * change_on(std::max(2 * n + 1, 2.0 * fewest_intervals));
  }
  if (std::isnan(error)) return error;

  const double by_scheme = std::abs(optimum.discretization_error.objective);
  if (by_scheme > error) error = by_scheme;
  const double size = std::abs(optimum.objective);
  const double floor = effort.tolerance() * std::max(1.0, size);
  return (error + floor) / (size > clear_of_zero * floor ? size : 1);
}

}  // namespace costate::detail
