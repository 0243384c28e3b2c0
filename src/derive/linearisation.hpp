#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "derive/sparse_vector.hpp"
#include "tape/block.hpp"
#include "tape/replay.hpp"

namespace costate::detail {

/// The x-graph with a recorded partial on each edge. Its nodes are numbered with the inputs first
/// and then the steps. It has only the edges that can carry a derivative from a wanted input, and a
/// tree of linear steps has become one node with an edge to each leaf. A partial that is given as
/// two factors is two edges, with a node of its own between them.
class Linearisation {
 public:
  /// The replay must outlive it.
  Linearisation(const Replay& replay, const Mask& wanted_inputs);

  [[nodiscard]] Index input_count() const { return input_count_; }
  [[nodiscard]] Index node_count() const { return static_cast<Index>(edges_of_.size()); }
  [[nodiscard]] bool is_input(Index node) const { return node < input_count_; }
  [[nodiscard]] bool are_inputs(std::span<const Term> edges) const {
    return std::ranges::all_of(edges, [&](const Term& edge) { return is_input(edge.index); });
  }

  /// Empty if the value has no derivative with respect to any wanted input.
  [[nodiscard]] std::optional<Index> node(Ref ref) const;
  /// The node of a step, whether or not it has edges. A call's results have the nodes after it.
  [[nodiscard]] Index node_of_step(std::size_t j) const { return node_of_step_[j]; }
  /// The partials of a node with respect to earlier ones, each of which appears once.
  [[nodiscard]] std::span<const Term> partials(Index node) const {
    return std::span(edges_).subspan(edges_of_[node].first, edges_of_[node].count);
  }
  /// The operands that matter to any call of this call's block, so that all share one derivative.
  [[nodiscard]] const Mask& wanted_operands(const Step& call) const {
    return uses_[TapeData::block_index(call)].operands;
  }

 private:
  struct Range {
    std::size_t first = 0;
    std::size_t count = 0;
  };
  struct BlockUse {
    Mask operands;
    Mask results;
  };

  void count_reads();
  void find_block_uses();
  void add_elementary(std::size_t j);
  void add_call(std::size_t j);
  void flatten_linear_trees();
  [[nodiscard]] bool vanishes(const Step& step) const;
  /// Takes the partials of `node` from `scratch_`.
  void store(Index node);
  Index add_node();

  const Replay& replay_;
  const TapeData& tape_;
  Mask wanted_inputs_;
  Index input_count_;
  PerRef<Index> reads_;
  /// The steps that are 0 wherever they are a number, through a factor that is the constant 0.
  Mask vanishes_;
  std::vector<BlockUse> uses_;
  std::vector<Index> node_of_step_;
  std::vector<Range> edges_of_;
  SparseVector edges_;
  SparseVector scratch_;
  Merger merger_;
};

}  // namespace costate::detail
