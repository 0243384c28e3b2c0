#pragma once

#include <optional>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// The same function, with each of its separable sums as one `ElementSum`. Nothing, if it has none
/// that would gain in vectors of `lanes`.
[[nodiscard]] std::optional<TapeData> outline_sums(const TapeData& tape, std::size_t lanes);

}  // namespace costate::detail
