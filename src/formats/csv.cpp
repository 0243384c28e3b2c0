#include "formats/csv.hpp"

#include "formats/text.hpp"

namespace costate::detail {

std::string csv_cell(std::string_view text) {
  std::string cell = printable(text);
  const std::string_view visible = trim(cell);
  if (!visible.empty() && std::string_view("=+-@").find(visible.front()) != std::string::npos) {
    cell.insert(0, 1, '\'');
  }
  if (cell.find_first_of(",;\"") == std::string::npos) return cell;

  std::string quoted = "\"";
  for (const char c : cell) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace costate::detail
