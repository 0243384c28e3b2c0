#include "control/grid/grid.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

namespace costate::detail {
namespace {

/// Beyond this, the tape of even a small problem would not fit in the memory of most machines.
constexpr std::size_t most_intervals = 10'000'000;

std::vector<double> even_marks(std::size_t intervals) {
  if (intervals == 0 || intervals > most_intervals) {
    throw Error(fmt::format("the number of intervals must be from 1 to {}, but is {}",
                            most_intervals, intervals));
  }
  std::vector<double> marks(intervals + 1);
  std::iota(marks.begin(), marks.end(), 0.0);
  return marks;
}

std::vector<double> given_marks(const std::vector<double>& grid) {
  if (grid.size() < 2) throw Error("a grid needs at least two times");
  std::vector<double> marks(grid.size());
  for (std::size_t k = 1; k < grid.size(); ++k) {
    marks[k] = grid[k] - grid[0];
    if (!(marks[k] > marks[k - 1]) || !std::isfinite(marks[k])) {
      throw Error(fmt::format("a grid must be finite and rise, but entry {} is {}, after {}", k,
                              grid[k], grid[k - 1]));
    }
  }
  return marks;
}

}  // namespace

Grid::Grid(const TranscriptionOptions& options)
    : is_even_(options.grid.empty()),
      marks_(is_even_ ? even_marks(options.intervals) : given_marks(options.grid)),
      fractions_(marks_) {
  for (double& fraction : fractions_) fraction /= marks_.back();
}

}  // namespace costate::detail
