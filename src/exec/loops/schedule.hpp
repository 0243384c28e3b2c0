#pragma once

#include "exec/loops/expression_graph.hpp"
#include "exec/loops/stream.hpp"

namespace costate::detail {

struct Schedule {
  Stream stream;
  double vector_share = 0;  ///< The share of the operations that run in lanes.
};

/// Orders the clusters and packs like ones into vectors, where that gains.
[[nodiscard]] Schedule schedule(const TapeData& tape, const ExpressionGraph& graph,
                                const Target& target, Passes passes);

/// Runs the tape at several points at once, one in each lane. Each input and output is a vector,
/// and each parameter one double. The tape has no structured steps.
[[nodiscard]] Schedule schedule_in_lanes(const TapeData& tape, const ExpressionGraph& graph,
                                         const Target& target);

}  // namespace costate::detail
