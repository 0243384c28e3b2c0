// Edge pushing, after Gower and Mello, "A new framework for the computation of Hessians" (2012).
// Going backwards, the Hessian of what has been passed is kept in terms of the nodes still ahead.
// Each step hands its entries on to its operands by the chain rule, and adds its costate times its
// own second partials. Only one triangle and only structural non-zeros are ever touched.

#include <algorithm>
#include <utility>

#include "costate/derive/derive.hpp"
#include "derive/curvature.hpp"
#include "derive/linearisation.hpp"
#include "derive/matrix_entries.hpp"
#include "derive/preaccumulation.hpp"
#include "derive/shortcuts.hpp"

namespace costate::detail {
namespace {

class EdgePushing {
 public:
  EdgePushing(const Replay& replay, const Mask& wanted)
      : replay_(replay),
        tape_(replay.tape()),
        graph_(replay, wanted),
        shortcuts_(graph_),
        preaccumulation_(graph_, tape_.outputs),
        merger_(graph_.node_count()),
        costates_(graph_.node_count()),
        rows_(graph_.node_count()) {}

  std::vector<MatrixEntry> run(std::span<const Var> weights) && {
    for (std::size_t k = 0; k < weights.size(); ++k) {
      if (const auto node = graph_.node(tape_.outputs[k])) accumulate(costates_[*node], weights[k]);
    }
    for (Index node = graph_.node_count(); node-- > graph_.input_count();) {
      push_row(node);
      add_curvature(node);
      for (const Term& edge : graph_.partials(node)) {
        accumulate(costates_[edge.index], math::scale(costates_[node], edge.value));
      }
    }
    std::vector<MatrixEntry> entries;
    for (Index input = 0; input < graph_.input_count(); ++input) {
      for (const Term& term : take_row(input)) entries.push_back({input, term.index, term.value});
    }
    return entries;
  }

 private:
  SparseVector take_row(Index node) { return merger_.merged(std::move(rows_[node])); }

  void add(Index a, Index b, Var value) {
    rows_[std::max(a, b)].push_back({std::min(a, b), value});
  }

  /// Adds an entry from off the diagonal and its mirror image, which may both land on it.
  void add_mirrored(Index a, Index b, Var value) {
    add(a, b, a == b ? math::scale(2, value) : value);
  }

  /// How many entries of a row pair its node with inputs, and how many with steps. They choose
  /// their routes apart: if a few steps took a long shortcut along with many inputs, each would get
  /// a long row, and need a shortcut in turn.
  struct Load {
    std::size_t inputs = 0;
    std::size_t steps = 0;
  };

  [[nodiscard]] Load load_of(Index node, std::span<const Term> row) const {
    Load load;
    for (const Term& entry : row) {
      // The diagonal entry becomes one for each operand.
      const std::size_t count = entry.index == node ? graph_.partials(node).size() : 1;
      (graph_.is_input(entry.index) ? load.inputs : load.steps) += count;
    }
    return load;
  }

  void push_row(Index node) {
    if (rows_[node].empty()) return;
    const SparseVector row = take_row(node);
    const Load load = load_of(node, row);
    // A lighter row does better to merge with the entries that arise along the way.
    constexpr std::size_t heavy_load = 8;
    const bool is_heavy = load.inputs + load.steps >= heavy_load;
    const SparseVector border = is_heavy ? preaccumulation_.across_region(node) : SparseVector();
    const std::span<const Term> edges = is_heavy ? border : graph_.partials(node);
    const std::span<const Term> for_inputs = shortcuts_.route(node, load.inputs, edges);
    const std::span<const Term> for_steps = shortcuts_.route(node, load.steps, edges);

    for (const Term& entry : row) {
      if (entry.index == node) {
        push_diagonal(entry.value, for_steps);
        continue;
      }
      for (const Term& edge : graph_.is_input(entry.index) ? for_inputs : for_steps) {
        add_mirrored(edge.index, entry.index, math::scale(entry.value, edge.value));
      }
    }
  }

  void push_diagonal(Var value, std::span<const Term> edges) {
    for (std::size_t k = 0; k < edges.size(); ++k) {
      const Var half_pushed = math::scale(value, edges[k].value);
      for (const Term& other : edges.first(k + 1)) {
        add(edges[k].index, other.index, math::scale(half_pushed, other.value));
      }
    }
  }

  void add_curvature(Index node) {
    const std::size_t j = node - graph_.input_count();
    const Step& step = tape_.steps[j];
    if (step.op == Op::call) {
      add_curvature_of_call(node);
    } else if (!is_zero(costates_[node])) {
      add_second_partials(step, second_partials(step.op, replay_.step(j)), costates_[node]);
    }
  }

  void add_curvature_of_call(Index node) {
    const std::size_t j = node - graph_.input_count();
    const Step& call = tape_.steps[j];
    const std::span<const Var> results = replay_.results(j);
    const std::span<const Var> costates = std::span(costates_).subspan(node + 1, results.size());
    if (std::ranges::all_of(costates, is_zero)) return;
    add_second_partials(call,
                        tape_.block(call).second_partials(replay_[tape_.operands(call)], results,
                                                          costates, graph_.wanted_operands(call)),
                        1);
  }

  void add_second_partials(const Step& step, std::span<const MatrixEntry> entries, Var factor) {
    const std::span<const Ref> operands = tape_.operands(step);
    for (const auto& [row, column, value] : entries) {
      const auto a = graph_.node(operands[row]);
      const auto b = graph_.node(operands[column]);
      if (!a || !b) continue;
      if (row == column) {
        add(*a, *a, math::scale(factor, value));
      } else {
        add_mirrored(*a, *b, math::scale(factor, value));
      }
    }
  }

  const Replay& replay_;
  const TapeData& tape_;
  Linearisation graph_;
  Shortcuts shortcuts_;
  Preaccumulation preaccumulation_;
  Merger merger_;
  std::vector<Var> costates_;
  /// For each node, the entries between it and the nodes up to it.
  std::vector<SparseVector> rows_;
};

/// The Hessian as the Jacobian of the gradient, with a forward sweep for each column.
std::vector<MatrixEntry> sweep_gradient(const Replay& replay, std::span<const Var> weights,
                                        const Mask& wanted) {
  const TapeData& tape = replay.tape();
  const Tape gradient = weighted_adjoint(Tape(tape));
  const auto all_of = [&](Source source) {
    std::vector<Var> values(tape.count(source));
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = replay[Ref(source, i)];
    return values;
  };
  std::vector<Var> inputs = all_of(Source::input);
  inputs.insert(inputs.end(), weights.begin(), weights.end());

  Mask rows(weights.size());  // The values come before the gradient.
  rows.insert(rows.end(), wanted.begin(), wanted.end());
  Mask columns = wanted;
  columns.resize(inputs.size());
  std::vector<MatrixEntry> entries =
      sweep_columns(Replay(gradient.data(), inputs, all_of(Source::parameter)), rows, columns);
  for (MatrixEntry& entry : entries) entry.row -= static_cast<Index>(weights.size());
  std::erase_if(entries, [](const MatrixEntry& entry) { return entry.row < entry.column; });
  return entries;
}

}  // namespace

std::vector<MatrixEntry> record_hessian(const Replay& replay, std::span<const Var> weights,
                                        const Mask& wanted) {
  if (prefers_sweeps(replay.tape(), wanted)) return sweep_gradient(replay, weights, wanted);
  return EdgePushing(replay, wanted).run(weights);
}

}  // namespace costate::detail
