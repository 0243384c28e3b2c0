#pragma once

#include <span>
#include <vector>

#include "exec/loops/task_writer.hpp"

namespace costate::detail {

/// Clusters of one shape may come from different statements, such as dx, dy and dz, and pack best
/// apart. Those of one statement play the same role and read the same arrays. Given clusters in the
/// order of the tape, this returns the members of each family. The border of a grid stays with its
/// inside, and the smallest families are pooled.
[[nodiscard]] std::vector<std::vector<NodeId>> split_into_families(std::span<const NodeId> clusters,
                                                                   const TaskGraph& tasks,
                                                                   const TaskWriter& writer,
                                                                   std::size_t width);

}  // namespace costate::detail
