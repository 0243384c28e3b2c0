#include "exec/loops/expression_graph.hpp"

#include <algorithm>
#include <utility>

#include "exec/loops/tape_structure.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

/// Two cheap operations and their leaves: more would cost more than a store and a load.
constexpr std::size_t largest_recomputed = 5;
static_assert(1 + longest_short_sum * largest_recomputed <= largest_cluster,
              "cutting off inner nodes must be enough to make any tree fit");
/// Enough that the edge of a 2-D or 3-D stencil, with fewer readers, decides as its inside does.
constexpr std::size_t most_readers_of_recomputed = 8;
static_assert(most_readers_of_recomputed < Readings::most_counted);
/// A value with so many readers will be in memory whatever one of them does.
constexpr std::size_t fewest_readers_of_widely_read = 3;

/// The operands of one operation or short sum, in the recorded order.
class SignedOperands {
 public:
  void push_back(SignedRef operand) {
    COSTATE_ASSERT(size_ < longest_short_sum);
    refs_[size_] = std::bit_cast<std::uint32_t>(operand.ref);
    signs_[size_++] = operand.negated;
  }
  [[nodiscard]] SignedRef operator[](std::size_t k) const {
    return {std::bit_cast<Ref>(refs_[k]), signs_[k]};
  }
  [[nodiscard]] std::size_t size() const { return size_; }
  void reverse() {
    std::reverse(refs_.data(), refs_.data() + size_);
    std::reverse(signs_.data(), signs_.data() + size_);
  }

 private:
  // Plain numbers, so that making a list does not write all of its entries.
  std::array<std::uint32_t, longest_short_sum> refs_;
  std::array<bool, longest_short_sum> signs_;
  std::size_t size_ = 0;
};

class GraphBuilder {
 public:
  GraphBuilder(const TapeData& tape, Passes passes)
      : tape_(tape),
        recomputes_(passes.has(Pass::recompute)),
        readings_(tape),
        chains_(tape, readings_, passes.has(Pass::reassociate)) {
    graph_.contracts = passes.has(Pass::contract);
    graph_.has_wavefronts =
        passes.has(Pass::wavefronts) && has_staggered_sums(tape, readings_, chains_);
    values_ = PerRef<ValueState>(tape, ValueState());
    // Room that is never touched takes no memory, and growing would take twice the need.
    graph_.nodes.reserve(tape.steps.size() + tape.start.size() + tape.constants.size());
    graph_.all_leaves.reserve(3 * tape.steps.size());
    for (const Source source : {Source::input, Source::parameter, Source::constant}) {
      const NodeKind kind = source == Source::constant ? NodeKind::constant : NodeKind::given;
      for (ValueState& value : values_.of(source)) value = in_memory(add_node(Node{.kind = kind}));
    }
  }

  ExpressionGraph build() && {
    for (std::uint32_t j = 0; j < tape_.steps.size(); ++j) add_step(j);
    for (const Ref output : tape_.outputs) graph_.outputs.push_back(unsigned_node(output));
    return std::move(graph_);
  }

 private:
  enum class Home : std::uint8_t {
    memory,      ///< `number` is its node.
    reader,      ///< Computed inside the one cluster that reads it; `number` is its tree.
    each_reader  ///< So cheap that each cluster that reads it computes it again.
  };

  /// For a link inside a long sum, `number` is that of the sum.
  struct ValueState {
    std::uint32_t number : 29 = 0;
    Home home : 2 = Home::memory;
    bool is_widely_read : 1 = true;
  };

  static ValueState in_memory(NodeId node) { return ValueState{node}; }

  /// Its leaves are those that were added since the node before.
  NodeId add_node(Node node) {
    node.leaves_end = static_cast<std::uint32_t>(graph_.all_leaves.size());
    graph_.nodes.push_back(node);
    return static_cast<NodeId>(graph_.nodes.size() - 1);
  }

