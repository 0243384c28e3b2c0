#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "control/statement/statement.hpp"
#include "nlp/vectors.hpp"

namespace costate::detail {

/// Numbers in rows of one width: a row for each node or interval.
class Table {
 public:
  Table() = default;
  Table(std::size_t rows, std::size_t width) : rows_(rows), width_(width), entries_(rows * width) {}

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  std::span<double> operator[](std::size_t row) {
    return std::span(entries_).subspan(row * width_, width_);
  }
  Numbers operator[](std::size_t row) const {
    return Numbers(entries_).subspan(row * width_, width_);
  }
  void set(std::size_t row, Numbers values) { std::ranges::copy(values, (*this)[row].begin()); }

  [[nodiscard]] std::vector<double> column(std::size_t i) const {
    std::vector<double> values(rows_);
    for (std::size_t k = 0; k < rows_; ++k) values[k] = (*this)[k][i];
    return values;
  }

 private:
  std::size_t rows_ = 0;
  std::size_t width_ = 0;
  std::vector<double> entries_;
};

/// Values for everything that is unknown in a control problem, on a grid.
struct Process {
  Process(const Counts& counts, std::size_t intervals)
      : times(intervals + 1),
        x(intervals + 1, counts.states),
        u(intervals, counts.controls),
        integrals(intervals + 1, counts.integrals),
        variables(counts.variables) {}

  [[nodiscard]] std::size_t intervals() const { return u.rows(); }
  [[nodiscard]] double step(std::size_t interval) const {
    return times[interval + 1] - times[interval];
  }
  /// The last node has the control of the last interval.
  [[nodiscard]] Numbers control_at(std::size_t node) const {
    return u[std::min(node, intervals() - 1)];
  }

  std::vector<double> times;
  Table x;
  Table u;
  Table integrals;  ///< From the first node up to each.
  std::vector<double> variables;
};

}  // namespace costate::detail
