#include "exec/loops/listing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <string_view>
#include <utility>

namespace costate::detail {
namespace {

constexpr auto code_names = std::to_array<std::string_view>({"load",
                                                             "broadcast",
                                                             "broadcast_pair",
                                                             "store",
                                                             "add_one_to",
                                                             "add_pair_to",
                                                             "add_vector_to",
                                                             "call",
                                                             "literal",
                                                             "copy",
                                                             "spread",
                                                             "add",
                                                             "subtract",
                                                             "multiply",
                                                             "divide",
                                                             "sqrt",
                                                             "floor",
                                                             "ceil",
                                                             "min",
                                                             "max",
                                                             "bit_and",
                                                             "bit_or",
                                                             "bit_xor",
                                                             "bit_and_not",
                                                             "less",
                                                             "less_equal",
                                                             "equal",
                                                             "not_equal",
                                                             "blend",
                                                             "permute",
                                                             "permute_two",
                                                             "merge",
                                                             "zip_even",
                                                             "zip_odd",
                                                             "shift",
                                                             "multiply_add",
                                                             "multiply_subtract",
                                                             "minus_multiply_add",
                                                             "minus_multiply_subtract",
                                                             "function"});
static_assert(code_names.size() == static_cast<std::size_t>(Code::function) + 1);

constexpr std::array<std::string_view, literal_count> literal_names{
    "0",      "-0",     "1",      "swap_1", "swap_2", "swap_4", "lane_0",
    "lane_1", "lane_2", "lane_3", "lane_4", "lane_5", "lane_6", "lane_7"};

std::string ref_name(const TapeData& tape, Ref ref) {
  if (ref.is(Source::constant)) return fmt::format("{}", tape.constants[ref.index()]);
  constexpr std::string_view letters = "xup";
  return fmt::format("{}{}", letters[static_cast<std::size_t>(ref.source())], ref.index() + 1);
}

class GraphLister {
 public:
  GraphLister(const TapeData& tape, const ExpressionGraph& graph) : tape_(tape), graph_(graph) {}

  [[nodiscard]] std::string name(std::size_t id) const {
    std::size_t index = id;
    for (const Source source : {Source::input, Source::parameter, Source::constant}) {
      if (index < tape_.count(source)) return ref_name(tape_, Ref(source, index));
      index -= tape_.count(source);
    }
    return fmt::format("n{}", index + 1);
  }

  [[nodiscard]] std::string statement(NodeId id) const {
    const Node& node = graph_.nodes[id];
    std::span<const NodeId> leaves = graph_.leaves(id);
    if (node.kind == NodeKind::term)
      return fmt::format("sum{} += {}", node.link + 1, formula(node.tree, leaves));
    std::string text = name(id) + " = ";
    if (node.kind == NodeKind::root) return text + formula(node.tree, leaves);
    if (node.kind == NodeKind::total) return text + fmt::format("sum{}", node.link + 1);
    if (node.kind == NodeKind::result)
      return text + fmt::format("result {} of {}", id - node.link, name(node.link));
    text += fmt::format("call of block {} on", node.link);
    for (const NodeId leaf : leaves) text += " " + name(leaf);
    return text;
  }

 private:
  /// Takes its leaves from the start of `leaves`.
  std::string formula(TreeId tree, std::span<const NodeId>& leaves) const {
    if (tree == Trees::leaf) return name(std::exchange(leaves, leaves.subspan(1))[0]);
    const Op op = graph_.trees[tree].op;
    const bool is_infix = op == Op::add || op == Op::multiply || op == Op::divide;
    std::vector<std::string> operands(graph_.trees[tree].branch_count);
    for (const Branch branch : graph_.trees.branches(tree)) {
      std::string text = formula(branch.tree, leaves);
      const Op inner = graph_.trees[branch.tree].op;
      const bool is_loose =
          inner == Op::add || (op != Op::add && (inner == Op::multiply || inner == Op::divide));
      if (!branch.is_leaf() && is_loose && (is_infix || branch.negated))
        text = fmt::format("({})", text);
      operands[branch.rank] = fmt::format("{}{}", separator(op, branch), text);
    }
    std::string text;
    for (const std::string& operand : operands) text += operand;
    return is_infix ? text : fmt::format("{}({})", to_string(op), text);
  }

  static std::string_view separator(Op op, Branch branch) {
    if (branch.rank == 0) return branch.negated ? "-" : "";
    if (op == Op::add) return branch.negated ? " - " : " + ";
    if (op == Op::multiply) return " * ";
    if (op == Op::divide) return " / ";
    return branch.negated ? ", -" : ", ";
  }

