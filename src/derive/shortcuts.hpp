#pragma once

#include <span>
#include <vector>

#include "derive/linearisation.hpp"

namespace costate::detail {

/// Gradients of single nodes with respect to the inputs, found forwards and only on demand.
///
/// A backward sweep that has gathered many terms at a node pays for all of them at every step
/// further down. If the node depends on fewer inputs than that, its gradient takes them to the
/// inputs at once. Without this, a running sum that N rows read would cost N^2.
class Shortcuts {
 public:
  /// The graph must outlive it. Gradients end at the `leaves`: the inputs, and any steps that are
  /// to count as inputs.
  Shortcuts(const Linearisation& graph, Mask leaves);
  explicit Shortcuts(const Linearisation& graph);

  [[nodiscard]] bool is_leaf(Index node) const { return leaves_[node] != 0; }

  /// The edges along which `load` terms should leave `node`: its gradient if that is shorter than
  /// the load, and otherwise `edges`. Looking costs no more than carrying them would.
  [[nodiscard]] std::span<const Term> route(Index node, std::size_t load,
                                            std::span<const Term> edges);

  /// Whether the gradient of this step has been recorded already.
  [[nodiscard]] bool is_known(Index node) const { return is_known_[node] != 0; }
  [[nodiscard]] std::span<const Term> gradient(Index node) const { return gradients_[node]; }
  /// Records the gradient of `root`, but gives up at a node that depends on over `limit` leaves.
  void explore(Index root, std::size_t limit = Ref::index_limit);

 private:
  void record_gradient(Index node);

  const Linearisation& graph_;
  Mask leaves_;
  Merger merger_;
  Mask is_known_;
  std::vector<SparseVector> gradients_;
  /// How many inputs each node is known to depend on, at least.
  std::vector<Index> least_inputs_;
};

}  // namespace costate::detail
