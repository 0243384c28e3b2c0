// One backward pass serves all rows: each node gathers its costate for just the rows that read it.
// So a row costs only its own part of the graph, and a dense row or column costs only its length.

#include <algorithm>
#include <utility>

#include "derive/linearisation.hpp"
#include "derive/matrix_entries.hpp"
#include "derive/preaccumulation.hpp"
#include "derive/propagate.hpp"
#include "derive/shortcuts.hpp"

namespace costate::detail {
namespace {

std::size_t flags_set(const Mask& flags) {
  return static_cast<std::size_t>(std::ranges::count(flags, 1));
}

std::vector<Var> unit_vector(std::size_t size, std::size_t index) {
  std::vector<Var> unit(size);
  unit[index] = 1;
  return unit;
}

std::vector<MatrixEntry> sweep_rows(const Replay& replay, const Mask& used, const Mask& wanted) {
  std::vector<MatrixEntry> entries;
  for (Index row = 0; row < used.size(); ++row) {
    if (used[row] == 0) continue;
    const PerRef<Var> costates = pull_back(replay, unit_vector(used.size(), row));
    for (const MatrixEntry& entry : as_row(costates.of(Source::input), row)) {
      if (wanted[entry.column] != 0) entries.push_back(entry);
    }
  }
  return entries;
}

std::vector<MatrixEntry> pull_back_all_rows(const Replay& replay, const Mask& used,
                                            const Mask& wanted) {
  const Linearisation graph(replay, wanted);
  std::vector<SparseVector> costates(graph.node_count());
  for (Index row = 0; row < used.size(); ++row) {
    const auto node = graph.node(replay.tape().outputs[row]);
    if (node && used[row] != 0) costates[*node].push_back({row, 1});
  }

  Shortcuts shortcuts(graph);
  Preaccumulation preaccumulation(graph, replay.tape().outputs);
  SparseVector border;
  const auto cheapest_edges = [&](Index node, std::size_t load) {
    if (shortcuts.is_known(node)) return shortcuts.gradient(node);
    if (load < 2) return graph.partials(node);
    border = preaccumulation.across_region(node);
    return shortcuts.route(node, load, border);
  };

  Merger merger(used.size());
  std::vector<MatrixEntry> entries;
  for (Index node = graph.node_count(); node-- > 0;) {
    if (costates[node].empty()) continue;
    const SparseVector rows = merger.merged(std::move(costates[node]));
    if (graph.is_input(node)) {
      for (const Term& row : rows) entries.push_back({row.index, node, row.value});
      continue;
    }
    for (const Term& edge : cheapest_edges(node, rows.size())) {
      add_scaled(costates[edge.index], edge.value, rows);
    }
  }
  return entries;
}

}  // namespace

bool prefers_sweeps(const TapeData& tape, const Mask& flags) {
  constexpr std::size_t always_affordable = 16;
  return largest_dense_side(tape) > std::max(always_affordable, 2 * flags_set(flags));
}

std::vector<MatrixEntry> sweep_columns(const Replay& replay, const Mask& used, const Mask& wanted) {
  std::vector<MatrixEntry> entries;
  for (Index column = 0; column < wanted.size(); ++column) {
    if (wanted[column] == 0) continue;
    const PerRef<Var> tangents = push_forward(replay, unit_vector(wanted.size(), column));
    for (Index row = 0; row < used.size(); ++row) {
      const Var tangent = tangents[replay.tape().outputs[row]];
      if (used[row] != 0 && !is_zero(tangent)) entries.push_back({row, column, tangent});
    }
  }
  return entries;
}

std::vector<MatrixEntry> record_jacobian(const Replay& replay, const Mask& used,
                                         const Mask& wanted) {
  const bool is_wide = flags_set(used) <= flags_set(wanted);
  if (!prefers_sweeps(replay.tape(), is_wide ? used : wanted)) {
    return pull_back_all_rows(replay, used, wanted);
  }
  return is_wide ? sweep_rows(replay, used, wanted) : sweep_columns(replay, used, wanted);
}

}  // namespace costate::detail