  const TapeData& tape_;
  const ExpressionGraph& graph_;
};

/// Values of one double are s0, s1, ..., and vectors v0, v1, ...
std::string code_listing(std::span<const Micro> code,
                         const std::function<std::string(std::uint32_t)>& access_name) {
  const auto name = [&](std::size_t k) {
    return fmt::format("{}{}", code[k].is_wide ? 'v' : 's', k);
  };
  std::string text;
  for (std::size_t k = 0; k < code.size(); ++k) {
    const Micro& micro = code[k];
    text += micro.writes_memory() ? "  " : "  " + name(k) + " = ";
    text += micro.code == Code::function ? to_string(static_cast<Op>(micro.detail))
                                         : code_names[static_cast<std::size_t>(micro.code)];
    if (micro.code == Code::literal) text += fmt::format(" {}", literal_names[micro.detail]);
    if (micro.code == Code::merge) text += fmt::format("_{}", 1U << micro.detail);
    if (micro.code == Code::shift) text += fmt::format("_{}", micro.detail);
    for (std::size_t i = 0; i < micro.operand_count; ++i) text += " " + name(micro.operands[i]);
    if (micro.touches_memory()) text += " " + access_name(micro.detail);
    text += '\n';
  }
  return text;
}

std::string call_note(CallShape call) {
  if (call.count == CallShape::with_parts) return fmt::format(" (block {})", call.block);
  if (call.count >= CallShape::first_part)
    return fmt::format(" (block {}, part {})", call.block, call.count - CallShape::first_part);
  return call.count == 0 ? "" : fmt::format(" (block {}, {} at once)", call.block, call.count);
}

std::string array_name(ArrayId array) {
  constexpr std::array<std::string_view, Stream::permanent_count> permanent{"given", "constants",
                                                                            "packed", "outputs"};
  return array < permanent.size() ? std::string(permanent[array]) : fmt::format("a{}", array);
}

/// A pattern shows the lane that each lane takes, with a star where it is chosen.
std::string vector_listing(std::span<const double> vector, PatternFormat format) {
  const bool is_pattern = std::ranges::all_of(
      vector, [&](double x) { return x == format.entry(format.lane_of(x), std::signbit(x)); });
  std::string text = is_pattern ? " pattern" : "";
  for (const double x : vector) {
    const std::size_t lane = format.lane_of(x);
    text +=
        is_pattern ? fmt::format(" {}{}", lane, std::signbit(x) ? "*" : "") : fmt::format(" {}", x);
  }
  return text;
}

}  // namespace

std::string listing(const TapeData& tape) {
  std::string text;
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    text += fmt::format("x{} = {}", j + 1, to_string(step.op));
    if (step.op == Op::call) text += fmt::format(" of block {} on", TapeData::block_index(step));
    for (const Ref operand : tape.operands(step)) text += " " + ref_name(tape, operand);
    text += '\n';
  }
  for (std::size_t k = 0; k < tape.outputs.size(); ++k)
    text += fmt::format("output {} = {}\n", k + 1, ref_name(tape, tape.outputs[k]));
  return text;
}

std::string listing(const TapeData& tape, const ExpressionGraph& graph) {
  const GraphLister lister(tape, graph);
  std::string text = graph.has_wavefronts ? "long sums run as wavefronts\n" : "";
  for (NodeId id = 0; id < graph.nodes.size(); ++id) {
    if (graph.nodes[id].kind <= NodeKind::constant) continue;
    text += fmt::format("{:<40} # x{}, shape {}\n", lister.statement(id), graph.nodes[id].step + 1,
                        graph.shape_of(id));
  }
  for (std::size_t k = 0; k < graph.outputs.size(); ++k)
    text += fmt::format("output {} = {}\n", k + 1, lister.name(graph.outputs[k]));
  return text;
}

std::string listing(const Stream& stream) {
  std::string text;
  for (KernelId id = 0; id < stream.kernel_count(); ++id) {
    const Kernel& kernel = stream.kernel(id);
    text += fmt::format("kernel k{}{}\n", id, call_note(kernel.call));
    text += code_listing(kernel.code, [](std::uint32_t k) { return fmt::format("@{}", k); });
  }
  const std::span<const double> packed = stream.packed_values();
  for (std::size_t at = 0; at < packed.size(); at += stream.lanes())
    text +=
        fmt::format("packed[{}] ={}\n", at,
                    vector_listing(packed.subspan(at, stream.lanes()), stream.target().patterns));
  auto access = stream.accesses().begin();
  for (const KernelId id : stream.items()) {
    text += fmt::format("k{}", id);
    for (std::size_t k = 0; k < stream.kernel(id).accesses.size(); ++k, ++access)
      text += fmt::format(" {}[{}]", array_name(access->place.array), access->place.offset);
    text += '\n';
  }
  return text;
}

std::string listing(const Stream& stream, const Layout& layout) {
  std::string text;
  for (ArrayId id = 0; id < stream.arrays().size(); ++id) {
    const Stream::Array& array = stream.arrays()[id];
    text += fmt::format("{}: {} at {}", array_name(id), array.size, layout.starts[id]);
    if (id >= Stream::permanent_count)
      text += fmt::format(", from item {} to {}", array.first_item + 1, array.last_item + 1);
    text += '\n';
  }
  return text + fmt::format("workspace: {}\n", layout.size);
}

std::string listing(const Plan& plan) {
  constexpr std::int32_t bytes_per_double = sizeof(double);
  std::string text;
  const std::int32_t* rows = plan.table.data();
  for (const Loop& loop : plan.loops) {
    text += loop.trips == 1 ? "once\n" : fmt::format("loop of {} trips\n", loop.trips);
    text += code_listing(loop.body, [&](std::uint32_t number) {
      const Address& address = loop.addresses[number];
      const bool moves = address.column != Address::fixed;
      return fmt::format("[{}{}]{}{}", address.bytes / bytes_per_double,
                         moves ? fmt::format(" + c{}", address.column) : "",
                         address.lead == 0 ? "" : " prefetched", call_note(address.call));
    });
    for (std::size_t column = 0; column < loop.columns; ++column) {
      text += fmt::format("  c{} =", column);
      for (std::size_t trip = 0; trip < loop.trips; ++trip)
        text += fmt::format(" {}", rows[trip * loop.columns + column] / bytes_per_double);
      text += '\n';
    }
    rows += loop.trips * loop.columns;
  }
  return text;
}

}  // namespace costate::detail
