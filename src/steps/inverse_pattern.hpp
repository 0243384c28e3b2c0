#pragma once

#include <span>
#include <string>
#include <vector>

#include "costate/derive/sparse.hpp"

namespace costate::detail {

/// Where each row starts among the entries of `pattern`, and then where the last one ends.
[[nodiscard]] std::vector<int> row_starts(const SparsityPattern& pattern);

/// Which unknowns of A x = b can be other than 0, from the patterns of A and b (Gilbert, 1994).
/// Each equation is matched with an unknown that it settles; that one disturbs the equations that
/// read it, and so on.
class InversePattern {
 public:
  /// Throws, naming the block, if A is singular whatever its values.
  InversePattern(const std::string& block_name, const SparsityPattern& matrix);

  /// The unknowns, from the rows in which b has entries.
  [[nodiscard]] std::vector<Index> unknowns_moved_by(std::span<const Index> rows);

 private:
  std::vector<Index> unknown_of_row_;
  std::vector<std::vector<Index>> rows_reading_;
  std::vector<bool> is_moved_;
};

}  // namespace costate::detail
