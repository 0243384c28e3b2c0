#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "costate/control/model.hpp"

namespace costate::detail {

/// What must hold at the nodes of a grid: the path constraints, and then the bounds of the states.
///
/// A node has the control of the interval that it begins, and the last node that of the last
/// interval. A constraint is left out there if it would only repeat itself, or if it is an equation
/// that reads the control, which cannot satisfy it at both ends of one interval.
class NodeConstraints {
 public:
  using Rows = std::span<const std::size_t>;

  /// `bounds_are_rows` says that the states are no unknowns which could carry their own bounds.
  NodeConstraints(const ControlModel& model, std::size_t intervals, bool bounds_are_rows);

  [[nodiscard]] std::size_t size() const { return ranges_.size(); }
  [[nodiscard]] const Bounded& operator[](std::size_t row) const { return ranges_[row]; }

  /// The constraints that the transcription has a row for.
  [[nodiscard]] Rows rows_at(std::size_t node) const;
  /// Those that the initial state alone decides. As rows, they would have no gradient.
  [[nodiscard]] Rows settled_at_first() const { return settled_; }
  [[nodiscard]] bool some_read_a_control() const { return some_read_a_control_; }

 private:
  std::size_t intervals_;
  std::vector<Bounded> ranges_;
  std::vector<std::size_t> first_;
  std::vector<std::size_t> middle_;
  std::vector<std::size_t> last_;
  std::vector<std::size_t> settled_;
  bool some_read_a_control_ = false;
};

}  // namespace costate::detail
