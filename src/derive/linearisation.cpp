#include "derive/linearisation.hpp"

#include <algorithm>
#include <utility>

#include "derive/matrix_entries.hpp"

namespace costate::detail {

Linearisation::Linearisation(const Replay& replay, const Mask& wanted_inputs)
    : replay_(replay),
      tape_(replay.tape()),
      wanted_inputs_(wanted_inputs),
      input_count_(static_cast<Index>(wanted_inputs.size())),
      reads_(tape_),
      vanishes_(tape_.steps.size()),
      node_of_step_(tape_.steps.size()),
      edges_of_(input_count_),
      merger_(input_count_ + tape_.steps.size()) {
  count_reads();
  if (!tape_.blocks.empty()) find_block_uses();
  edges_of_.reserve(input_count_ + tape_.steps.size());
  edges_.reserve(2 * tape_.steps.size());
  for (std::size_t j = 0; j < tape_.steps.size(); ++j) {
    if (tape_.steps[j].op == Op::call) add_call(j);
    if (is_elementary(tape_.steps[j].op)) add_elementary(j);
  }
  flatten_linear_trees();
}

std::optional<Index> Linearisation::node(Ref ref) const {
  if (ref.is(Source::input) && wanted_inputs_[ref.index()] != 0) return ref.index();
  if (ref.is(Source::step) && edges_of_[node_of_step_[ref.index()]].count > 0) {
    return node_of_step_[ref.index()];
  }
  return std::nullopt;
}

void Linearisation::count_reads() {
  for (const Step& step : tape_.steps) {
    for (const Ref operand : tape_.operands(step)) ++reads_[operand];
  }
  for (const Ref output : tape_.outputs) ++reads_[output];
}

void Linearisation::find_block_uses() {
  for (const auto& block : tape_.blocks) {
    uses_.push_back({Mask(block->operand_count()), Mask(block->result_count())});
  }
  PerRef<std::uint8_t> varies(tape_);
  std::ranges::copy(wanted_inputs_, varies.of(Source::input).begin());
  for (std::size_t j = 0; j < tape_.steps.size(); ++j) {
    const Step& step = tape_.steps[j];
    if (is_condition(step.op)) continue;
    const std::span<const Ref> operands = tape_.operands(step);
    for (const Ref operand : operands) varies[Ref::step(j)] |= varies[operand];
    if (step.op != Op::call) continue;

    BlockUse& use = uses_[TapeData::block_index(step)];
    for (std::size_t k = 0; k < operands.size(); ++k) use.operands[k] |= varies[operands[k]];
    for (std::size_t k = 0; k < use.results.size(); ++k) {
      if (reads_[Ref::step(j + 1 + k)] > 0) use.results[k] = 1;
    }
  }
}

bool Linearisation::vanishes(const Step& step) const {
  const auto is_nought = [&](Ref x) {
    return x.is(Source::step) ? vanishes_[x.index()] != 0 : is_zero(replay_[x]);
  };
  const auto [a, b, c] = step.operands;
  switch (step.op) {
    case Op::multiply:
    case Op::scale:
      return is_nought(a) || is_nought(b);
    case Op::add:
    case Op::subtract:
      return is_nought(a) && is_nought(b);
    case Op::divide:
    case Op::negate:
    case Op::square:
      return is_nought(a);
    default:
      return false;
  }
}

void Linearisation::add_elementary(std::size_t j) {
  const Step& step = tape_.steps[j];
  vanishes_[j] = vanishes(step) ? 1 : 0;
  const std::span<const Ref> operands = tape_.operands(step);
  for (std::size_t k = 0; k < operands.size() && vanishes_[j] == 0; ++k) {
    std::optional<Index> from = node(operands[k]);
    if (!from) continue;
    const auto [first, second] = partial_factors(step.op, k, replay_.step(j));
    if (first.is_constant() || second.is_constant()) {
      scratch_.push_back({*from, math::scale(first, second)});
      continue;
    }
    const Index half_way = add_node();
    edges_of_[half_way] = {edges_.size(), 1};
    edges_.push_back({*from, first});
    scratch_.push_back({half_way, second});
  }
  node_of_step_[j] = add_node();
  store(node_of_step_[j]);
}

void Linearisation::add_call(std::size_t j) {
  const Step& call = tape_.steps[j];
  for (std::size_t k = 0; k <= tape_.block(call).result_count(); ++k)
    node_of_step_[j + k] = add_node();
  const std::span<const Ref> operands = tape_.operands(call);
  if (std::ranges::none_of(operands, [&](Ref x) { return node(x).has_value(); })) return;

  const BlockUse& use = uses_[TapeData::block_index(call)];
  std::vector<MatrixEntry> entries =
      tape_.block(call).partials(replay_[operands], replay_.results(j), use.results, use.operands);
  if (!std::ranges::is_sorted(entries, {}, &MatrixEntry::row)) sort_entries(entries);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const auto& [row, column, value] = entries[k];
    if (const auto from = node(operands[column])) scratch_.push_back({*from, value});
    if (k + 1 == entries.size() || entries[k + 1].row != row) {
      store(node_of_step_[j + 1 + row]);
    }
  }
}

// The constants along a path multiply now and not at every evaluation, and a long sum is crossed
// in one stride.
void Linearisation::flatten_linear_trees() {
  Mask is_linear(node_count());
  Mask is_read_once(node_count());
  for (std::size_t j = 0; j < tape_.steps.size(); ++j) {
    const Index self = node_of_step_[j];
    is_linear[self] = is_elementary(tape_.steps[j].op) &&
                      std::ranges::all_of(partials(self), &Var::is_constant, &Term::value);
    is_read_once[self] = reads_[Ref::step(j)] == 1;
  }
  const auto is_inner = [&](const Term& edge) {
    return is_linear[edge.index] != 0 && is_read_once[edge.index] != 0;
  };
  SparseVector pending;
  for (Index root = node_count(); root-- > input_count_;) {
    if (is_linear[root] == 0 || std::ranges::none_of(partials(root), is_inner)) continue;
    pending.assign(partials(root).begin(), partials(root).end());
    while (!pending.empty()) {
      const Term edge = pending.back();
      pending.pop_back();
      if (is_inner(edge)) {
        add_scaled(pending, edge.value, partials(edge.index));
        edges_of_[edge.index] = {};
      } else {
        scratch_.push_back(edge);
      }
    }
    std::ranges::reverse(scratch_);
    store(root);
  }
}

Index Linearisation::add_node() {
  edges_of_.emplace_back();
  return node_count() - 1;
}

void Linearisation::store(Index node) {
  scratch_ = merger_.merged(std::move(scratch_));
  edges_of_[node] = {edges_.size(), scratch_.size()};
  edges_.insert(edges_.end(), scratch_.begin(), scratch_.end());
  scratch_.clear();
}

}  // namespace costate::detail
