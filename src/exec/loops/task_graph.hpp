#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "exec/loops/expression_graph.hpp"

namespace costate::detail {

/// The tasks of an expression graph (clusters, totals and calls): what each reads, and which have
/// all that they need, by shape.
class TaskGraph {
 public:
  explicit TaskGraph(const ExpressionGraph& graph);

  [[nodiscard]] std::span<const NodeId> leaves(NodeId task) const {
    return {leaves_.data() + first_leaf_[task], leaves_.data() + first_leaf_[task + 1]};
  }
  /// A hash of the shape of the task's first reader, and of which leaf it is there.
  [[nodiscard]] std::uint32_t role(NodeId task) const { return roles_[task]; }

  [[nodiscard]] bool has_readers(NodeId task) const {
    return first_reader_[task] < first_reader_[task + 1];
  }
  [[nodiscard]] bool feeds_library_function(NodeId task) const;

  [[nodiscard]] bool is_done(NodeId task) const { return waiting_for_[task] == done; }
  void finish(NodeId task);

  /// The ready tasks with the shape of `task`, in no order. One that the caller removes is not
  /// listed again.
  [[nodiscard]] std::vector<NodeId>& ready_like(NodeId task);

 private:
  static constexpr std::uint32_t done = ~std::uint32_t{0};

  template <class Visit>
  void for_each_dependency(Visit visit) const;

  const ExpressionGraph& graph_;
  ScratchVector<std::uint32_t> first_leaf_;
  ScratchVector<NodeId> leaves_;
  ScratchVector<std::uint32_t> first_reader_;
  ScratchVector<NodeId> readers_;
  ScratchVector<std::uint32_t> roles_;
  ScratchVector<std::uint32_t> waiting_for_;
  ScratchVector<std::uint32_t> shape_numbers_;
  std::vector<std::vector<NodeId>> ready_;
};

}  // namespace costate::detail
