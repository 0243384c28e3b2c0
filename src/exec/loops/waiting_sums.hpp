#pragma once

#include <cstdint>
#include <vector>

#include "exec/loops/task_graph.hpp"

namespace costate::detail {

/// The complete sums of a graph with wavefronts, each waiting until it or one like it is due. One
/// that ran sooner would be ahead of its neighbours from then on, and share no operand with them.
class WaitingSums {
 public:
  WaitingSums(const ExpressionGraph& graph, TaskGraph& tasks) : graph_(graph), tasks_(tasks) {}

  /// Takes out the sum of `term` and those that share its operands, in the order of the tape.
  /// Nothing, if it has been taken.
  [[nodiscard]] std::vector<CompleteSum> take_like(NodeId term);

 private:
  /// A link in the list of the sums that read one value. Number 0 ends a list.
  struct Reading {
    std::uint32_t sum = 0;
    std::uint32_t next = 0;
  };

  void admit_new_sums();
  [[nodiscard]] std::vector<std::uint32_t> waiting_readers(NodeId leaf);

  const ExpressionGraph& graph_;
  TaskGraph& tasks_;
  std::vector<std::vector<NodeId>> terms_;  ///< By sum, while it waits.
  ScratchVector<std::uint32_t> first_reading_;
  ScratchVector<Reading> readings_{Reading()};
};

}  // namespace costate::detail
