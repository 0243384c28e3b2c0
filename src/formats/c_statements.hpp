#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// A tape as C statements that read `u` and `q` and fill `y`. One that checks a guard returns its
/// number from 1, and none of those comes after a write to `y`.
struct CStatements {
  /// A compiler's time grows faster than a function's length, so the lines are cut into parts.
  std::vector<std::vector<std::string>> parts;
  /// A value is a local variable, unless another part reads it. Then it has an entry of `w`, which
  /// is used again once the value is dead.
  std::size_t work_size = 0;
};

/// `functions` names the C function of each block, which takes its operands, no parameters, and
/// its results.
[[nodiscard]] CStatements c_statements(const TapeData& tape, const std::string& prefix,
                                       const std::vector<std::string>& functions);

}  // namespace costate::detail
