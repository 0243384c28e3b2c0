#include "exec/loops/operand_table.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace costate::detail {
namespace {

Rows grouped_by_counting(std::span<const Place> column, Place least, Place greatest) {
  Rows next(greatest.offset - least.offset + 2);
  for (const Place place : column) ++next[place.offset - least.offset + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  Rows rows(column.size());
  for (std::uint32_t row = 0; row < column.size(); ++row)
    rows[next[column[row].offset - least.offset]++] = row;
  return rows;
}

}  // namespace

Rows tape_order(std::size_t count) {
  Rows rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

Rows grouped_by(std::span<const Place> column) {
  if (std::ranges::is_sorted(column)) return tape_order(column.size());
  const auto [least, greatest] = std::ranges::minmax(column);
  if (least.array == greatest.array && greatest.offset - least.offset < 4 * column.size())
    return grouped_by_counting(column, least, greatest);

  ScratchVector<std::pair<std::uint64_t, std::uint32_t>> keyed;
  keyed.reserve(column.size());
  for (std::uint32_t row = 0; row < column.size(); ++row)
    keyed.emplace_back(column[row].bits(), row);
  std::ranges::sort(keyed);
  Rows rows(column.size());
  std::ranges::transform(keyed, rows.begin(), [](const auto& entry) { return entry.second; });
  return rows;
}

}  // namespace costate::detail
