#include "exec/loops/cluster_kernel.hpp"

#include <algorithm>
#include <optional>

#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// Halving fewer terms saves too little latency for the instruction that it may cost.
constexpr std::size_t fewest_terms_halved = 4;
constexpr std::size_t longest_ordered_sum = 8;

class ClusterWriter {
 public:
  ClusterWriter(const Trees& trees, const LeafAccess& access, bool contracts)
      : trees_(trees), access_(access), contracts_(contracts), out_(access.is_wide) {}

  Kernel write(TreeId top) {
    if (!trees_[top].is_term) return out_.store_and_finish(compute(top));
    const Summand term = summand(trees_.branches(top)[0]);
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

  Value magnitude(Branch branch) {
    if (!branch.is_leaf()) return compute(branch.tree);
    return out_.write(access_.is_broadcast[leaves_read_++] ? Code::broadcast : Code::load);
  }

  Value value(Branch branch) {
    const Value x = magnitude(branch);
    return branch.negated ? negate(x) : x;
  }

  /// The operands' values; a unary operation's stands twice.
  std::array<Value, 2> values(TreeId id) {
    const std::span<const Branch> branches = trees_.branches(id);
    const Value first = value(branches[0]);
    return {first, branches.size() > 1 ? value(branches[1]) : first};
  }

  /// Where the value is not 0.
  Value mask(Branch branch) {
    if (is_condition(trees_[branch.tree].op)) return condition(branch.tree);
    return compare_with_zero(Code::not_equal, magnitude(branch));
  }

  Value condition(TreeId id) {
    const Op op = trees_[id].op;
    if (op == Op::logical_and || op == Op::logical_or) {
      const Value first = mask(trees_.branches(id)[0]);
      const Value second = mask(trees_.branches(id)[1]);
      return out_.write(op == Op::logical_and ? Code::bit_and : Code::bit_or, first, second);
    }
    const auto [a, b] = values(id);
    if (op == Op::logical_not) return compare_with_zero(Code::equal, a);
    if (op == Op::less) return out_.write(Code::less, a, b);
    if (op == Op::less_equal) return out_.write(Code::less_equal, a, b);
    return out_.write(op == Op::equal ? Code::equal : Code::not_equal, a, b);
  }

  Summand summand(Branch branch) {
    // A recomputed product is not contracted: all of its readers must see the same value.
    const Op op = trees_[branch.tree].op;
    if (!contracts_ || branch.is_recomputed || (op != Op::multiply && op != Op::square)) {
      return {magnitude(branch), std::nullopt, branch.negated};
    }
    const auto [a, b] = values(branch.tree);
    return {a, b, branch.negated};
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

  Value chain_of(std::span<const Summand> terms) {
    Summand total = terms[0];
    for (const Summand& term : terms.subspan(1)) total = {.value = add(total, term)};
    return total.value;
  }

  /// One chain of many additions is latency-bound, so its halves are added apart.
  Value sum_in_halves(std::span<const Summand> terms) {
    if (terms.size() < fewest_terms_halved) return chain_of(terms);
    const std::size_t half = (terms.size() + 1) / 2;  // The later terms are also ready later.
    const Value first = sum_in_halves(terms.first(half));
    return out_.write(Code::add, first, sum_in_halves(terms.subspan(half)));
  }

  Value sum(TreeId id) {
    const std::span<const Branch> branches = trees_.branches(id);
    if (branches.size() == 1) return value(branches[0]);
    std::vector<Summand> terms(branches.size());
    for (const Branch branch : branches) terms[branch.rank] = summand(branch);
    // With one product contracted and the other rounded, a*b - c*d would not be 0 where they are
    // equal.
    if (terms.size() == 2 && terms[0].factor && terms[1].factor &&
        terms[0].negated != terms[1].negated) {
      for (Summand& term : terms) term = multiplied_out(term);
    }
    // A shorter sum that is no dot product may be meant to cancel in its own order.
    const auto products =
        std::ranges::count_if(terms, [](Summand x) { return x.factor.has_value(); });
    const bool is_dot_product = static_cast<std::size_t>(products) >= fewest_terms_halved;
    return is_dot_product || terms.size() > longest_ordered_sum ? sum_in_halves(terms)
                                                                : chain_of(terms);
  }

  Value choose(TreeId id) {
    const std::span<const Branch> branches = trees_.branches(id);
    const Value holds = mask(branches[0]);
    const Value then = value(branches[1]);
    return out_.write(Code::blend, holds, then, value(branches[2]));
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

  Value compute(TreeId id) {
    const Op op = trees_[id].op;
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

  const Trees& trees_;
  const LeafAccess& access_;
  bool contracts_;
  KernelWriter out_;
  std::size_t leaves_read_ = 0;
};

}  // namespace

Kernel tree_kernel(const Trees& trees, TreeId tree, const LeafAccess& access, bool contracts) {
  return ClusterWriter(trees, access, contracts).write(tree);
}

KernelId cluster_kernel(Stream& stream, const ExpressionGraph& graph, NodeId cluster,
                        const LeafAccess& access) {
  const TreeId tree = graph.nodes[cluster].tree;
  const auto make = [&] { return tree_kernel(graph.trees, tree, access, graph.contracts); };
  if (!access.is_wide) return stream.kernel_for({KernelKind::scalar_cluster, tree}, make);

  static_assert(largest_cluster <= 96, "the key has a word and a half for the leaves");
  const std::bitset<largest_cluster> low_word(~std::uint64_t{0});
  return stream.kernel_for(
      {access.is_masked ? KernelKind::masked_cluster : KernelKind::vector_cluster,
       (access.is_broadcast >> 64).to_ullong() << 32 | tree,
       (access.is_broadcast & low_word).to_ullong()},
      make);
}

}  // namespace costate::detail
