#pragma once

// The cells of a CSV file, and the numbers in them.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace costate::detail {

struct SheetRow {
  std::size_t line;
  std::vector<std::string> cells;  ///< Trimmed, without their quotes. The last is not empty.
};

struct SheetCells {
  std::vector<SheetRow> rows;  ///< Without blank ones and comments.
  char separator;              ///< ' ' stands for any run of blanks.
  /// The line of a quotation mark that is never closed, or of the first cell beyond the limit.
  std::optional<std::size_t> open_quote = {};
  std::optional<std::size_t> overflow = {};
};

/// Splits by the separator that makes the most cells numbers: a tab, ';', '|', ',' or blanks.
[[nodiscard]] SheetCells split_cells(std::string_view text, std::size_t first_line);

enum class DecimalSign : std::uint8_t { point, comma };

/// The finite number that a cell holds if this is its decimal sign. The other sign, a blank or an
/// apostrophe may then group thousands.
[[nodiscard]] std::optional<double> cell_number(std::string_view cell, DecimalSign sign);
/// With either sign.
[[nodiscard]] bool is_numeric_cell(std::string_view cell);
/// Whether it is empty, or one of the usual words for that.
[[nodiscard]] bool is_missing_cell(std::string_view cell);

}  // namespace costate::detail
