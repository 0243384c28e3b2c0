#include "exec/loops/expression_graph.hpp"

#include <algorithm>
#include <utility>

#include "exec/loops/tape_structure.hpp"
#include "tape/hash.hpp"
#include "tape/rules.hpp"

namespace costate::detail {

bool is_library_function(Op op) {
  switch (op) {
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::divide:
    case Op::negate:
    case Op::square:
    case Op::abs:
    case Op::floor:
    case Op::ceil:
    case Op::sqrt:
    case Op::scale:
    case Op::sign:
    case Op::unsigned_zero:
    case Op::min:
    case Op::max:
    case Op::select:
      return false;
    default:
      return is_elementary(op) && !is_condition(op);
  }
}

namespace {

/// A sum of more terms than this is accumulated term by term.
constexpr std::size_t longest_short_sum = 16;
constexpr std::size_t largest_recomputed = 5;
static_assert(1 + longest_short_sum * largest_recomputed <= largest_cluster,
              "cutting off inner nodes must be enough to make any tree fit");

class GraphBuilder {
 public:
  GraphBuilder(const TapeData& tape, GraphOptions options)
      : tape_(tape),
        options_(options),
        readings_(tape),
        chains_(tape, readings_, options.keep_order),
        node_of_(tape) {
    graph_.fuses_products = !options.keep_order;
    graph_.has_fronts = options.packs && has_staggered_sums(tape, readings_, chains_);
    graph_.nodes.reserve(tape.steps.size() + tape.start.size() + tape.constants.size());
    graph_.edges.reserve(2 * tape.steps.size());
    for (const Source source : {Source::input, Source::parameter, Source::constant}) {
      const NodeKind kind = source == Source::constant ? NodeKind::constant : NodeKind::given;
      for (NodeId& node : node_of_.of(source)) node = add_node({.kind = kind}, {});
    }
  }

  ExpressionGraph build() && {
    for (std::size_t j = 0; j < tape_.steps.size(); ++j) add_step(j);
    for (const Ref output : tape_.outputs) graph_.outputs.push_back(unsigned_node(output));
    return std::move(graph_);
  }

 private:
  [[nodiscard]] Edge edge_to(SignedRef value) const { return {node_of_[value.ref], value.negated}; }

  [[nodiscard]] std::size_t size_in_reader(Edge edge) const {
    const Node& node = graph_.nodes[edge.node];
    return node.is_leaf_of_readers() ? 1 : node.size;
  }

  [[nodiscard]] std::uint64_t shape_in_reader(Edge edge) const {
    const Node& node = graph_.nodes[edge.node];
    const std::uint64_t sign = edge.negated ? 1 : 0;
    if (node.is_leaf_of_readers()) return sign;
    return node.shape ^ sign ^ (node.kind == NodeKind::recomputed ? 2 : 0);
  }

  NodeId add_node(Node node, std::span<const Edge> edges, bool is_widely_read = true) {
    node.first_edge = static_cast<std::uint32_t>(graph_.edges.size());
    node.edge_count = static_cast<std::uint32_t>(edges.size());
    graph_.edges.insert(graph_.edges.end(), edges.begin(), edges.end());
    graph_.nodes.push_back(node);
    is_widely_read_.push_back(is_widely_read);
    return static_cast<NodeId>(graph_.nodes.size() - 1);
  }

  /// Cuts the largest operands off until the tree is small enough. Returns its size.
  std::size_t fit(std::span<const Edge> edges) {
    while (true) {
      std::size_t size = 1;
      for (const Edge edge : edges) size += size_in_reader(edge);
      if (size <= largest_cluster) return size;
      const Edge largest = std::ranges::max(edges, {}, [&](Edge edge) {
        return graph_.nodes[edge.node].kind == NodeKind::inner ? size_in_reader(edge) : 0;
      });
      graph_.nodes[largest.node].kind = NodeKind::root;
    }
  }

  Node make_tree(NodeKind kind, Op op, std::span<Edge> edges) {
    Node node{.kind = kind, .op = op, .size = static_cast<std::uint16_t>(fit(edges))};
    for (std::size_t k = 0; k < edges.size(); ++k) edges[k].rank = static_cast<std::uint8_t>(k);
    if (op == Op::add || op == Op::multiply || op == Op::scale) {
      std::ranges::sort(edges, {},
                        [&](Edge edge) { return std::pair(shape_in_reader(edge), edge.rank); });
    }
    node.shape = mix(static_cast<std::uint64_t>(op), kind == NodeKind::term ? 1 : 0);
    for (const Edge edge : edges) node.shape = mix(node.shape, shape_in_reader(edge));
    return node;
  }

