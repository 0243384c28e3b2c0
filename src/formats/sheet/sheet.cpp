#include "formats/sheet/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "formats/limits.hpp"
#include "formats/source.hpp"
#include "formats/text.hpp"

namespace costate::detail {
namespace {

std::ptrdiff_t numbers_in(const SheetRow& row) {
  return std::ranges::count_if(row.cells, is_numeric_cell);
}

/// "speed" for "speed (m/s)", "speed [m/s]" or "speed / m".
std::string_view without_unit(std::string_view heading) {
  return trim(heading.substr(0, std::min(heading.find_first_of("(["), heading.find(" /"))));
}

std::string headings_of(const SheetRow& header) {
  constexpr std::size_t most_shown = 12;
  std::string list;
  for (std::size_t k = 0; k < std::min(header.cells.size(), most_shown); ++k) {
    list += (k == 0 ? "" : ", ") + quote(header.cells[k]);
  }
  return header.cells.size() > most_shown ? list + ", ..." : list;
}

}  // namespace

DataSheet::DataSheet(std::string_view text, std::string origin, std::size_t first_line)
    : origin_(std::move(origin)), first_line_(first_line), cells_(split_cells(text, first_line)) {
  if (cells_.open_quote) fail(*cells_.open_quote, "a quotation mark is never closed");
  if (cells_.overflow) {
    fail(*cells_.overflow,
         fmt::format("there are more than the limit of {} cells", limits::csv_cells));
  }
  for (const SheetRow& row : numeric_rows()) {
    for (const std::string& cell : row.cells) {
      const bool by_point = cell_number(cell, DecimalSign::point).has_value();
      const bool by_comma = cell_number(cell, DecimalSign::comma).has_value();
      shows_point_ = shows_point_ || (by_point && !by_comma);
      shows_comma_ = shows_comma_ || (by_comma && !by_point);
    }
  }
}

void DataSheet::fail(std::size_t line, std::string_view cause) const {
  throw SourceError(fmt::format("{}:{}: {}", origin_, line, cause));
}

DataSheet::Rows DataSheet::numeric_rows() const {
  Rows rows = cells_.rows;
  while (!rows.empty() && numbers_in(rows.front()) < 2) rows = rows.subspan(1);
  while (!rows.empty() && numbers_in(rows.back()) == 0) rows = rows.first(rows.size() - 1);
  if (rows.empty()) fail(first_line_, "there is no row with two numbers or more");
  return rows;
}

double DataSheet::number(const SheetRow& row, std::size_t column) const {
  if (column >= row.cells.size() || is_missing_cell(row.cells[column])) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  const std::string& cell = row.cells[column];
  const std::optional<double> by_point = cell_number(cell, DecimalSign::point);
  const std::optional<double> by_comma = cell_number(cell, DecimalSign::comma);
  if (!by_comma && by_point) return *by_point;
  if (!by_point && by_comma) return *by_comma;
  if (!by_point || !by_comma) {
    fail(row.line, fmt::format("{} in column {} is not a finite number", quote(cell), column + 1));
  }
  // Such as 1,234: the other cells must tell, unless it can be read as a program would write it.
  if (*by_point == *by_comma) return *by_point;
  if (shows_comma_ != shows_point_) return shows_comma_ ? *by_comma : *by_point;
  if (!shows_comma_ && cell.find(',') == std::string::npos) return *by_point;
  fail(row.line, fmt::format("{} in column {} may be {} or {}; write it without grouping, and with "
                             "a decimal point",
                             quote(cell), column + 1, *by_point, *by_comma));
}

std::optional<std::size_t> DataSheet::find_heading(const SheetRow& header,
                                                   std::string_view name) const {
  for (const bool minds_case : {true, false}) {
    const auto fits = [&](std::string_view heading) {
      return minds_case ? without_unit(heading) == name
                        : lower_case(without_unit(heading)) == lower_case(name);
    };
    const auto found = std::ranges::find_if(header.cells, fits);
    if (found == header.cells.end()) continue;
    if (std::any_of(std::next(found), header.cells.end(), fits)) {
      fail(header.line, fmt::format("two columns are headed {}", quote(name)));
    }
    return static_cast<std::size_t>(found - header.cells.begin());
  }
  return std::nullopt;
}

std::size_t DataSheet::find_key(const SheetRow& header, std::string_view key,
                                std::span<const std::size_t> taken) const {
  const auto is_free = [&](std::size_t k) { return std::ranges::count(taken, k) == 0; };
  for (const std::string_view name : {key, key == "t" ? "time" : key}) {
    if (const auto place = find_heading(header, name); place && is_free(*place)) return *place;
  }
  std::vector<std::size_t> others;
  for (std::size_t k = 0; k < header.cells.size(); ++k) {
    if (is_free(k) && !header.cells[k].empty()) others.push_back(k);
  }
  if (others.size() == 1) return others.front();
  fail(header.line,
       fmt::format("no column is headed {}: there are {}", quote(key), headings_of(header)));
}

DataSheet::Layout DataSheet::find_layout(std::string_view key,
                                         std::span<const std::string_view> names) const {
  const Rows all = cells_.rows;
  const Rows numeric = numeric_rows();
  const auto first = static_cast<std::size_t>(numeric.data() - all.data());
  const auto is_named_in = [&](const SheetRow& row) {
    return std::ranges::any_of(names,
                               [&](auto name) { return find_heading(row, name).has_value(); });
  };
  // The header is the nearest row above the numbers that names a column. A title may stand above
  // it, and units below it. The first rows of the body may have nothing but their key.
  std::size_t body = first;
  while (body > 0 && !is_named_in(all[body - 1])) --body;
  if (body == 0) {
    Layout layout{std::vector<std::size_t>(names.size() + 1), numeric, names.size() + 1};
    std::iota(layout.places.begin(), layout.places.end(), std::size_t{0});
    const bool has_header =
        first > 0 && all[first - 1].cells.size() > 1 && numbers_in(all[first - 1]) == 0;
    if (!has_header || (names.size() == 1 && all[first - 1].cells.size() == 2 &&
                        find_heading(all[first - 1], key) != 1U)) {
      return layout;
    }
    body = first;
  }

  const SheetRow& header = all[body - 1];
  Layout layout{{}, all.subspan(body, first + numeric.size() - body), header.cells.size(), &header};
  while (numbers_in(layout.body.front()) == 0) layout.body = layout.body.subspan(1);
  for (const std::string_view name : names) {
    const std::optional<std::size_t> place = find_heading(header, name);
    if (!place) {
      fail(header.line,
           fmt::format("no column is headed {}: there are {}", quote(name), headings_of(header)));
    }
    layout.places.push_back(*place);
  }
  layout.places.insert(layout.places.begin(), find_key(header, key, layout.places));
  return layout;
}

DataSheet::Columns DataSheet::columns(std::string_view key,
                                      std::span<const std::string_view> names) const {
  const auto [places, body, width, header] = find_layout(key, names);
  Columns columns{.values = std::vector<std::vector<double>>(names.size())};
  for (const SheetRow& row : body) {
    if (header != nullptr && row.cells == header->cells) continue;
    // Between blanks, nothing shows which cell is the missing one.
    if (row.cells.size() > width || (cells_.separator == ' ' && row.cells.size() < width)) {
      fail(row.line,
           fmt::format("this row has {} cells, but {} {}{}", row.cells.size(),
                       header != nullptr ? "the header has" : "without a header there must be",
                       width,
                       cells_.separator == ',' ? "; a number with a comma needs quotes" : ""));
    }
    const double at = number(row, places.front());
    for (std::size_t k = 0; k < names.size(); ++k) {
      const double value = number(row, places[k + 1]);
      if (!std::isnan(at)) {
        columns.values[k].push_back(value);
      } else if (!std::isnan(value)) {
        fail(row.line,
             fmt::format("this row has a value of {}, but no {}", quote(names[k]), quote(key)));
      }
    }
    if (std::isnan(at)) continue;
    columns.keys.push_back(at);
    columns.lines.push_back(row.line);
  }
  return columns;
}

DataSheet::Grid DataSheet::grid() const {
  const Rows rows = numeric_rows();
  const SheetRow& top = rows.front();
  if (rows.size() < 3) fail(top.line, "a table of two arguments needs two rows below this one");
  const auto add = [&](std::vector<double>& list, const SheetRow& row, std::size_t column) {
    list.push_back(number(row, column));
    if (!std::isnan(list.back())) return;
    fail(row.line, fmt::format("column {} is empty, but a table of two arguments needs every value",
                               column + 1));
  };
  const std::size_t width = rows[1].cells.size();
  // The corner may be left out, or hold any label.
  const bool has_corner = top.cells.size() >= width || !is_numeric_cell(top.cells.front());
  Grid grid{.first_line = top.line};
  for (std::size_t k = has_corner ? 1 : 0; k < top.cells.size(); ++k)
    add(grid.column_points, top, k);
  for (const SheetRow& row : rows.subspan(1)) {
    if (row.cells.size() != grid.column_points.size() + 1) {
      fail(row.line,
           fmt::format("this row has {} values after its point, but line {} has {} points",
                       row.cells.size() - 1, top.line, grid.column_points.size()));
    }
    add(grid.row_points, row, 0);
    for (std::size_t k = 1; k < row.cells.size(); ++k) add(grid.values, row, k);
    grid.lines.push_back(row.line);
  }
  return grid;
}

}  // namespace costate::detail
