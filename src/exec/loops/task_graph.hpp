#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "exec/loops/expression_graph.hpp"

namespace costate::detail {

/// A long sum all of whose terms have what they need.
struct CompleteSum {
  NodeId total = 0;
  std::vector<NodeId> terms;  ///< In the order of the tape.
};

/// The tasks of an expression graph (clusters, totals and calls): what each reads, and which have
/// all that they need, by shape.
class TaskGraph {
 public:
  explicit TaskGraph(const ExpressionGraph& graph);

  [[nodiscard]] std::span<const NodeId> leaves(NodeId task) const { return graph_.leaves(task); }
  /// A number for the shape of the task's first reader and for which leaf it is there; 0 if none.
  [[nodiscard]] std::uint32_t role(NodeId task) const { return roles_[task]; }

  [[nodiscard]] bool has_readers(NodeId task) const { return !readers(task).empty(); }
  [[nodiscard]] bool feeds_library_function(NodeId task) const;

  [[nodiscard]] bool is_done(NodeId task) const { return waiting_for_[task] == done; }
  void finish(NodeId task);

  /// The ready tasks with the shape of `task`, in no order. One that the caller removes is not
  /// listed again.
  [[nodiscard]] std::vector<NodeId>& ready_like(NodeId task);

  /// In a graph with wavefronts, terms are listed only here, and as ready only once they are
  /// released.
  [[nodiscard]] std::vector<CompleteSum> take_complete_sums();
  void release(const CompleteSum& sum);

  /// All tasks, those with the longest path to an output first (list scheduling). Each comes after
  /// those that it reads, and a term also after those that the other terms of its sum read.
  [[nodiscard]] ScratchVector<NodeId> by_urgency() const;

 private:
  static constexpr std::uint32_t done = ~std::uint32_t{0};

  template <class Visit>
  void for_each_dependency(Visit visit) const;
  [[nodiscard]] std::span<const NodeId> readers(NodeId task) const {
    return {readers_.data() + first_reader_[task], readers_.data() + first_reader_[task + 1]};
  }
  void find_roles();
  void make_ready(NodeId task);

  const ExpressionGraph& graph_;
  ScratchVector<std::uint32_t> first_reader_;
  ScratchVector<NodeId> readers_;
  ScratchVector<std::uint32_t> roles_;
  ScratchVector<std::uint32_t> waiting_for_;
  std::vector<std::vector<NodeId>> ready_;       ///< By shape.
  std::vector<std::vector<NodeId>> held_terms_;  ///< By sum.
  std::vector<CompleteSum> complete_sums_;
};

}  // namespace costate::detail
