#include "exec/loops/cluster_kernel.hpp"

#include <algorithm>
#include <optional>

#include "tape/hash.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

class ClusterWriter {
 public:
  ClusterWriter(const ExpressionGraph& graph, const LeafAccess& access)
      : graph_(graph), access_(access), out_(access.is_wide) {}

  Kernel write(NodeId top) {
    if (graph_.nodes[top].kind != NodeKind::term) return out_.store_and_finish(compute(top));
    const Summand term = summand(graph_.operands(top)[0]);
    const Value before = out_.write(Code::load);
    const Value after = add({.value = before}, term);
    if (!access_.is_masked) return out_.store_and_finish(after);
    return out_.store_and_finish(out_.write(Code::blend, out_.write(Code::load), after, before));
  }

 private:
  /// ±value, or ±value * factor where the product is still to be formed.
  struct Summand {
    Value value = 0;
    std::optional<Value> factor;
    bool negated = false;
  };

  Value negate(Value x) { return out_.write(Code::bit_xor, x, out_.literal(Literal::minus_zero)); }
  Value compare_with_zero(Code code, Value x) {
    return out_.write(code, x, out_.literal(Literal::zero));
  }

  Value magnitude(Edge edge) {
    if (!graph_.nodes[edge.node].is_leaf_of_readers()) return compute(edge.node);
    return out_.write(access_.is_broadcast[leaves_read_++] ? Code::broadcast : Code::load);
  }

  Value value(Edge edge) {
    const Value x = magnitude(edge);
    return edge.negated ? negate(x) : x;
  }

  /// The operands' values; a unary operation's stands twice.
  std::array<Value, 2> values(NodeId id) {
    const std::span<const Edge> edges = graph_.operands(id);
    const Value first = value(edges[0]);
    return {first, edges.size() > 1 ? value(edges[1]) : first};
  }

  /// Where the value is not 0.
  Value mask(Edge edge) {
    const Node& node = graph_.nodes[edge.node];
    if (!node.is_leaf_of_readers() && is_condition(node.op)) return condition(edge.node);
    return compare_with_zero(Code::not_equal, magnitude(edge));
  }

  Value condition(NodeId id) {
    const Op op = graph_.nodes[id].op;
    if (op == Op::logical_and || op == Op::logical_or) {
      const Value first = mask(graph_.operands(id)[0]);
      const Value second = mask(graph_.operands(id)[1]);
      return out_.write(op == Op::logical_and ? Code::bit_and : Code::bit_or, first, second);
    }
    const auto [a, b] = values(id);
    if (op == Op::logical_not) return compare_with_zero(Code::equal, a);
    if (op == Op::less) return out_.write(Code::less, a, b);
    if (op == Op::less_equal) return out_.write(Code::less_equal, a, b);
    return out_.write(op == Op::equal ? Code::equal : Code::not_equal, a, b);
  }

  Summand summand(Edge edge) {
    // A recomputed product is not fused: all of its readers must see the same value.
    const Node& node = graph_.nodes[edge.node];
    const bool is_product = node.op == Op::multiply || node.op == Op::square;
    if (!graph_.fuses_products || node.kind != NodeKind::inner || !is_product) {
      return {magnitude(edge), std::nullopt, edge.negated};
    }
    const auto [a, b] = values(edge.node);
    return {a, b, edge.negated};
  }

  Summand multiplied_out(Summand x) {
    if (!x.factor) return x;
    return {out_.write(Code::multiply, x.value, *x.factor), std::nullopt, x.negated};
  }

  Value add(Summand a, Summand b) {
    if (a.factor && !b.factor) std::swap(a, b);
    a = multiplied_out(a);
    if (b.factor) {
      const Code adding = b.negated ? Code::minus_multiply_add : Code::multiply_add;
      const Code subtracting = b.negated ? Code::minus_multiply_subtract : Code::multiply_subtract;
      return out_.write(a.negated ? subtracting : adding, b.value, *b.factor, a.value);
    }
    if (a.negated && b.negated) return out_.write(Code::subtract, negate(a.value), b.value);
    if (a.negated) return out_.write(Code::subtract, b.value, a.value);
    return out_.write(b.negated ? Code::subtract : Code::add, a.value, b.value);
  }

