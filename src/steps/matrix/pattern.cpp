#include "steps/matrix/pattern.hpp"

#include <algorithm>

namespace costate::detail::matrix {
namespace {

std::size_t bits_set(std::uint64_t word) {
  return word == ~std::uint64_t{0} ? 64 : static_cast<std::size_t>(std::popcount(word));
}

}  // namespace

Pattern::Pattern(std::size_t rows, std::size_t columns, Shape shape) : Pattern(rows, columns) {
  for (std::size_t j = 0; j < columns; ++j) {
    for (std::size_t i = 0; i < rows; ++i) {
      if (holds(shape, i, j)) set(i, j);
    }
  }
}

void Pattern::add_column(std::size_t j, const Pattern& other, std::size_t k) {
  std::uint64_t* const to = bits_.data() + j * words_;
  const std::span<const std::uint64_t> from = other.column(k);
  for (std::size_t w = 0; w < from.size(); ++w) to[w] |= from[w];
}

std::size_t Pattern::count(std::size_t j) const {
  std::size_t total = 0;
  for (const std::uint64_t word : column(j)) total += bits_set(word);
  return total;
}

std::size_t Pattern::count() const {
  std::size_t total = 0;
  for (const std::uint64_t word : bits_) total += bits_set(word);
  return total;
}

bool Pattern::any() const {
  return std::ranges::any_of(bits_, [](std::uint64_t word) { return word != 0; });
}

Shape Pattern::shape() const {
  if (rows_ != columns_) return Shape::full;
  bool has_above = false;
  bool has_below = false;
  for (std::size_t j = 0; j < columns_ && !(has_above && has_below); ++j) {
    for_each_row(j, [&](std::size_t i) {
      has_above = has_above || i < j;
      has_below = has_below || i > j;
    });
  }
  if (!has_above) return Shape::lower;
  return has_below ? Shape::full : Shape::upper;
}

Pattern Pattern::transposed() const {
  Pattern result(columns_, rows_);
  for (std::size_t j = 0; j < columns_; ++j)
    for_each_row(j, [&](std::size_t i) { result.set(j, i); });
  return result;
}

// Warshall's algorithm.
Pattern Pattern::closure() const {
  Pattern result = *this;
  for (std::size_t j = 0; j < columns_; ++j) result.set(j, j);
  if (result.is_full()) return result;
  for (std::size_t k = 0; k < columns_; ++k) {
    for (std::size_t j = 0; j < columns_; ++j) {
      if (result(k, j)) result.add_column(j, result, k);
    }
  }
  return result;
}

Pattern& Pattern::operator&=(const Pattern& other) {
  for (std::size_t w = 0; w < bits_.size(); ++w) bits_[w] &= other.bits_[w];
  return *this;
}

Pattern Pattern::operator*(const Pattern& right) const {
  Pattern result(rows_, right.columns_);
  for (std::size_t j = 0; j < right.columns_; ++j) {
    right.for_each_row(j, [&](std::size_t k) { result.add_column(j, *this, k); });
  }
  return result;
}

std::size_t Pattern::terms_of_product(const Pattern& right, const Pattern& wanted) const {
  std::size_t terms = 0;
  for (std::size_t j = 0; j < right.columns_; ++j) {
    const std::span<const std::uint64_t> rows = wanted.column(j);
    right.for_each_row(j, [&](std::size_t k) {
      for (std::size_t w = 0; w < words_; ++w) terms += bits_set(rows[w] & bits_[k * words_ + w]);
    });
  }
  return terms;
}

}  // namespace costate::detail::matrix
