#pragma once

// A matrix step as plain data.

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "costate/derive/sparse.hpp"
#include "steps/matrix/pattern.hpp"

namespace costate::detail::matrix {

/// Constant entries, column by column. Equal data is one object.
struct Data {
  std::size_t rows;
  std::size_t columns;
  std::vector<double> numbers;
  Pattern pattern;
  Pattern transposed_pattern;
};
[[nodiscard]] std::shared_ptr<const Data> share_data(std::size_t rows, std::size_t columns,
                                                     std::span<const double> numbers);
/// Equal patterns are one object too. Throws unless it is sorted and in range.
[[nodiscard]] std::shared_ptr<const SparsityPattern> share_pattern(SparsityPattern pattern);

/// A matrix that a step reads or writes. The entries in its shape are a range of the step's
/// operands or results, unless it is data.
struct Slot {
  std::size_t rows = 0;
  std::size_t columns = 0;
  Shape shape = Shape::full;
  bool is_by_rows = false;
  /// All entries, with zeros outside the shape. By rows, it is the transpose.
  std::shared_ptr<const Data> data = nullptr;

  [[nodiscard]] bool is_square() const { return rows == columns; }
  [[nodiscard]] bool has_size(std::size_t m, std::size_t n) const {
    return rows == m && columns == n;
  }
  /// The length of its range.
  [[nodiscard]] std::size_t listed() const {
    if (data) return 0;
    return shape == Shape::full ? rows * columns : rows * (rows + 1) / 2;
  }
  /// The same entries, as a matrix by columns.
  [[nodiscard]] Slot as_stored() const {
    return is_by_rows ? Slot{columns, rows, mirrored(shape), false, data} : *this;
  }
  /// The rows of column j that the shape holds, from the first up to the end.
  [[nodiscard]] std::size_t first_row(std::size_t j) const { return shape == Shape::lower ? j : 0; }
  [[nodiscard]] std::size_t end_row(std::size_t j) const {
    return shape == Shape::upper ? j + 1 : rows;
  }

  /// Calls `visit(i, j)` for the entries of its range, in order.
  template <class Visit>
  void for_each_listed(Visit visit) const {
    if (data) return;
    const Slot stored = as_stored();
    for (std::size_t j = 0; j < stored.columns; ++j) {
      for (std::size_t i = stored.first_row(j); i < stored.end_row(j); ++i) {
        is_by_rows ? visit(j, i) : visit(i, j);
      }
    }
  }

  friend bool operator==(const Slot&, const Slot&) = default;
};

struct Description {
  std::string kind;      ///< The name of a `Kind`.
  unsigned options = 0;  ///< The kind says what they mean.
  /// Whether its results count as constants, for a step that only finds a value for another.
  bool is_frozen = false;
  std::vector<Slot> operands = {};
  /// For a sparse kind: the places of the entries of its first operand, which is one column.
  std::shared_ptr<const SparsityPattern> pattern = nullptr;

  friend bool operator==(const Description&, const Description&) = default;
};

}  // namespace costate::detail::matrix
