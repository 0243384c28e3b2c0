#pragma once

// In a factorisation, each sum reads the totals of many before it, and the set of open sums changes
// all the time. Adding each term once it is ready would need new accumulators again and again. So
// the terms wait until their sum has them all, and the sums that are then complete run as a product
// of a matrix and a vector: a sum in each lane, and one operand the same in all.

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "exec/loops/kernel.hpp"
#include "exec/loops/task_graph.hpp"

namespace costate::detail {

/// Terms of one shape, at most one for each sum of a group.
struct TermVector {
  static constexpr NodeId hole = std::numeric_limits<NodeId>::max();

  std::size_t group = 0;
  std::array<NodeId, most_lanes> terms{hole, hole, hole, hole, hole, hole, hole, hole};

  [[nodiscard]] NodeId any_term() const { return std::ranges::min(terms); }
};

/// Sums that are computed together. Each `width` neighbours are a group, and share a vector.
struct Wavefront {
  std::vector<NodeId> totals;
  std::vector<TermVector> vectors;
  std::size_t term_count = 0;
};

/// Gives each sum a lane, and lines up the terms that share an operand.
[[nodiscard]] Wavefront arrange_wavefront(std::span<const CompleteSum> sums,
                                          const ExpressionGraph& graph, const TaskGraph& tasks,
                                          std::size_t width);

}  // namespace costate::detail
