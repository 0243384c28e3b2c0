// A long scan with few rows or columns, such as a fit of some parameters to a long series, takes a
// sweep for each of them. Its pattern is what the body's pattern can reach in any number of trips.
// Any other matrix grows with the trips anyway, so the scan is written out as calls of its body,
// and the pattern is exact.

#include "steps/loop/scan_matrices.hpp"

#include <algorithm>
#include <optional>

#include "derive/matrix_entries.hpp"
#include "steps/loop/bodies.hpp"

namespace costate::detail {
namespace {

using Neighbours = std::vector<std::vector<Index>>;

Neighbours neighbours_of(std::size_t count, std::span<const Index> from,
                         std::span<const Index> to) {
  Neighbours neighbours(count);
  for (std::size_t k = 0; k < from.size(); ++k) neighbours[from[k]].push_back(to[k]);
  return neighbours;
}

/// What depends on what in a body, through any number of trips.
class Dependence {
 public:
  explicit Dependence(const LoopDescription& loop) : state_size_(loop.shape.state_size()) {
    const auto [outputs, inputs, rows, columns] =
        body_jacobian(loop.body, Mask(loop.body.output_count(), 1),
                      Mask(loop.body.input_count(), 1))
            .pattern;
    outputs_of_ = neighbours_of(inputs, columns, rows);
    inputs_of_ = neighbours_of(outputs, rows, columns);
  }

  /// Adds to the flagged inputs and outputs all that they affect.
  void spread_forward(Mask& inputs, Mask& outputs) const { spread(outputs_of_, inputs, outputs); }
  /// Adds all that affects them.
  void spread_back(Mask& inputs, Mask& outputs) const { spread(inputs_of_, outputs, inputs); }

 private:
  void spread(const Neighbours& edges, Mask& from, Mask& to) const {
    std::vector<Index> open;
    for (Index k = 0; k < from.size(); ++k) {
      if (k < state_size_) from[k] |= to[k];
      if (from[k] != 0) open.push_back(k);
    }
    while (!open.empty()) {
      const Index next = open.back();
      open.pop_back();
      for (const Index k : edges[next]) {
        to[k] = 1;
        if (k < state_size_ && std::exchange(from[k], 1) == 0) open.push_back(k);
      }
    }
  }

  std::size_t state_size_;
  Neighbours outputs_of_;
  Neighbours inputs_of_;
};

/// The operands or the results of a scan.
class ScanSide {
 public:
  ScanSide(std::span<const Port> ports, std::size_t trips, std::span<const std::size_t> starts,
           const Mask& flags)
      : entries_(window_entries(ports, starts)),
        is_flagged_(flagged_on_any_trip(ports, trips, flags)),
        trips_(trips),
        flags_(flags) {}

  [[nodiscard]] Mask no_entries() const { return Mask(entries_.size()); }
  [[nodiscard]] Index place(std::size_t entry) const { return entries_[entry].on_trip(0); }

  /// The flagged entries of the body. Nothing, if one moves with the trips.
  [[nodiscard]] std::optional<std::vector<std::size_t>> fixed_entries() const {
    std::vector<std::size_t> fixed;
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      if (is_flagged_[k] == 0) continue;
      if (entries_[k].stride > 0) return std::nullopt;
      fixed.push_back(k);
    }
    return fixed;
  }

  [[nodiscard]] std::vector<Var> unit(std::size_t entry) const {
    std::vector<Var> seeds(flags_.size());
    seeds[place(entry)] = 1;
    return seeds;
  }

  /// The flagged places that the given entries of the body ever have.
  [[nodiscard]] std::vector<Index> places(const Mask& entries) const {
    std::vector<Index> all;
    Mask left = flags_;
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      if (entries[k] == 0 || is_flagged_[k] == 0) continue;
      for (std::size_t trip = 0; trip < (entries_[k].stride > 0 ? trips_ : 1); ++trip) {
        const Index at = entries_[k].on_trip(trip);
        if (std::exchange(left[at], 0) != 0) all.push_back(at);
      }
    }
    return all;
  }

 private:
  std::vector<WindowEntry> entries_;
  Mask is_flagged_;
  std::size_t trips_;
  const Mask& flags_;
};

ScanSide operand_side(const LoopShape& shape, const Mask& flags) {
  return {shape.reads, shape.trips, shape.operand_starts(), flags};
}

