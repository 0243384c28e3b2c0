#pragma once

#include <string>
#include <vector>

namespace costate::detail {

/// Maps a range of values onto a range of a picture's coordinates.
struct Axis {
  struct Tick {
    double value;
    std::string label;
  };

  double low;
  double high;  ///< Above `low`.
  double from = 0;
  double to = 1;

  [[nodiscard]] double operator()(double value) const {
    return from + (value - low) / (high - low) * (to - from);
  }
  [[nodiscard]] bool contains(double value) const { return low <= value && value <= high; }

  /// Round values within the range, at most one more than `most_gaps`.
  [[nodiscard]] std::vector<Tick> ticks(int most_gaps) const;
};

/// A number as it is printed in a book, with a true minus sign.
[[nodiscard]] std::string typeset(double value, int digits = 6);

}  // namespace costate::detail
