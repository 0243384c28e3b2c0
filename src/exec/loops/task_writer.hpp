#pragma once

#include <span>
#include <vector>

#include "exec/elements/element_sum.hpp"
#include "exec/loops/cluster_kernel.hpp"
#include "exec/loops/packing.hpp"
#include "exec/loops/task_graph.hpp"
#include "exec/loops/wavefronts.hpp"

namespace costate::detail {

/// Clusters of one shape that are to run as one loop.
struct Family {
  std::vector<NodeId> members;
  OperandTable table;
  Packing packing;
};

/// Writes tasks to the stream in the order and the form that the schedule chose, and knows where
/// each value then is.
class TaskWriter {
 public:
  TaskWriter(const TapeData& tape, const ExpressionGraph& graph, const TaskGraph& tasks,
             Stream& stream, Passes passes);

  /// The array that holds a value. All that were computed one by one have the source `none`.
  [[nodiscard]] ArrayId source_of(NodeId value) const {
    const ArrayId array = places_[value].array;
    return stream_.arrays()[array].kind == ArrayKind::scalar ? Stream::none : array;
  }
  [[nodiscard]] OperandTable operand_table(std::span<const NodeId> members) const;
  [[nodiscard]] PackingContext packing_context(double vector_cost, bool may_reorder) const {
    return {stream_, vector_cost, gatherer_, sums_, may_reorder};
  }

  /// The vectors that the wavefront would have to gather.
  [[nodiscard]] std::vector<Lanes> new_gathers(const Wavefront& wavefront) const;

  /// See `Gatherer::note_refused`.
  void note_refused(std::span<const Lanes> gathers);
  void note_refused(const Family& family);

  void write_scalar(NodeId cluster);
  void write_vectors(const Family& family);
  void write_wavefront(const Wavefront& wavefront);
  void write_totals(std::span<const NodeId> totals);
  /// They are calls of one block.
  void write_calls(std::span<const NodeId> calls);
  /// Ends the stream.
  void write_outputs();

 private:
  KernelId kernel_of(NodeId cluster, const LeafAccess& access);
  /// Where each vector of the family finds column k.
  std::vector<Place> column_places(const Family& family, std::size_t k, LeafAccess& access);
  std::vector<Place> result_places(const Family& family);
  /// Where the terms have their leaf k. A hole gets whatever makes that easiest to load.
  [[nodiscard]] Lanes leaf_lanes(const TermVector& vector, std::size_t k) const;
  /// Those of every leaf of every vector, one after another.
  [[nodiscard]] std::vector<Lanes> operands_of(const Wavefront& wavefront) const;

  void append_call(CallShape shape, Place area);
  void write_element_sum(NodeId call, const ElementSum& sum);
  void write_call_in_parts(NodeId call, std::span<const std::size_t> sizes);
  /// Where those values stand one after another: where they are, or else in a copy.
  Place in_one_piece(std::span<const Place> part);
  /// The same for the operands of a call, cut into parts of these sizes.
  std::vector<Place> parts_in_one_piece(NodeId call, std::span<const std::size_t> sizes);

  const TapeData& tape_;
  const ExpressionGraph& graph_;
  const TaskGraph& tasks_;
  Stream& stream_;
  Passes passes_;
  Fuser out_;
  Gatherer gatherer_;
  LongSums sums_;
  ScratchVector<Place> places_;
  std::vector<Place> accesses_;
  Numbering<Place> copied_parts_;
  std::vector<Place> place_of_copied_;
  std::vector<KernelId> scalar_kernels_;  ///< By tree, once they are known.
};

}  // namespace costate::detail
