#pragma once

#include <vector>

#include "derive/linearisation.hpp"

namespace costate::detail {

/// A node's own region holds the steps that reach the outputs only through it. Sweeping that once,
/// and not once for each row that reads the node, makes a long sum that many rows share cost its
/// length plus their entries.
class Preaccumulation {
 public:
  /// The graph must outlive it.
  Preaccumulation(const Linearisation& graph, std::span<const Ref> outputs);

  /// Records the partials of `root` with respect to the inputs and steps at its region's border.
  /// No step is crossed twice, so all calls together take linear time.
  [[nodiscard]] SparseVector across_region(Index root);

 private:
  const Linearisation& graph_;
  std::vector<Index> readers_;
  // Both are 0 between calls.
  std::vector<Index> readers_in_region_;
  std::vector<Var> slopes_;
};

}  // namespace costate::detail
