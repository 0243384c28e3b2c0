#include "exec/loops/verifier.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <stdexcept>

#include "exec/elements/element_sum.hpp"
#include "exec/loops/cluster_kernel.hpp"
#include "tape/block.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

/// Input k, and after the inputs the parameters.
Residue given_residue(std::size_t k) { return Residue::arbitrary(std::uint64_t{1} << 40 | k); }

/// Evaluates trees, one at a time, by their scalar kernels.
class TreeEvaluator {
 public:
  TreeEvaluator(const TapeData& tape, const Trees& trees, bool contracts)
      : trees_(trees),
        contracts_(contracts),
        machine_(tape, Target{}.scalar(),
                 {.size = first_cell + cell_count, .constants = {0.0, -0.0, 1.0}}) {
    for (std::size_t k = 0; k < cell_count; ++k) locations_.push_back({first_cell + k});
  }

  /// For a term, `operands` end with the sum so far.
  Residue operator()(TreeId tree, std::span<const Residue> operands) {
    COSTATE_CHECK(tree < trees_.size());
    kernels_.resize(trees_.size());
    Kernel& kernel = kernels_[tree];
    if (kernel.code.empty()) kernel = tree_kernel(trees_, tree, {}, contracts_);
    COSTATE_CHECK(kernel.accesses.size() == operands.size() + 1);
    for (std::size_t k = 0; k < operands.size(); ++k) machine_[first_cell + k] = operands[k];
    machine_.run(kernel.code, locations_);
    return machine_[first_cell + operands.size()];
  }

 private:
  static constexpr std::size_t first_cell = literal_count;
  static constexpr std::size_t cell_count = largest_cluster + 2;

  const Trees& trees_;
  bool contracts_;
  ModularMachine machine_;
  std::vector<ModularMachine::Location> locations_;
  std::vector<Kernel> kernels_;
};

void run_call(const TapeData& tape, Index block, std::span<const Residue> operands,
              std::span<Residue> results);

/// Evaluates a tape. An operation other than a sum or a product means what its own kernel computes.
/// That kernel is tested against the C library.
class TapeEvaluator {
 public:
  explicit TapeEvaluator(const TapeData& tape)
      : tape_(tape), values_(tape), evaluate_tree_(tape, trees_, false) {
    std::ranges::transform(tape.constants, values_.of(Source::constant).begin(), &Residue::of);
  }

  /// The caller sets those of the inputs and parameters.
  [[nodiscard]] PerRef<Residue>& values() { return values_; }

  void run() {
    for (std::size_t j = 0; j < tape_.steps.size(); ++j) {
      const Step& step = tape_.steps[j];
      if (step.op == Op::call) {
        run_call(tape_, TapeData::block_index(step), values_.at(tape_.operands(step)),
                 values_.of(Source::step).subspan(j + 1, tape_.block(step).result_count()));
      } else if (step.op != Op::result) {
        values_[Ref::step(j)] = value_of(step);
      }
    }
  }

 private:
  Residue value_of(const Step& step) {
    const auto& [a, b, c] = step.operands;
    const std::array x{values_[a], values_[b], values_[c]};
    if (step.op == Op::negate) return -x[0];
    if (step.op == Op::add) return x[0] + x[1];
    if (step.op == Op::subtract) return x[0] + -x[1];
    if (step.op == Op::multiply) return x[0] * x[1];
    const std::array<Branch, 3> leaves{};
    const std::size_t count = tape_.operands(step).size();
    return evaluate_tree_(trees_.operation(step.op, std::span(leaves).first(count)),
                          std::span(x).first(count));
  }

  const TapeData& tape_;
  PerRef<Residue> values_;
  Trees trees_;
  TreeEvaluator evaluate_tree_;
};

/// A sum of elements becomes loops of the plan, so it is evaluated. Other blocks stay calls.
void run_call(const TapeData& tape, Index block, std::span<const Residue> operands,
              std::span<Residue> results) {
  const ElementSum* sum = as_element_sum(*tape.blocks.at(block));
  if (sum == nullptr) return run_modular_call(block, operands, results);
  std::deque<TapeEvaluator> bodies;
  for (const ElementKind& kind : sum->kinds()) bodies.emplace_back(kind.body);
  const auto run_body = [&](std::size_t kind, std::span<const Residue> inputs,
                            std::span<const double> data) -> const PerRef<Residue>& {
    PerRef<Residue>& values = bodies[kind].values();
    std::ranges::copy(inputs, values.of(Source::input).begin());
    std::ranges::transform(data, values.of(Source::parameter).begin(), &Residue::of);
    bodies[kind].run();
    return values;
  };
  std::vector<Residue> inputs(sum->widest_body());
  sum->add_elements<Residue>(operands, results, inputs, run_body);
}

std::vector<Residue> outputs_of_tape(const TapeData& tape) {
  TapeEvaluator evaluator(tape);
  for (std::size_t given = 0; const Source source : {Source::input, Source::parameter}) {
    for (Residue& value : evaluator.values().of(source)) value = given_residue(given++);
  }
  evaluator.run();
  return evaluator.values().at(tape.outputs);
}

}  // namespace

Verifier::Verifier(const TapeData& tape, bool point_per_lane)
    : tape_(tape), point_per_lane_(point_per_lane), expected_(outputs_of_tape(tape)) {}

