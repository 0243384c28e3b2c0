#include "exec/loops/deinterleave.hpp"

#include <algorithm>
#include <utility>

namespace costate::detail {
namespace {

/// Where each of many computed values is read by the same few clusters, as a force is by the terms
/// for x, y and z: the first readers, the second, and so on. Those make loops as long as the one
/// that computed the values, and can be fused with it.
Strands split_by_reader(const OperandTable& table, const Stream& stream) {
  // More strands, or shorter ones, would be many small loops in place of one long one.
  constexpr std::size_t most_strands = 32;
  constexpr std::size_t fewest_trips = 8;
  const std::size_t fewest_values = fewest_trips * stream.lanes();
  Strands strands;
  for (std::size_t k = 0; k < table.leaf_count() && table.row_count >= 2 * fewest_values; ++k) {
    const std::span<const Place> column = table.column(k);
    const Stream::Array& array = stream.arrays()[column[0].array];
    if (array.kind != ArrayKind::vectors || array.size < fewest_values) continue;
    const auto count = static_cast<std::size_t>(std::ranges::count(column, column[0]));
    if (count == 1) return {};  // The clusters are as many as these values already.
    const bool has_fewer_strands = strands.empty() || count < strands.size();
    if (count > most_strands || table.row_count % count != 0 || !has_fewer_strands) continue;

    const Rows grouped = grouped_by(column);
    Strands found(count);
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
Strands split_alternating(const OperandTable& table) {
  constexpr std::size_t sample_size = 64;  // enough for a majority to mean something
  if (!table.last_column_is_sum || table.row_count < 4 * sample_size) return {};
  for (std::size_t k = 0; k < table.leaf_count(); ++k) {
    const auto sample = table.column(k).subspan(table.row_count / 2, sample_size);
    if (keeps_stride(sample, 1) || !keeps_stride(sample, 2)) continue;
    Strands halves(2);
    for (std::uint32_t row = 0; row < table.row_count; ++row) halves[row % 2].push_back(row);
    return halves;
  }
  return {};
}

}  // namespace

Strands deinterleave(const OperandTable& table, const Stream& stream) {
  Strands strands = split_by_reader(table, stream);
  return strands.empty() ? split_alternating(table) : strands;
}

}  // namespace costate::detail
