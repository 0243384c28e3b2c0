#include "steps/loop/map_matrices.hpp"

#include <algorithm>

#include "derive/matrix_entries.hpp"
#include "steps/lists.hpp"
#include "steps/loop/bodies.hpp"

namespace costate::detail {
namespace {

/// Adds up the entries that have the same place.
std::vector<MatrixEntry> with_repeats_added(std::vector<MatrixEntry> entries) {
  std::ranges::stable_sort(
      entries, {}, [](const MatrixEntry& entry) { return std::pair(entry.row, entry.column); });
  std::vector<MatrixEntry> distinct;
  for (const MatrixEntry& entry : entries) {
    if (distinct.empty() || distinct.back().row != entry.row ||
        distinct.back().column != entry.column) {
      distinct.push_back(entry);
    } else {
      accumulate(distinct.back().value, entry.value);
    }
  }
  return distinct;
}

}  // namespace

std::vector<WindowEntry> window_entries(std::span<const Port> ports,
                                        std::span<const std::size_t> starts) {
  std::vector<WindowEntry> entries;
  for (std::size_t k = 0; k < ports.size(); ++k) {
    for (std::size_t i = 0; i < ports[k].size; ++i)
      entries.push_back({starts[k] + i, ports[k].stride});
  }
  return entries;
}

Mask flagged_on_any_trip(std::span<const Port> ports, std::size_t trips, const Mask& flags) {
  Mask any;
  std::size_t first = 0;
  for (const Port& port : ports) {
    const std::size_t places = port.data ? 0 : port.stride == 0 ? 1 : trips;
    for (std::size_t i = 0; i < port.size; ++i) {
      std::size_t trip = 0;
      while (trip < places && flags[first + trip * port.stride + i] == 0) ++trip;
      any.push_back(trip < places);
    }
    first += port.data ? 0 : port.extent(trips);
  }
  return any;
}

Mask nonzero_entries(std::span<const Var> values) {
  Mask mask(values.size());
  std::ranges::transform(values, mask.begin(), [](Var value) { return !is_zero(value); });
  return mask;
}

std::vector<MatrixEntry> MapMatrices::jacobian(std::span<const Var> operands, const Mask& used,
                                               const Mask& wanted) const {
  const LoopShape& shape = code_->shape();
  const std::pair flags(flagged_on_any_trip(shape.writes, shape.trips, used),
                        flagged_on_any_trip(shape.reads, shape.trips, wanted));
  const Matrix& matrix = jacobians_.get(flags, [&] {
    return loop_over(".jacobian", body_jacobian(code_->loop().body, flags.first, flags.second),
                     shape.reads, window_entries(shape.writes, shape.result_starts()));
  });
  return entries_of(matrix, operands, used, wanted, {});
}

std::vector<MatrixEntry> MapMatrices::hessian(std::span<const Var> operands,
                                              std::span<const Var> costates,
                                              const Mask& wanted) const {
  const LoopShape& shape = code_->shape();
  const Mask seeds = nonzero_entries(costates);
  const std::pair flags(flagged_on_any_trip(shape.writes, shape.trips, seeds),
                        flagged_on_any_trip(shape.reads, shape.trips, wanted));
  const Matrix& matrix = hessians_.get(flags, [&] {
    return loop_over(".hessian", body_hessian(code_->loop().body, flags.first, flags.second),
                     join<Port>({shape.reads, shape.writes}),
                     window_entries(shape.reads, shape.operand_starts()));
  });
  // A trip whose results all have no costate adds nothing to the pattern.
  const std::vector<WindowEntry> outputs = window_entries(shape.writes, shape.result_starts());
  const auto is_idle = [&](std::size_t trip) {
    return std::ranges::none_of(outputs, [&](WindowEntry y) { return seeds[y.on_trip(trip)]; });
  };
  return entries_of(matrix, join({operands, costates}), wanted, wanted, is_idle);
}

MapMatrices::Matrix MapMatrices::loop_over(const char* suffix, const SparseDerivative& local,
                                           std::vector<Port> reads,
                                           std::span<const WindowEntry> rows) const {
  const LoopShape& shape = code_->shape();
  const std::vector<WindowEntry> columns = window_entries(shape.reads, shape.operand_starts());
  std::vector<Entry> emitted;
  std::vector<Entry> summed;
  std::vector<Entry> constant;
  std::vector<std::size_t> emitted_outputs;
  std::vector<std::size_t> summed_outputs;
  for (std::size_t k = 0; k < local.pattern.size(); ++k) {
    Entry entry{rows[local.pattern.rows[k]], columns[local.pattern.columns[k]]};
    const Ref output = local.tape.outputs()[k];
    if (entry.row.stride + entry.column.stride == 0) {
      summed.push_back(entry);
      summed_outputs.push_back(k);
    } else if (output.is(Source::constant)) {
      entry.constant = local.tape.constant(output);
      constant.push_back(entry);
    } else {
      emitted.push_back(entry);
      emitted_outputs.push_back(k);
    }
  }
  LoopDescription loop{
      local.tape.with_outputs(join<std::size_t>({emitted_outputs, summed_outputs})),
      {shape.trips,
       std::move(reads),
       {Port{}, {emitted.size(), emitted.size()}, {summed.size(), 0}}},
      code_->loop().settings};
  loop.settings.recomputes = true;
  return {std::move(emitted), std::move(summed), std::move(constant),
          LoopCall(code_->name() + suffix, std::move(loop))};
}

std::vector<MatrixEntry> MapMatrices::entries_of(
    const Matrix& matrix, std::span<const Var> operands, const Mask& rows, const Mask& columns,
    const std::function<bool(std::size_t)>& is_idle) const {
  const std::vector<Var> values = matrix.call(operands);
  std::vector<MatrixEntry> entries;
  const auto add = [&](const Entry& entry, std::size_t trip, Var value) {
    const MatrixEntry placed{entry.row.on_trip(trip), entry.column.on_trip(trip), value};
    if (rows[placed.row] != 0 && columns[placed.column] != 0) entries.push_back(placed);
  };
  const std::size_t width = matrix.emitted.size();
  const std::size_t trips = width + matrix.constant.size() > 0 ? code_->shape().trips : 0;
  for (std::size_t trip = 0; trip < trips; ++trip) {
    if (is_idle && is_idle(trip)) continue;
    for (std::size_t k = 0; k < width; ++k) add(matrix.emitted[k], trip, values[trip * width + k]);
    for (const Entry& entry : matrix.constant) add(entry, trip, entry.constant);
  }
  for (std::size_t k = 0; k < matrix.summed.size(); ++k) {
    add(matrix.summed[k], 0, values[trips * width + k]);
  }
  return with_repeats_added(std::move(entries));
}

}  // namespace costate::detail
