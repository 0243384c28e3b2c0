#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// A tape as C statements that read `u` and `q`, work in `w`, and at the end fill `y`. One that
/// checks a guard returns its number from 1.
struct CStatements {
  std::vector<std::string> lines;
  std::size_t work_size = 0;  ///< An entry of `w` is used again once its value is dead.
};

/// `functions` names the C function of each block, which takes its operands, no parameters, and
/// its results.
[[nodiscard]] CStatements c_statements(const TapeData& tape, const std::string& prefix,
                                       const std::vector<std::string>& functions);

}  // namespace costate::detail