  /// Appends the terms that step j adds to its chain, last first, with their signs at the top.
  void collect_terms(std::size_t j, SignedOperands& terms) const {
    const SumChains::Link link = chains_[j];
    for (const int k : {1, 0}) {
      if (k == link.chain_operand()) continue;
      SignedRef term = summand(tape_.steps[j], k, readings_);
      term.negated = term.negated != link.negated;
      terms.push_back(term);
    }
  }

  /// Step j is an operation, or the top of a short sum.
  void find_operands(std::size_t j, SignedOperands& operands) const {
    const Step& step = tape_.steps[j];
    if (is_addition(step.op)) {
      for (collect_terms(j, operands); chains_[j].chain_operand() >= 0; collect_terms(j, operands))
        j = summand(tape_.steps[j], chains_[j].chain_operand(), readings_).ref.index();
      return operands.reverse();
    }
    const bool drops_signs =
        step.op == Op::multiply || step.op == Op::divide || step.op == Op::square;
    for (const Ref ref : tape_.operands(step)) {
      const SignedRef operand = readings_.signed_value(ref);
      operands.push_back({operand.ref, operand.negated && !drops_signs});
    }
  }

  void add_leaves(Ref ref) {
    const ValueState value = values_[ref];
    if (value.home == Home::memory) return graph_.all_leaves.push_back(value.number);
    SignedOperands operands;
    find_operands(ref.index(), operands);
    add_leaves(value.number, operands);
  }

  void add_leaves(TreeId tree, const SignedOperands& operands) {
    for (const Branch branch : graph_.trees.branches(tree)) add_leaves(operands[branch.rank].ref);
  }

  /// Makes a cluster of a value that was to be computed in its reader.
  void cut_off(Ref ref) {
    add_leaves(ref);
    ValueState& value = values_[ref];
    value.number =
        add_node(Node{.kind = NodeKind::root, .tree = value.number, .step = ref.index()});
    value.home = Home::memory;
  }

  /// The branches to the operands, of which the largest are cut off until the tree is small enough.
  std::span<const Branch> fit(const SignedOperands& operands) {
    const std::span<Branch> branches = std::span(branches_).first(operands.size());
    while (true) {
      std::size_t size = 1;
      for (std::size_t k = 0; k < branches.size(); ++k) {
        const ValueState value = values_[operands[k].ref];
        const TreeId tree = value.home == Home::memory ? Trees::leaf : value.number;
        branches[k].tree = tree;
        branches[k].negated = operands[k].negated;
        branches[k].is_recomputed = value.home == Home::each_reader;
        size += graph_.trees[tree].size;
      }
      if (size <= largest_cluster) return branches;
      const auto largest = std::ranges::max_element(branches, {}, [&](Branch branch) {
        return branch.is_recomputed ? 0 : graph_.trees[branch.tree].size;
      });
      cut_off(operands[largest - branches.begin()].ref);
    }
  }

  /// Rematerialisation: a value of one or two cheap operations, on operands that are in memory
  /// anyway, costs less to compute again than to store and fetch.
  [[nodiscard]] bool is_worth_recomputing(const Tree& tree, const SignedOperands& operands,
                                          std::size_t readers) const {
    const bool is_cheap = tree.op == Op::add || tree.op == Op::multiply;
    if (!recomputes_ || !is_cheap || operands.size() != 2) return false;
    return tree.size <= largest_recomputed && readers <= most_readers_of_recomputed &&
           values_[operands[0].ref].is_widely_read && values_[operands[1].ref].is_widely_read;
  }

