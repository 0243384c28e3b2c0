#include "steps/inverse_pattern.hpp"

#include <fmt/format.h>

#include <numeric>
#include <utility>

namespace costate::detail {
namespace {

constexpr Index unmatched = Ref::index_limit;

/// Gives each row a column of its own, by breadth-first augmenting paths.
class Matching {
 public:
  explicit Matching(const SparsityPattern& matrix)
      : columns_(matrix.columns),
        starts_(row_starts(matrix)),
        column_of_(matrix.row_count, unmatched),
        row_of_(matrix.row_count, unmatched),
        reached_from_(matrix.row_count),
        last_search_(matrix.row_count, unmatched) {}

  /// Whether `root` could be matched too, by moving others if need be.
  bool add(Index root) {
    queue_.assign(1, root);
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      const Index row = queue_[next];
      for (const Index column : columns_.subspan(starts_[row], starts_[row + 1] - starts_[row])) {
        if (std::exchange(last_search_[column], root) == root) continue;
        reached_from_[column] = row;
        if (row_of_[column] == unmatched) {
          shift_path(column);
          return true;
        }
        queue_.push_back(row_of_[column]);
      }
    }
    return false;
  }

  [[nodiscard]] const std::vector<Index>& column_of_each_row() const { return column_of_; }

 private:
  void shift_path(Index column) {
    while (column != unmatched) {
      const Index row = reached_from_[column];
      row_of_[column] = row;
      column = std::exchange(column_of_[row], column);
    }
  }

  std::span<const Index> columns_;
  std::vector<int> starts_;
  std::vector<Index> column_of_;
  std::vector<Index> row_of_;
  std::vector<Index> reached_from_;
  std::vector<Index> last_search_;
  std::vector<Index> queue_;
};

}  // namespace

std::vector<int> row_starts(const SparsityPattern& pattern) {
  std::vector<int> starts(pattern.row_count + 1);
  for (const Index row : pattern.rows) ++starts[row + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return starts;
}

InversePattern::InversePattern(const std::string& block_name, const SparsityPattern& matrix)
    : rows_reading_(matrix.row_count), is_moved_(matrix.row_count) {
  Matching matching(matrix);
  for (Index row = 0; row < matrix.row_count; ++row) {
    if (matching.add(row)) continue;
    throw Error(
        fmt::format("the Jacobian of the implicit step '{}' is singular at every point: equation "
                    "{} reads no unknown that the equations before it leave free",
                    block_name, row + 1));
  }
  unknown_of_row_ = matching.column_of_each_row();
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    rows_reading_[matrix.columns[k]].push_back(matrix.rows[k]);
  }
}

std::vector<Index> InversePattern::unknowns_moved_by(std::span<const Index> rows) {
  std::vector<Index> moved;
  const auto disturb = [&](std::span<const Index> equations) {
    for (const Index row : equations) {
      const Index unknown = unknown_of_row_[row];
      if (!is_moved_[unknown]) moved.push_back(unknown);
      is_moved_[unknown] = true;
    }
  };
  disturb(rows);
  for (std::size_t next = 0; next < moved.size();) disturb(rows_reading_[moved[next++]]);
  for (const Index unknown : moved) is_moved_[unknown] = false;
  return moved;
}

}  // namespace costate::detail
