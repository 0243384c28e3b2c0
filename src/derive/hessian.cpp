// The Hessian is the sum, over all steps, of costate · JᵀHJ: H holds the step's own second
// partials, and J the gradients of its operands. One factor J is found forwards and multiplied in
// at once. The other is applied by a backward sweep, in which each node gathers its entries and
// hands them on to its operands. So each column is computed as a product with a vector would be,
// but only structural non-zeros are touched. An entry stands for its mirror image too.
//
// Symmetry can halve that work, and edge pushing (Gower and Mello, "A new framework for the
// computation of Hessians", 2012) applies both factors backwards. Neither is safe in an iteration
// that converges. It divides by what is left after cancellation, and the gradient of the quotient
// is then mostly rounding, different forwards and backwards. A result that does not depend on the
// quotient is right all the same, if the terms of each column meet there and cancel. So behind such
// a division, a way that parts those terms is taken only where it gains a lot.

#include <algorithm>
#include <utility>

#include "costate/derive/derive.hpp"
#include "derive/curvature.hpp"
#include "derive/linearisation.hpp"
#include "derive/matrix_entries.hpp"
#include "derive/preaccumulation.hpp"
#include "derive/shortcuts.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

/// The steps with many operands, such as long sums, on which far more steps depend than that. Each
/// of those would carry the whole gradient, so it counts as a leaf, and its entries are pushed.
Mask find_bottlenecks(const Linearisation& graph) {
  constexpr std::size_t fewest_operands = 32;
  constexpr double dependants_for_each_operand = 16;   // A softmax has some four.
  std::vector<double> dependants(graph.node_count());  // Counted once for each path.
  Mask bottlenecks(graph.node_count());
  for (Index node = graph.node_count(); node-- > graph.input_count();) {
    const std::span<const Term> edges = graph.partials(node);
    bottlenecks[node] =
        edges.size() >= fewest_operands &&
        dependants[node] > dependants_for_each_operand * static_cast<double>(edges.size());
    for (const Term& edge : edges) dependants[edge.index] += 1 + dependants[node];
  }
  return bottlenecks;
}

/// In a tape that may iterate, the nodes that depend on a division by something that varies, or on
/// a step that may hide one. An iteration shows by its guards, or by a long chain of divisions.
Mask find_behind_division(const Linearisation& graph, const TapeData& tape) {
  constexpr Index longest_chain_in_formula = 8;  // four Runge-Kutta stages that normalise a vector
  std::vector<Index> divisions(graph.node_count());
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    const auto divides = [&](const CurvedOperands& pair) {
      return pair.divides && graph.node(step.operands[pair.k]) && graph.node(step.operands[pair.l]);
    };
    divisions[graph.node_of_step(j)] =
        step.op == Op::result || std::ranges::any_of(curved_operands(step.op), divides) ? 1 : 0;
  }
  bool may_iterate = !tape.guards.empty();
  for (Index node = graph.input_count(); node < graph.node_count(); ++node) {
    Index before = 0;
    for (const Term& edge : graph.partials(node)) before = std::max(before, divisions[edge.index]);
    divisions[node] += before;
    may_iterate = may_iterate || divisions[node] > longest_chain_in_formula;
  }
  Mask is_behind(graph.node_count());
  std::ranges::transform(divisions, is_behind.begin(),
                         [&](Index count) { return may_iterate && count > 0; });
  return is_behind;
}

class HessianSweep {
 public:
  HessianSweep(const Replay& replay, const Mask& wanted)
      : replay_(replay),
        tape_(replay.tape()),
        graph_(replay, wanted),
        forward_(graph_, find_bottlenecks(graph_)),
        is_behind_division_(find_behind_division(graph_, tape_)),
        preaccumulation_(graph_, tape_.outputs),
        merger_(graph_.node_count()),
        costates_(graph_.node_count()),
        rows_(graph_.node_count()),
        squares_(graph_.node_count()) {}

