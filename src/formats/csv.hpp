#pragma once

#include <string>
#include <string_view>

namespace costate::detail {

/// Text as a cell of a CSV file: quoted where it must be, and after an apostrophe if a spreadsheet
/// would run it as a formula.
[[nodiscard]] std::string csv_cell(std::string_view text);

}  // namespace costate::detail