std::vector<Residue> Verifier::outputs_of(const ExpressionGraph& graph) const {
  const std::size_t given_count = tape_.start.size() + tape_.parameters.size();
  ScratchVector<Residue> values(graph.nodes.size());
  std::vector<Residue> sums(graph.totals.size());
  TreeEvaluator evaluate_tree(tape_, graph.trees, graph.contracts);
  std::vector<Residue> operands;
  for (NodeId id = 0; id < graph.nodes.size(); ++id) {
    const Node& node = graph.nodes[id];
    operands.clear();
    for (const NodeId leaf : graph.leaves(id)) {
      COSTATE_CHECK(leaf < id);
      operands.push_back(values[leaf]);
    }
    if (node.kind == NodeKind::given) {
      values[id] = given_residue(id);
    } else if (node.kind == NodeKind::constant) {
      values[id] = Residue::of(tape_.constants.at(id - given_count));
    } else if (node.kind == NodeKind::root) {
      values[id] = evaluate_tree(node.tree, operands);
    } else if (node.kind == NodeKind::term) {
      operands.push_back(sums.at(node.link));
      sums[node.link] = evaluate_tree(node.tree, operands);
    } else if (node.kind == NodeKind::total) {
      COSTATE_CHECK(graph.totals.at(node.link) == id);
      values[id] = sums[node.link];
    } else if (node.kind == NodeKind::call) {
      const std::size_t count = tape_.blocks.at(node.link)->result_count();
      COSTATE_CHECK(id + count < values.size());
      run_call(tape_, node.link, operands, std::span(values).subspan(id + 1, count));
    }
  }
  std::vector<Residue> outputs(graph.outputs.size());
  std::ranges::transform(graph.outputs, outputs.begin(), [&](NodeId id) { return values.at(id); });
  return outputs;
}

void Verifier::write_given(ModularMachine& machine, std::size_t lanes) const {
  std::size_t address = 0;
  for (std::size_t k = 0; k < tape_.start.size() + tape_.parameters.size(); ++k) {
    const std::size_t copies = point_per_lane_ && k < tape_.start.size() ? lanes : 1;
    for (std::size_t lane = 0; lane < copies; ++lane) machine[address++] = given_residue(k);
  }
}

std::vector<Residue> Verifier::read_outputs(ModularMachine& machine, std::size_t first,
                                            std::size_t lanes) const {
  const std::size_t copies = point_per_lane_ ? lanes : 1;
  std::vector<Residue> outputs(tape_.outputs.size());
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    outputs[k] = machine[first + k * copies];
    for (std::size_t lane = 1; lane < copies; ++lane)
      COSTATE_CHECK(machine[first + k * copies + lane] == outputs[k]);
  }
  return outputs;
}

std::vector<Residue> Verifier::outputs_of(const Stream& stream, const Layout& layout) const {
  ModularMachine machine(
      tape_, stream.target(),
      {layout.size, layout.starts[Stream::constants], layout.starts[Stream::packed],
       layout.constants(stream, tape_.constants)});
  write_given(machine, stream.lanes());
  auto access = stream.accesses().begin();
  std::vector<ModularMachine::Location> locations;
  for (const KernelId id : stream.items()) {
    const Kernel& kernel = stream.kernel(id);
    locations.clear();
    for (std::size_t k = 0; k < kernel.accesses.size(); ++k, ++access) {
      COSTATE_CHECK(access->place.offset < stream.arrays()[access->place.array].size ||
                    kernel.call.count > 0);
      locations.push_back({layout.address(access->place), kernel.call});
    }
    machine.run(kernel.code, locations);
  }
  return read_outputs(machine, layout.address(stream.first_output()), stream.lanes());
}

std::vector<Residue> Verifier::outputs_of(const Plan& plan) const {
  ModularMachine machine(
      tape_, plan.target,
      {plan.workspace_size, plan.first_constant, plan.first_literal, plan.constants});
  write_given(machine, plan.target.lanes);
  std::size_t row = 0;
  std::vector<ModularMachine::Location> locations;
  for (const Loop& loop : plan.loops) {
    COSTATE_CHECK(loop.trips > 0 && (loop.trips > 1) == (loop.columns > 0));
    for (std::size_t trip = 0; trip < loop.trips; ++trip, row += loop.columns) {
      locations.clear();
      for (const Address& address : loop.addresses) {
        std::int64_t bytes = address.bytes;
        if (address.column != Address::fixed) {
          COSTATE_CHECK(address.column < loop.columns);
          COSTATE_CHECK(row + address.column + address.lead < plan.table.size());
          bytes += plan.table[row + address.column];
        }
        COSTATE_CHECK(bytes >= 0 && bytes % sizeof(double) == 0);
        locations.push_back({static_cast<std::size_t>(bytes) / sizeof(double), address.call});
      }
      machine.run(loop.body, locations);
    }
  }
  return read_outputs(machine, plan.first_output, plan.target.lanes);
}

template <class Run>
void Verifier::compare(std::string_view pass, Run run) const {
  std::vector<Residue> outputs;
  try {
    outputs = run();
    COSTATE_CHECK(outputs.size() == expected_.size());
  } catch (const std::logic_error& fault) {
    throw std::logic_error(fmt::format("the {} is malformed; {}", pass, fault.what()));
  }
  const auto wrong = std::ranges::mismatch(outputs, expected_).in1;
  if (wrong == outputs.end()) return;
  throw std::logic_error(
      fmt::format("a fault in costate itself: in the {}, output {} is not what the tape computes",
                  pass, wrong - outputs.begin() + 1));
}

void Verifier::check(const ExpressionGraph& graph) const {
  compare("graph", [&] { return outputs_of(graph); });
}

void Verifier::check(const Stream& stream) const {
  compare("schedule", [&] { return outputs_of(stream, Layout(stream, false)); });
}

void Verifier::check(const Stream& stream, const Layout& layout) const {
  compare("layout", [&] { return outputs_of(stream, layout); });
}

void Verifier::check(const Plan& plan) const {
  compare("plan", [&] { return outputs_of(plan); });
}

}  // namespace costate::detail