  /// A value of one or two cheap operations, on operands that many read and so are in memory
  /// anyway, costs less to compute again than to store and fetch.
  [[nodiscard]] bool is_worth_recomputing(const Node& node, std::span<const Edge> edges,
                                          std::size_t readers) const {
    constexpr std::size_t most_readers = 8;  // a stencil's edge and its inside must decide alike
    const bool is_cheap = node.op == Op::add || node.op == Op::multiply;
    if (!options_.packs || !is_cheap || edges.size() > 2) return false;
    return node.size <= largest_recomputed && readers <= most_readers &&
           std::ranges::all_of(edges, [&](Edge edge) { return is_widely_read_[edge.node]; });
  }

  void add_value(std::size_t j, Op op, std::span<Edge> edges) {
    const Ref self = Ref::step(j);
    const std::size_t readers = readings_.reader_count[self];
    Node node = make_tree(NodeKind::root, op, edges);
    if (readings_.is_pinned[self] == 0 && !is_library_function(op)) {
      if (readers == 1) node.kind = NodeKind::inner;
      if (readers > 1 && is_worth_recomputing(node, edges, readers))
        node.kind = NodeKind::recomputed;
    }
    node_of_[self] = add_node(node, edges, readers >= 3 || node.kind == NodeKind::recomputed);
  }

  /// A node in memory that holds the value with its sign.
  NodeId unsigned_node(Ref ref) {
    std::array edges{edge_to(readings_.signed_value[ref])};
    if (!edges[0].negated) return edges[0].node;
    return add_node(make_tree(NodeKind::root, Op::add, edges), edges);
  }

  void add_step(std::size_t j) {
    const Step& step = tape_.steps[j];
    if (step.op == Op::negate) return;
    if (is_addition(step.op)) return add_addition(j);
    if (step.op == Op::call) return add_call(j);
    if (step.op == Op::result) {
      node_of_[Ref::step(j)] =
          add_node({.kind = NodeKind::result, .link = node_of_[step.operands[0]]}, {});
      return;
    }
    const bool drops_signs =
        step.op == Op::multiply || step.op == Op::divide || step.op == Op::square;
    scratch_.clear();
    for (const Ref operand : tape_.operands(step)) {
      scratch_.push_back(edge_to(readings_.signed_value[operand]));
      if (drops_signs) scratch_.back().negated = false;
    }
    add_value(j, step.op, scratch_);
  }

  void add_call(std::size_t j) {
    const Step& call = tape_.steps[j];
    scratch_.clear();
    for (const Ref operand : tape_.operands(call)) scratch_.push_back({unsigned_node(operand)});
    const Index block = TapeData::block_index(call);
    node_of_[Ref::step(j)] = add_node({.kind = NodeKind::call,
                                       .link = block,
                                       .shape = mix(static_cast<std::uint64_t>(Op::call), block)},
                                      scratch_);
  }

  /// Appends the terms that step j adds to its chain, last first, with their signs at the top.
  void collect_terms(std::size_t j) {
    for (const int k : {1, 0}) {
      if (k == chains_[j].chain_operand) continue;
      Edge term = edge_to(summand(tape_.steps[j], k, readings_));
      term.negated = term.negated != chains_[j].negated;
      scratch_.push_back(term);
    }
  }

  void add_addition(std::size_t j) {
    const std::size_t top = chains_[j].top;
    scratch_.clear();
    if (chains_[top].term_count > longest_short_sum) return add_to_long_sum(j);
    if (j != top) return;
    for (std::size_t link = j;;) {
      collect_terms(link);
      if (chains_[link].chain_operand < 0) break;
      link = summand(tape_.steps[link], chains_[link].chain_operand, readings_).ref.index();
    }
    std::ranges::reverse(scratch_);
    add_value(j, Op::add, scratch_);
  }

  void add_to_long_sum(std::size_t j) {
    // Until the chain is complete, each link's entry holds the number of the sum.
    NodeId& number = node_of_[Ref::step(j)];
    if (chains_[j].chain_operand < 0) {
      number = static_cast<NodeId>(graph_.totals.size());
      graph_.totals.emplace_back();
    } else {
      number = node_of_[summand(tape_.steps[j], chains_[j].chain_operand, readings_).ref];
    }
    collect_terms(j);
    std::ranges::reverse(scratch_);
    for (Edge& term : scratch_) {
      Node node = make_tree(NodeKind::term, Op::add, {&term, 1});
      node.link = number;
      add_node(node, {&term, 1});
    }
    if (j != chains_[j].top) return;
    const NodeId total = add_node({.kind = NodeKind::total, .link = number}, {});
    graph_.totals[number] = total;
    number = total;
  }

  const TapeData& tape_;
  GraphOptions options_;
  Readings readings_;
  SumChains chains_;
  PerRef<NodeId> node_of_;
  ExpressionGraph graph_;
  std::vector<bool> is_widely_read_;
  std::vector<Edge> scratch_;
};

}  // namespace

ExpressionGraph make_expression_graph(const TapeData& tape, GraphOptions options) {
  return GraphBuilder(tape, options).build();
}

}  // namespace costate::detail
