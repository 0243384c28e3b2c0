#include "exec/loops/deinterleave.hpp"

#include <algorithm>
#include <utility>

namespace costate::detail {
namespace {

using StrandRows = decltype(Strands::rows);

// More strands, or shorter ones, would be many small loops in place of one long one.
constexpr std::size_t most_strands = 32;
constexpr std::size_t fewest_trips = 8;

StrandRows every_kth(std::size_t row_count, std::size_t period) {
  StrandRows strands(period);
  for (std::uint32_t row = 0; row < row_count; ++row) strands[row % period].push_back(row);
  return strands;
}

/// Where each of many computed values is read by the same few clusters, as a force is by the terms
/// for x, y and z: the first readers, the second, and so on. Those make loops as long as the one
/// that computed the values, and can be fused with it.
StrandRows split_by_reader(const OperandTable& table, const Stream& stream) {
  const std::size_t fewest_values = fewest_trips * stream.lanes();
  StrandRows strands;
  for (std::size_t k = 0; k < table.leaf_count() && table.row_count >= 2 * fewest_values; ++k) {
    const std::span<const Place> column = table.column(k);
    const Stream::Array& array = stream.arrays()[column[0].array];
    if (array.kind != ArrayKind::vectors || array.size < fewest_values) continue;
    const auto count = static_cast<std::size_t>(std::ranges::count(column, column[0]));
    if (count == 1) return {};  // The clusters are as many as these values already.
    const bool has_fewer_strands = strands.empty() || count < strands.size();
    if (count > most_strands || table.row_count % count != 0 || !has_fewer_strands) continue;

    const Rows grouped = grouped_by(column);
    StrandRows found(count);
    bool is_regular = true;
    for (std::size_t at = 0; at < grouped.size() && is_regular; ++at) {
      is_regular = at == 0 || (column[grouped[at]] == column[grouped[at - 1]]) == (at % count != 0);
      found[at % count].push_back(grouped[at]);
    }
    if (is_regular) strands = std::move(found);
  }
  return strands;
}

/// Whether most of the places are in step with those `lag` and twice `lag` rows before.
bool keeps_stride(std::span<const Place> places, std::size_t lag) {
  std::size_t count = 0;
  for (std::size_t row = 2 * lag; row < places.size(); ++row) {
    if (places[row].bits() + places[row - 2 * lag].bits() == 2 * places[row - lag].bits()) ++count;
  }
  return 2 * count > places.size();
}

/// Where two kinds of term alternate, as those for the two factors of a matrix product do.
StrandRows split_alternating(const OperandTable& table) {
  constexpr std::size_t sample_size = 64;  // enough for a majority to mean something
  if (!table.last_column_is_sum || table.row_count < 4 * sample_size) return {};
  for (std::size_t k = 0; k < table.leaf_count(); ++k) {
    const auto sample = table.column(k).subspan(table.row_count / 2, sample_size);
    if (keeps_stride(sample, 1) || !keeps_stride(sample, 2)) continue;
    return every_kth(table.row_count, 2);
  }
  return {};
}

/// The share of the steps from one row to the next that come again `period` rows later.
double share_repeated(const OperandTable& table, std::size_t period) {
  constexpr std::size_t sample_size = 2 * most_strands;
  std::size_t repeated = 0;
  std::size_t all = 0;
  for (std::size_t k = 0; k < table.leaf_count(); ++k) {
    const auto places = table.column(k).subspan(table.row_count / 4);
    if (places[0].array == Stream::constants) continue;
    const auto step = [&](std::size_t row) { return places[row + 1].bits() - places[row].bits(); };
    for (std::size_t row = 0; row < sample_size && row + period + 1 < places.size(); ++row, ++all)
      repeated += step(row) == step(row + period) ? 1 : 0;
  }
  return static_cast<double>(repeated) / static_cast<double>(std::max<std::size_t>(all, 1));
}

/// Where a loop over records has a like statement for each of a few fields, as for x, y and z. The
/// records may be anywhere, but the steps from field to field are the same on every trip.
StrandRows split_by_field(const OperandTable& table, std::size_t width) {
  // A longer period must explain so much more than the best one before it.
  constexpr double least_gain = 0.2;
  // Where most steps are the same, the rows sweep over a grid.
  constexpr double most_regular_share = 0.5;
  std::size_t best = 1;
  double best_share = 0;
  const std::size_t longest = std::min(most_strands, table.row_count / (fewest_trips * width));
  for (std::size_t period = 1; period <= longest && longest > 1; ++period) {
    if (table.row_count % period != 0) continue;
    const double share = share_repeated(table, period);
    if (period == 1 && share > most_regular_share) return {};
    if (period > 1 && share < best_share + least_gain) continue;
    best = period;
    best_share = share;
  }
  return best == 1 ? StrandRows() : every_kth(table.row_count, best);
}

}  // namespace

Strands deinterleave(const OperandTable& table, const Stream& stream) {
  StrandRows rows = split_by_reader(table, stream);
  if (rows.empty()) rows = split_alternating(table);
  if (!rows.empty() || table.last_column_is_sum) return {std::move(rows)};
  return {split_by_field(table, stream.lanes()), true};
}

}  // namespace costate::detail