  std::vector<MatrixEntry> run(std::span<const Var> weights) && {
    for (std::size_t k = 0; k < weights.size(); ++k) {
      if (const auto node = graph_.node(tape_.outputs[k])) accumulate(costates_[*node], weights[k]);
    }
    std::size_t steps_left = tape_.steps.size();
    for (Index node = graph_.node_count(); node-- > graph_.input_count();) {
      push_row(node);
      if (steps_left > 0 && graph_.node_of_step(steps_left - 1) == node)
        add_curvature(--steps_left);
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

  std::span<const Term> gradient(Index node) {
    forward_.explore(node);
    return forward_.gradient(node);
  }

  /// How many times cheaper a way must be that parts the terms of a column at this node.
  [[nodiscard]] std::size_t least_gain(Index node) const {
    return is_behind_division_[node] != 0 ? 8 : 1;
  }

  void add(Index a, Index b, Var value) {
    COSTATE_ASSERT(a == b || forward_.is_leaf(a) || forward_.is_leaf(b));
    rows_[std::max(a, b)].push_back({std::min(a, b), value});
  }

  /// Adds an entry from off the diagonal and its mirror image, which may both land on it.
  void add_mirrored(Index a, Index b, Var value) {
    add(a, b, a == b ? math::scale(2, value) : value);
  }

  void push_row(Index node) {
    if (rows_[node].empty() && squares_[node].empty()) return;
    SparseVector row = take_row(node);
    if (const auto own = std::ranges::find(row, node, &Term::index); own != row.end()) {
      add_scaled(squares_[node], own->value, gradient(node));
      row.erase(own);
    }
    push_square(node, row);
    // Only a bottleneck is paired with steps that are no leaves. Its own gradient makes a leaf.
    const auto with_steps = std::ranges::stable_partition(
        row, [&](const Term& entry) { return forward_.is_leaf(entry.index); });
    if (!with_steps.empty()) push_entries(with_steps, gradient(node));
    row.erase(with_steps.begin(), with_steps.end());

    SparseVector border;
    push_entries(row, cheapest_edges(node, row.size(), border));
  }

  void push_entries(std::span<const Term> entries, std::span<const Term> edges) {
    for (const Term& entry : entries) {
      for (const Term& edge : edges) {
        add_mirrored(edge.index, entry.index, math::scale(entry.value, edge.value));
      }
    }
  }

  /// Entries for the leaves that a node itself depends on will meet their like further down. It is
  /// those beyond that number for which a shorter way pays.
  std::span<const Term> cheapest_edges(Index node, std::size_t load, SparseVector& border) {
    constexpr std::size_t heavy_load = 8;
    const std::span<const Term> edges = graph_.partials(node);
    if (forward_.is_known(node) && least_gain(node) * gradient(node).size() < edges.size()) {
      return gradient(node);
    }
    const std::span<const Term> way =
        forward_.route(node, load / (2 * least_gain(node)) + 1, edges);
    if (forward_.is_known(node) || load < heavy_load) return way;
    border = preaccumulation_.across_region(node);
    return border;
  }

  /// Passes a node's square on whole, or multiplies out its lower triangle, or else adds half of it
  /// to `row`, where its mirror image will be the other half.
  void push_square(Index node, SparseVector& row) {
    const SparseVector square = merger_.merged(std::move(squares_[node]));
    if (square.empty()) return;
    const std::span<const Term> edges = graph_.partials(node);
    if (edges.size() == 1 && !forward_.is_leaf(edges[0].index)) {
      add_scaled(squares_[edges[0].index], edges[0].value, square);
    } else if (graph_.are_inputs(edges) ||
               least_gain(node) * gradient(node).size() <= 2 * edges.size()) {
      for (const Term& left : square) {
        for (const Term& right : gradient(node)) {
          if (right.index <= left.index)
            add(left.index, right.index, math::scale(left.value, right.value));
        }
      }
    } else {
      add_scaled(row, 0.5, square);
      row = merger_.merged(std::move(row));
    }
  }

  /// Of two nodes, a leaf, or else the one with the shorter gradient. Looking costs no more than
  /// twice that gradient.
  bool is_shorter(Index a, Index b) {
    if (forward_.is_leaf(a) || forward_.is_leaf(b)) return forward_.is_leaf(a);
    for (std::size_t limit = 4; !forward_.is_known(a) && !forward_.is_known(b); limit *= 2) {
      forward_.explore(a, limit);
      forward_.explore(b, limit);
    }
    const Index known = forward_.is_known(a) ? a : b;
    forward_.explore(known == a ? b : a, forward_.gradient(known).size());
    if (!forward_.is_known(a) || !forward_.is_known(b)) return forward_.is_known(a);
    return forward_.gradient(a).size() < forward_.gradient(b).size();
  }

  /// Adds the second partial by a and b. `times(swapped, share)` gives a function that multiplies
  /// that share of it with a tangent of b, or if `swapped`, of a.
  template <class Times>
  void add_mixed(Index a, Index b, Times times) {
    const bool swaps = is_shorter(a, b);
    if (swaps) std::swap(a, b);
    if (a == b || (forward_.is_leaf(a) && forward_.is_leaf(b)))
      return add_mirrored(a, b, times(swaps, 1)(1));
    const auto add_side = [&](Index row, Index other, auto product) {
      if (forward_.is_leaf(other)) return add_mirrored(row, other, product(1));
      for (const Term& term : gradient(other)) add_mirrored(row, term.index, product(term.value));
    };
    const bool takes_both_sides =
        std::max(least_gain(a), least_gain(b)) > 1 && !is_far_longer(a, b);
    add_side(a, b, times(swaps, takes_both_sides ? 0.5 : 1));
    if (takes_both_sides) add_side(b, a, times(!swaps, 0.5));
  }

  bool is_far_longer(Index a, Index b) {
    if (forward_.is_leaf(a)) return false;
    constexpr std::size_t always_affordable = 32;
    constexpr std::size_t ratio = 8;
    const std::size_t limit =
        always_affordable + ratio * (forward_.is_leaf(b) ? 1 : gradient(b).size());
    forward_.explore(a, limit);
    return !forward_.is_known(a) || gradient(a).size() > limit;
  }

  void add_curvature(std::size_t j) {
    const Step& step = tape_.steps[j];
    if (step.op == Op::call) return add_curvature_of_call(j);
    const Var costate = costates_[graph_.node_of_step(j)];
    if (is_zero(costate)) return;
    for (const CurvedOperands& pair : curved_operands(step.op)) {
      const std::optional<Index> a = graph_.node(step.operands[pair.k]);
      const std::optional<Index> b = graph_.node(step.operands[pair.l]);
      if (!a || !b) continue;
      const auto times = [&](bool swapped, double share) {
        return SecondPartial(step.op, swapped ? pair.l : pair.k, swapped ? pair.k : pair.l,
                             replay_.step(j), math::scale(share, costate));
      };
      if (pair.k != pair.l) {
        add_mixed(*a, *b, times);
      } else if (forward_.is_leaf(*a) || !pair.divides) {
        add(*a, *a, times(false, 1)(1));
      } else {
        SecondPartial product = times(false, 1);
        for (const Term& term : gradient(*a))
          squares_[*a].push_back({term.index, product(term.value)});
      }
    }
  }

  void add_curvature_of_call(std::size_t j) {
    const Step& call = tape_.steps[j];
    const std::span<const Var> results = replay_.results(j);
    const auto costates =
        std::span<const Var>(costates_).subspan(graph_.node_of_step(j) + 1, results.size());
    if (std::ranges::all_of(costates, is_zero)) return;
    const std::span<const Ref> operands = tape_.operands(call);
    for (const MatrixEntry& entry : tape_.block(call).second_partials(
             replay_[operands], results, costates, graph_.wanted_operands(call))) {
      const std::optional<Index> a = graph_.node(operands[entry.row]);
      const std::optional<Index> b = graph_.node(operands[entry.column]);
      if (!a || !b) continue;
      if (entry.row == entry.column) {
        add(*a, *a, entry.value);
        continue;
      }
      add_mixed(*a, *b, [&](bool, double share) {
        return [value = math::scale(share, entry.value)](Var tangent) {
          return math::scale(value, tangent);
        };
      });
    }
  }

  const Replay& replay_;
  const TapeData& tape_;
  Linearisation graph_;
  Shortcuts forward_;
  Mask is_behind_division_;
  Preaccumulation preaccumulation_;
  Merger merger_;
  std::vector<Var> costates_;
  /// For each node, its entries with itself and with the nodes before it. One of the two is a leaf.
  std::vector<SparseVector> rows_;
  /// For each node, a multiple s of its gradient g. It stands for the symmetric matrix s gᵀ.
  std::vector<SparseVector> squares_;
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
  return HessianSweep(replay, wanted).run(weights);
}

}  // namespace costate::detail
