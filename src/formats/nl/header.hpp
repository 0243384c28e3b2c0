#pragma once

#include <bit>
#include <cstddef>
#include <optional>
#include <vector>

#include "costate/tape/ref.hpp"
#include "formats/nl/lines.hpp"

namespace costate::detail {

/// What the first ten lines of an .nl file say, as far as the reader needs it.
struct NlHeader {
  char form = 'g';  ///< 'g' for text, 'b' for binary, and 'z' for binary with short operator codes.
  std::endian byte_order = std::endian::native;
  /// The writer's own settings, which a .sol file hands back.
  std::vector<long> options;
  std::optional<double> bound_tolerance;
  bool wants_suffixes = false;

  std::size_t variables = 0;
  std::size_t constraints = 0;
  std::size_t objectives = 0;
  std::size_t jacobian_nonzeros = 0;
  std::size_t gradient_nonzeros = 0;
  std::size_t defined_variables = 0;
  std::vector<Index> integer_variables;
};

[[nodiscard]] NlHeader read_nl_header(NlLines& lines);

}  // namespace costate::detail
