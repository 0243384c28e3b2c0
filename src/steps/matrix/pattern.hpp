#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "costate/detail/matrix_shape.hpp"

namespace costate::detail::matrix {

/// Which entries of a dense matrix can be other than 0, with a bit for each.
class Pattern {
 public:
  /// Empty.
  Pattern(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), words_((rows + 63) / 64), bits_(words_ * columns) {}
  Pattern(std::size_t rows, std::size_t columns, Shape shape);

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] bool operator()(std::size_t i, std::size_t j) const {
    return (bits_[j * words_ + i / 64] >> i % 64 & 1) != 0;
  }
  void set(std::size_t i, std::size_t j) {
    bits_[j * words_ + i / 64] |= std::uint64_t{1} << i % 64;
  }
  /// Column j gains the entries of column k of `other`, which may be this pattern.
  void add_column(std::size_t j, const Pattern& other, std::size_t k);

  template <class Visit>
  void for_each_row(std::size_t j, Visit visit) const {
    for (std::size_t w = 0; w < words_; ++w) {
      for (std::uint64_t left = bits_[j * words_ + w]; left != 0; left &= left - 1) {
        visit(64 * w + static_cast<std::size_t>(std::countr_zero(left)));
      }
    }
  }

  [[nodiscard]] std::size_t count() const;
  [[nodiscard]] std::size_t count(std::size_t j) const;
  [[nodiscard]] bool any() const;
  [[nodiscard]] bool is_full() const { return count() == rows_ * columns_; }
  /// The least shape that holds it. Only a square is triangular.
  [[nodiscard]] Shape shape() const;

  [[nodiscard]] Pattern transposed() const;
  /// That of any polynomial in a square matrix.
  [[nodiscard]] Pattern closure() const;
  Pattern& operator&=(const Pattern& other);
  [[nodiscard]] Pattern operator*(const Pattern& right) const;
  /// How many terms other than 0 the `wanted` entries of the product have.
  [[nodiscard]] std::size_t terms_of_product(const Pattern& right, const Pattern& wanted) const;

 private:
  [[nodiscard]] std::span<const std::uint64_t> column(std::size_t j) const {
    return std::span(bits_).subspan(j * words_, words_);
  }

  std::size_t rows_;
  std::size_t columns_;
  std::size_t words_;
  std::vector<std::uint64_t> bits_;
};

}  // namespace costate::detail::matrix
