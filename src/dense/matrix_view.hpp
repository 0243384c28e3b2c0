#pragma once

#include <cstddef>
#include <type_traits>

namespace costate::dense {

/// A matrix in someone else's memory. Entry (i, j) is at `data[i * row_step + j * column_step]`.
template <class Number>
struct BasicView {
  Number* data;
  std::size_t rows;
  std::size_t columns;
  std::size_t row_step;
  std::size_t column_step;

  [[nodiscard]] Number& operator()(std::size_t i, std::size_t j) const {
    return data[i * row_step + j * column_step];
  }
  /// The part that starts at entry (i, j).
  [[nodiscard]] BasicView block(std::size_t i, std::size_t j, std::size_t row_count,
                                std::size_t column_count) const {
    return {data + i * row_step + j * column_step, row_count, column_count, row_step, column_step};
  }
  [[nodiscard]] BasicView transposed() const {
    return {data, columns, rows, column_step, row_step};
  }
  operator BasicView<const Number>() const
    requires(!std::is_const_v<Number>)
  {
    return {data, rows, columns, row_step, column_step};
  }
};

using View = BasicView<double>;
using ConstView = BasicView<const double>;

/// A matrix whose columns stand end to end.
template <class Number>
[[nodiscard]] BasicView<Number> by_columns(Number* data, std::size_t rows, std::size_t columns) {
  return {data, rows, columns, 1, rows};
}

}  // namespace costate::dense
