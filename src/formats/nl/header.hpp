#pragma once

#include <cstddef>
#include <vector>

#include "costate/tape/ref.hpp"
#include "formats/nl/lines.hpp"

namespace costate::detail {

/// What the first ten lines of an .nl file say, as far as the reader needs it.
struct NlHeader {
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
