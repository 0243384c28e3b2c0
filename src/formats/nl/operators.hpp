#pragma once

#include <cstddef>
#include <string_view>

#include "formats/elementary.hpp"

namespace costate::detail {

/// One of AMPL's operators. Its truth values are the numbers 1 and 0.
struct NlOperator {
  /// The number of operands is on the next line.
  static constexpr std::size_t listed = 0;
  /// The next line holds the number n of slopes, and 2n operands follow.
  static constexpr std::size_t piecewise_code = 64;

  std::size_t code;
  std::string_view name;
  std::size_t arity = listed;
  /// Null for an operator that is not supported.
  RecordFunction record = nullptr;
};

/// Null for a code that the format does not have.
[[nodiscard]] const NlOperator* find_nl_operator(std::size_t code);

}  // namespace costate::detail