  void add_value(std::uint32_t j, Op op) {
    const Ref self = Ref::step(j);
    SignedOperands operands;
    find_operands(j, operands);
    const TreeId tree = graph_.trees.operation(op, fit(operands));
    const std::size_t readers = readings_.reader_count(self);
    if (!readings_.is_pinned(self) && readers > 0 && !is_library_function(op)) {
      if (readers == 1) {
        values_[self] = ValueState{tree, Home::reader, false};
        return;
      }
      if (is_worth_recomputing(graph_.trees[tree], operands, readers)) {
        values_[self] = ValueState{tree, Home::each_reader, true};
        return;
      }
    }
    add_leaves(tree, operands);
    values_[self] = ValueState{add_node(Node{.kind = NodeKind::root, .tree = tree, .step = j}),
                               Home::memory, readers >= fewest_readers_of_widely_read};
  }

  /// A node that holds the value with its sign.
  NodeId unsigned_node(Ref ref) {
    const SignedRef value = readings_.signed_value(ref);
    COSTATE_ASSERT(values_[value.ref].home == Home::memory);
    if (!value.negated) return values_[value.ref].number;
    const TreeId tree = graph_.trees.operation(Op::add, std::array{Branch{Trees::leaf, true}});
    add_leaves(value.ref);
    return add_node(Node{.kind = NodeKind::root, .tree = tree, .step = ref.index()});
  }

  void add_step(std::uint32_t j) {
    const Step& step = tape_.steps[j];
    if (is_addition(step.op)) {
      if (chains_[j].is_long) return add_to_long_sum(j);
      if (chains_[j].is_top) add_value(j, Op::add);
    } else if (step.op == Op::call) {
      add_call(j);
    } else if (step.op == Op::result) {
      const NodeId call = values_[step.operands[0]].number;
      values_[Ref::step(j)] =
          in_memory(add_node(Node{.kind = NodeKind::result, .link = call, .step = j}));
    } else if (step.op != Op::negate) {
      add_value(j, step.op);
    }
  }

  void add_call(std::uint32_t j) {
    const Step& call = tape_.steps[j];
    std::vector<NodeId> operands;
    for (const Ref operand : tape_.operands(call)) operands.push_back(unsigned_node(operand));
    graph_.all_leaves.insert(graph_.all_leaves.end(), operands.begin(), operands.end());
    const Index block = TapeData::block_index(call);
    values_[Ref::step(j)] = in_memory(add_node(
        Node{.kind = NodeKind::call, .tree = graph_.trees.call(block), .link = block, .step = j}));
  }

  void add_term(std::uint32_t j, SignedRef term, std::uint32_t sum) {
    SignedOperands operands;
    operands.push_back(term);
    const TreeId tree = graph_.trees.term(fit(operands)[0]);
    const std::uint32_t step = values_[term.ref].home == Home::reader ? term.ref.index() : j;
    add_leaves(term.ref);
    add_node(Node{.kind = NodeKind::term, .tree = tree, .link = sum, .step = step});
  }

  void add_to_long_sum(std::uint32_t j) {
    const SumChains::Link link = chains_[j];
    auto sum = static_cast<std::uint32_t>(graph_.totals.size());
    if (link.chain_operand() < 0) {
      graph_.totals.emplace_back();
    } else {
      sum = values_[summand(tape_.steps[j], link.chain_operand(), readings_).ref].number;
    }
    SignedOperands terms;
    collect_terms(j, terms);
    for (std::size_t k = terms.size(); k-- > 0;) add_term(j, terms[k], sum);
    if (link.is_top) {
      graph_.totals[sum] = add_node(
          Node{.kind = NodeKind::total, .tree = graph_.trees.total(), .link = sum, .step = j});
    }
    values_[Ref::step(j)].number = link.is_top ? graph_.totals[sum] : sum;
  }

  const TapeData& tape_;
  bool recomputes_;
  Readings readings_;
  SumChains chains_;
  PerRef<ValueState> values_;
  ExpressionGraph graph_;
  std::array<Branch, longest_short_sum> branches_;
};

}  // namespace

ExpressionGraph make_expression_graph(const TapeData& tape, Passes passes) {
  return GraphBuilder(tape, passes).build();
}

}  // namespace costate::detail
