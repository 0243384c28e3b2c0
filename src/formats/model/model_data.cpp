#include "formats/model/model_data.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "costate/steps/lookup_table.hpp"
#include "formats/files.hpp"
#include "formats/limits.hpp"
#include "formats/sheet/sheet.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

DataSheet open_sheet(const DataSource& data, const SourceText& source,
                     const std::filesystem::path& folder) {
  if (!data.is_file) return {data.text, source.origin(), source.line_number(data.text)};
  const std::filesystem::path path = folder / data.text;
  // A pipe or a device could keep the reader waiting for ever.
  if (std::error_code absent; !is_regular_file(path, absent)) {
    source.fail(data.text, fmt::format("there is no file '{}'", printable(path.string())));
  }
  const std::string origin = printable(path.string());
  return {decode_text(read_file(path, limits::csv_bytes), origin), origin};
}

/// The places of the points in rising order. `lines` has the line of each, or one for all.
std::vector<std::size_t> rising_order(const DataSheet& sheet, std::span<const double> points,
                                      std::span<const std::size_t> lines) {
  std::vector<std::size_t> order(points.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return points[k]; });
  for (std::size_t k = 1; k < order.size(); ++k) {
    if (points[order[k - 1]] < points[order[k]]) continue;
    sheet.fail(lines[std::min(order[k], lines.size() - 1)],
               fmt::format("the point {} comes twice, so the table has no one value there",
                           points[order[k]]));
  }
  return order;
}

std::vector<double> in_order(std::span<const double> values, std::span<const std::size_t> order) {
  std::vector<double> sorted(order.size());
  std::ranges::transform(order, sorted.begin(), [&](std::size_t k) { return values[k]; });
  return sorted;
}

TableFunction table_of_two(const DataSheet& sheet, const TableOptions& options) {
  const DataSheet::Grid grid = sheet.grid();
  const auto rows = rising_order(sheet, grid.row_points, grid.lines);
  const auto columns = rising_order(sheet, grid.column_points, {&grid.first_line, 1});
  std::vector<double> values;
  for (const std::size_t i : rows) {
    for (const std::size_t j : columns) values.push_back(grid.values[i * columns.size() + j]);
  }
  const LookupTable2d table(in_order(grid.row_points, rows), in_order(grid.column_points, columns),
                            values, options);
  return [table](std::span<const Var> x) { return table(x[0], x[1]); };
}

/// It leaves out the rows where its value is missing.
TableFunction table_of_one(const DataSheet& sheet, const DataSheet::Columns& columns,
                           std::size_t which, const TableOptions& options) {
  const std::vector<double>& values = columns.values[which];
  std::vector<std::size_t> order = rising_order(sheet, columns.keys, columns.lines);
  std::erase_if(order, [&](std::size_t k) { return std::isnan(values[k]); });
  const LookupTable table(in_order(columns.keys, order), in_order(values, order), options);
  return [table](std::span<const Var> x) { return table(x[0]); };
}

}  // namespace

std::vector<TableFunction> read_tables(const Syntax& syntax, const SourceText& source,
                                       const std::filesystem::path& folder) {
  std::vector<TableFunction> tables;
  for (const TableGroup& group : syntax.table_groups) {
    const DataSheet sheet = open_sheet(group.source, source, folder);
    const bool is_grid = group.arguments.size() == 2;
    const DataSheet::Columns columns =
        is_grid ? DataSheet::Columns() : sheet.columns(group.arguments.front(), group.names);
    for (std::size_t k = 0; k < group.names.size(); ++k) {
      const TableOptions options{
          std::string(group.names[k]),
          group.is_spline ? Interpolation::cubic_spline : Interpolation::linear,
          group.holds_ends ? Extrapolation::constant : Extrapolation::linear};
      try {
        tables.push_back(is_grid ? table_of_two(sheet, options)
                                 : table_of_one(sheet, columns, k, options));
      } catch (const SourceError&) {
        throw;
      } catch (const Error& error) {
        source.fail(group.names[k], error.what());
      }
    }
  }
  return tables;
}

std::vector<Measurements> read_measurements(const Fit& fit, std::string_view time,
                                            const SourceText& source,
                                            const std::filesystem::path& folder) {
  std::vector<std::string_view> names(fit.quantities.size());
  std::ranges::transform(fit.quantities, names.begin(), &FittedQuantity::column);
  const DataSheet sheet = open_sheet(fit.source, source, folder);
  DataSheet::Columns columns = sheet.columns(time, names);
  if (columns.keys.size() > limits::fitted_rows) {
    sheet.fail(columns.lines[limits::fitted_rows],
               fmt::format("a fit has a limit of {} rows", limits::fitted_rows));
  }
  std::vector<Measurements> measurements;
  measurements.reserve(names.size());
  for (std::vector<double>& values : columns.values) {
    measurements.push_back({columns.keys, std::move(values)});
  }
  return measurements;
}

}  // namespace costate::detail::language
