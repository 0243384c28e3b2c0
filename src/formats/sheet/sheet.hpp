#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/sheet/cells.hpp"

namespace costate::detail {

/// Numbers in rows, as people and spreadsheets save them. Whatever it would have to guess at is a
/// `SourceError` that names the file, the line and the cause.
class DataSheet {
 public:
  /// `text` is decoded already, and begins on `first_line` of `origin`.
  DataSheet(std::string_view text, std::string origin, std::size_t first_line = 1);

  struct Columns {
    std::vector<double> keys;
    std::vector<std::vector<double>> values;  ///< For each name. NaN where one is missing.
    std::vector<std::size_t> lines;
  };
  /// Finds the columns by their headings. Without a header, they must be all that there are.
  [[nodiscard]] Columns columns(std::string_view key,
                                std::span<const std::string_view> names) const;

  struct Grid {
    std::vector<double> row_points;
    std::vector<double> column_points;
    std::vector<double> values;  ///< Row by row.
    std::size_t first_line = 0;  ///< That of the columns' points.
    std::vector<std::size_t> lines;
  };
  /// The first row has the points of the columns, and each other its own point and then its values.
  [[nodiscard]] Grid grid() const;

  [[noreturn]] void fail(std::size_t line, std::string_view cause) const;

 private:
  using Rows = std::span<const SheetRow>;

  /// Where the wanted columns are, the key's first.
  struct Layout {
    std::vector<std::size_t> places;
    Rows body;
    std::size_t width;
    const SheetRow* header = nullptr;
  };

  [[nodiscard]] Layout find_layout(std::string_view key,
                                   std::span<const std::string_view> names) const;
  [[nodiscard]] std::optional<std::size_t> find_heading(const SheetRow& header,
                                                        std::string_view name) const;
  [[nodiscard]] std::size_t find_key(const SheetRow& header, std::string_view key,
                                     std::span<const std::size_t> taken) const;
  /// From the first row with two numbers to the last with any.
  [[nodiscard]] Rows numeric_rows() const;
  /// NaN if the cell is missing.
  [[nodiscard]] double number(const SheetRow& row, std::size_t column) const;

  std::string origin_;
  std::size_t first_line_;
  SheetCells cells_;
  // Whether some cell is a number only with that decimal sign.
  bool shows_point_ = false;
  bool shows_comma_ = false;
};

}  // namespace costate::detail
