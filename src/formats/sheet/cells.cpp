#include "formats/sheet/cells.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include "formats/limits.hpp"
#include "formats/text.hpp"

namespace costate::detail {
namespace {

/// Splits text into rows by one separator, with quotes as in RFC 4180.
class CellSplitter {
 public:
  CellSplitter(std::string_view text, char separator, std::size_t first_line)
      : rest_(text), line_(first_line), cells_{{}, separator} {}

  SheetCells split(std::size_t most_cells) && {
    for (std::size_t count = 0; !rest_.empty(); ++line_) {
      SheetRow row{line_, {}};
      do {
        if (++count > most_cells) cells_.overflow = line_;
        if (cells_.overflow) return std::move(cells_);
        row.cells.push_back(take_cell(row.cells.empty()));
      } while (take_separator());
      while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
      if (!row.cells.empty()) cells_.rows.push_back(std::move(row));
    }
    return std::move(cells_);
  }

 private:
  [[nodiscard]] bool is_by_blanks() const { return cells_.separator == ' '; }

  std::string_view take_until(std::string_view stops) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_of(stops));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string take_cell(bool is_first) {
    const std::string_view blanks = cells_.separator == '\t' ? " " : " \t";
    rest_.remove_prefix(std::min(rest_.find_first_not_of(blanks), rest_.size()));
    // Within a row, a spreadsheet's #N/A or #DIV/0! is a cell.
    if (rest_.starts_with('#') && (is_first || rest_.starts_with("# "))) take_until("\n");
    std::string cell = rest_.starts_with('"') ? take_quoted() : "";
    const std::array stops{'\n', cells_.separator, is_by_blanks() ? '\t' : '\n'};
    cell += take_until({stops.data(), stops.size()});
    return std::string(trim(cell));
  }

  std::string take_quoted() {
    const std::size_t first_line = line_;
    std::string cell;
    for (bool is_first = true; rest_.starts_with('"'); is_first = false) {
      if (!is_first) cell += '"';
      rest_.remove_prefix(1);
      cell += take_until("\"");
      if (rest_.empty()) cells_.open_quote = first_line;
      rest_.remove_prefix(std::min<std::size_t>(1, rest_.size()));
    }
    line_ += static_cast<std::size_t>(std::ranges::count(cell, '\n'));
    return cell;
  }

  /// Returns false at the end of the row.
  bool take_separator() {
    if (rest_.empty()) return false;
    const char taken = rest_.front();
    rest_.remove_prefix(1);
    return taken != '\n';
  }

  std::string_view rest_;
  std::size_t line_;
  SheetCells cells_;
};

/// The rows with two numbers or more, and then how few other cells those have.
std::pair<std::ptrdiff_t, std::ptrdiff_t> merit_of(const SheetCells& cells) {
  std::pair<std::ptrdiff_t, std::ptrdiff_t> merit;
  for (const SheetRow& row : cells.rows) {
    const auto numbers = std::ranges::count_if(row.cells, is_numeric_cell);
    if (numbers < 2) continue;
    ++merit.first;
    merit.second -=
        std::ssize(row.cells) - numbers - std::ranges::count_if(row.cells, is_missing_cell);
  }
  return merit;
}

bool is_decimal_digit(char c) { return c >= '0' && c <= '9'; }

/// With ASCII for a typographic minus, thin space or apostrophe.
std::string plainly_spelt(std::string_view cell) {
  std::string plain;
  while (!cell.empty()) {
    const char32_t c = take_character(cell);
    if (c == U'−' || c == U'–') {
      plain += '-';
    } else if (c == U'\u202F' || c == U'\u2009' || c == U'’' || c == '\'') {
      plain += ' ';
    } else {
      plain += c < 0x80 ? static_cast<char>(c) : '?';
    }
  }
  return std::string(trim(plain));
}

}  // namespace

SheetCells split_cells(std::string_view text, std::size_t first_line) {
  constexpr std::size_t sample_cells = 20'000;
  char best = '\t';
  std::pair<std::ptrdiff_t, std::ptrdiff_t> best_merit{-1, 0};
  // Where two do equally well, a comma is the likelier to be a decimal sign.
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    const auto merit = merit_of(CellSplitter(text, separator, first_line).split(sample_cells));
    if (merit > best_merit) std::tie(best, best_merit) = std::pair(separator, merit);
  }
  return CellSplitter(text, best, first_line).split(limits::csv_cells);
}

std::optional<double> cell_number(std::string_view cell, DecimalSign sign) {
  const char decimal = sign == DecimalSign::point ? '.' : ',';
  const char grouping = sign == DecimalSign::point ? ',' : '.';
  const std::string text = plainly_spelt(cell);
  std::string plain;
  std::size_t digits = 0;  // Since the last mark.
  bool is_whole_part = true;
  bool is_grouped = false;
  for (const char c : text) {
    if (c == grouping || c == ' ') {
      const bool begins_with_zero =
          !is_grouped && digits > 0 && plain[plain.size() - digits] == '0';
      const bool ends_group = is_grouped ? digits == 3 : digits >= 1 && digits <= 3;
      if (!is_whole_part || !ends_group || begins_with_zero) return std::nullopt;
      is_grouped = true;
      digits = 0;
      continue;
    }
    if (!is_decimal_digit(c) && (!plain.empty() || c == decimal)) is_whole_part = false;
    if (is_whole_part && is_decimal_digit(c)) ++digits;
    plain += c == decimal ? '.' : c;
  }
  const std::optional<double> number = parse_number(plain);
  return number && std::isfinite(*number) && (!is_grouped || digits == 3) ? number : std::nullopt;
}

bool is_numeric_cell(std::string_view cell) {
  return cell_number(cell, DecimalSign::point) || cell_number(cell, DecimalSign::comma);
}

bool is_missing_cell(std::string_view cell) {
  constexpr auto words = std::to_array<std::string_view>(
      {"", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "-", "--", "–", "—", "?"});
  return cell.size() < 8 && std::ranges::count(words, lower_case(cell)) > 0;
}

}  // namespace costate::detail