/// Whether so many sweeps make a shorter tape than the calls would.
bool sweeps_pay(const LoopBlock& scan, std::size_t count) {
  constexpr std::size_t most_trips_written_out = 64;
  if (scan.shape().trips <= most_trips_written_out) return false;
  const Tape& body = scan.code().loop().body;
  const auto sweeps = static_cast<double>(count);
  const auto sweep_size = static_cast<double>(scan.operand_count() + scan.result_count());
  const auto call_size = static_cast<double>(body.input_count() + body.output_count());
  // Calls pass on a derivative for each row or column, and in a wide state most of those are 0.
  constexpr double entries_passed_on = 64;
  return sweeps * sweep_size <=
         static_cast<double>(scan.shape().trips) * call_size * std::min(sweeps, entries_passed_on);
}

}  // namespace

std::vector<MatrixEntry> scan_jacobian(const LoopBlock& scan, std::span<const Var> operands,
                                       const Mask& used, const Mask& wanted) {
  const LoopShape& shape = scan.shape();
  const ScanSide columns = operand_side(shape, wanted);
  const ScanSide rows(shape.writes, shape.trips, shape.result_starts(), used);
  const auto fixed_columns = columns.fixed_entries();
  const auto fixed_rows = rows.fixed_entries();
  const bool by_rows = fixed_rows && (!fixed_columns || fixed_rows->size() < fixed_columns->size());
  const auto& swept = by_rows ? fixed_rows : fixed_columns;
  if (!swept || !sweeps_pay(scan, swept->size())) {
    return record_jacobian(Replay(scan.as_tape_of_calls().data(), operands, {}), used, wanted);
  }
  const Dependence dependence(scan.code().loop());
  std::vector<MatrixEntry> entries;
  for (const std::size_t entry : *swept) {
    Mask inputs = columns.no_entries();
    Mask outputs = rows.no_entries();
    (by_rows ? outputs : inputs)[entry] = 1;
    if (by_rows) {
      dependence.spread_back(inputs, outputs);
      const std::vector<Var> row = scan.pull_back(operands, {}, rows.unit(entry), wanted);
      for (const Index k : columns.places(inputs))
        entries.push_back({rows.place(entry), k, row[k]});
    } else {
      dependence.spread_forward(inputs, outputs);
      const std::vector<Var> column = scan.push_forward(operands, {}, columns.unit(entry));
      for (const Index k : rows.places(outputs)) {
        entries.push_back({k, columns.place(entry), column[k]});
      }
    }
  }
  return entries;
}

std::vector<MatrixEntry> scan_hessian(const LoopBlock& scan, std::span<const Var> operands,
                                      std::span<const Var> costates, const Mask& wanted) {
  const LoopDescription& loop = scan.code().loop();
  const ScanSide side = operand_side(loop.shape, wanted);
  const auto swept = side.fixed_entries();
  if (!swept || !sweeps_pay(scan, swept->size())) {
    return record_hessian(Replay(scan.as_tape_of_calls().data(), operands, {}), costates, wanted);
  }
  const Dependence dependence(loop);
  Mask seeded = flagged_on_any_trip(loop.shape.writes, loop.shape.trips, nonzero_entries(costates));
  Mask reached = side.no_entries();
  dependence.spread_back(reached, seeded);
  const SparsityPattern local = body_hessian(loop.body, seeded, reached).pattern;

  const std::vector<Var> no_change(costates.size());
  std::vector<MatrixEntry> entries;
  for (const std::size_t entry : *swept) {
    Mask moved = side.no_entries();
    Mask outputs(seeded.size());
    moved[entry] = 1;
    dependence.spread_forward(moved, outputs);
    Mask curved = side.no_entries();
    for (std::size_t k = 0; k < local.size(); ++k) {
      curved[local.rows[k]] |= moved[local.columns[k]];
      curved[local.columns[k]] |= moved[local.rows[k]];
    }
    std::ranges::fill(outputs, 0);
    dependence.spread_back(curved, outputs);
    const Index j = side.place(entry);
    const std::vector<Var> column =
        scan.curvature(operands, costates, side.unit(entry), no_change, wanted);
    for (const Index i : side.places(curved)) {
      if (i >= j) entries.push_back({i, j, column[i]});
    }
  }
  return entries;
}

}  // namespace costate::detail