  /// Adds the terms in the order in which they were recorded.
  Value sum(NodeId id) {
    const std::span<const Edge> edges = graph_.operands(id);
    if (edges.size() == 1) return value(edges[0]);
    std::vector<Summand> terms(edges.size());
    for (const Edge edge : edges) terms[edge.rank] = summand(edge);
    // With one product fused and the other rounded, a*b - c*d would not be 0 where they are equal.
    if (terms.size() == 2 && terms[0].factor && terms[1].factor &&
        terms[0].negated != terms[1].negated) {
      for (Summand& term : terms) term = multiplied_out(term);
    }
    Summand total = terms[0];
    for (const Summand& term : std::span(terms).subspan(1)) total = {.value = add(total, term)};
    return total.value;
  }

  Value choose(NodeId id) {
    const std::span<const Edge> edges = graph_.operands(id);
    const Value holds = mask(edges[0]);
    const Value then = value(edges[1]);
    return out_.write(Code::blend, holds, then, value(edges[2]));
  }

  Value careful_product(Value a, Value b) {
    const Value a_is_zero = compare_with_zero(Code::equal, a);
    const Value is_zero = out_.write(Code::bit_or, a_is_zero, compare_with_zero(Code::equal, b));
    return out_.write(Code::bit_and_not, is_zero, out_.write(Code::multiply, a, b));
  }

  Value sign(Value x) {
    const Value zero = out_.literal(Literal::zero);
    const Value sign_bit = out_.literal(Literal::minus_zero);
    const Value is_signed =
        out_.write(Code::less, zero, out_.write(Code::bit_and_not, sign_bit, x));
    const Value unit = out_.write(Code::bit_and, x, sign_bit);
    const Value signed_one = out_.write(Code::bit_or, unit, out_.literal(Literal::one));
    return out_.write(Code::blend, is_signed, signed_one, out_.write(Code::add, x, zero));
  }

  Value compute(NodeId id) {
    const Op op = graph_.nodes[id].op;
    if (op == Op::add) return sum(id);
    if (op == Op::select) return choose(id);
    if (is_condition(op)) {
      const Value holds = condition(id);
      return out_.write(Code::bit_and, holds, out_.literal(Literal::one));
    }
    const auto [a, b] = values(id);
    switch (op) {
      case Op::multiply:
      case Op::square:
        return out_.write(Code::multiply, a, b);
      case Op::divide:
        return out_.write(Code::divide, a, b);
      case Op::scale:
        return careful_product(a, b);
      case Op::min:
        return out_.write(Code::min, b, a);
      case Op::max:
        return out_.write(Code::max, b, a);
      case Op::abs:
        return out_.write(Code::bit_and_not, out_.literal(Literal::minus_zero), a);
      case Op::floor:
        return out_.write(Code::floor, a);
      case Op::ceil:
        return out_.write(Code::ceil, a);
      case Op::sqrt:
        return out_.write(Code::sqrt, a);
      case Op::sign:
        return sign(a);
      case Op::unsigned_zero:
        return out_.write(Code::add, a, out_.literal(Literal::zero));
      default:
        const auto function = static_cast<std::uint32_t>(op);
        return arity(op) == 1 ? out_.write_with(Code::function, function, a)
                              : out_.write_with(Code::function, function, a, b);
    }
  }

  const ExpressionGraph& graph_;
  const LeafAccess& access_;
  KernelWriter out_;
  std::size_t leaves_read_ = 0;
};

std::uint64_t with_recorded_order(const ExpressionGraph& graph, NodeId id, std::uint64_t hash) {
  const bool order_matters = graph.nodes[id].op == Op::add && graph.nodes[id].edge_count > 1;
  for (const Edge edge : graph.operands(id)) {
    if (order_matters) hash = mix(hash, edge.rank);
    if (!graph.nodes[edge.node].is_leaf_of_readers())
      hash = with_recorded_order(graph, edge.node, hash);
  }
  return hash;
}

}  // namespace

Kernel cluster_kernel(const ExpressionGraph& graph, NodeId top, const LeafAccess& access) {
  return ClusterWriter(graph, access).write(top);
}

std::uint64_t cluster_kernel_key(const ExpressionGraph& graph, NodeId top,
                                 const LeafAccess& access) {
  const std::uint64_t key = with_recorded_order(graph, top, graph.nodes[top].shape);
  if (!access.is_wide) return key;
  return mix(key + (access.is_masked ? 1 : 0),
             std::hash<std::bitset<largest_cluster>>()(access.is_broadcast));
}

}  // namespace costate::detail
