#pragma once

#include <cstddef>
#include <vector>

#include "costate/control/transcription.hpp"

namespace costate::detail {

/// The nodes of a grid, as marks on a ruler that is stretched over the horizon. An even grid has
/// the marks 0, 1, ..., N, so that round times come out round.
class Grid {
 public:
  explicit Grid(const TranscriptionOptions& options);

  [[nodiscard]] std::size_t intervals() const { return marks_.size() - 1; }
  [[nodiscard]] bool is_even() const { return is_even_; }
  [[nodiscard]] double mark(std::size_t node) const { return marks_[node]; }
  [[nodiscard]] double width(std::size_t interval) const {
    return marks_[interval + 1] - marks_[interval];
  }
  [[nodiscard]] const std::vector<double>& fractions() const { return fractions_; }

  /// The time that a length on the ruler stands for.
  template <class T>
  [[nodiscard]] T duration(T length, T first_time, T last_time) const {
    return length * (last_time - first_time) / marks_.back();
  }

 private:
  bool is_even_;
  std::vector<double> marks_;
  std::vector<double> fractions_;
};

}  // namespace costate::detail
