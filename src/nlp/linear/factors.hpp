#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "costate/tape/ref.hpp"

namespace costate::detail {

/// Makes room for `size` items without ever shrinking, so that a second use allocates nothing.
template <class T>
void make_room(std::vector<T>& storage, std::size_t size) {
  if (storage.size() < size) storage.resize(size);
}

/// L and D⁻¹ of A = L D Lᵀ, in the order of elimination. D has blocks of one or two rows.
class Factors {
 public:
  /// Room for that many rows and nonzeros of L. More nonzeros are allocated as needed.
  Factors(std::size_t size, std::size_t nonzeros) : pivots_(size) {
    rows_.reserve(nonzeros);
    values_.reserve(nonzeros);
  }

  void clear() {
    pivot_count_ = 0;
    nonzero_count_ = 0;
    negative_count_ = 0;
  }

  /// The space for the next column of L, which the caller fills.
  struct Column {
    Index* rows;
    double* values;
  };
  /// Adds a block of one row, given its entry of D⁻¹.
  Column add_single(Index row, double inverse, std::size_t nonzeros) {
    pivots_[pivot_count_++] = {row, static_cast<Index>(nonzeros), inverse, 0};
    return extend(nonzeros);
  }
  /// Adds a block of two rows, given its diagonal and its off-diagonal entry of D⁻¹.
  std::array<Column, 2> add_pair(std::array<Index, 2> rows, std::array<double, 2> inverse,
                                 double coupling, std::size_t nonzeros) {
    pivots_[pivot_count_++] = {rows[0], static_cast<Index>(nonzeros), inverse[0], coupling};
    pivots_[pivot_count_++] = {rows[1], static_cast<Index>(nonzeros), inverse[1], 0};
    const Column first = extend(2 * nonzeros);
    return {first, Column{first.rows + nonzeros, first.values + nonzeros}};
  }
  void count_negative(std::size_t eigenvalues) { negative_count_ += eigenvalues; }

  /// By Sylvester's law, the number of negative eigenvalues of A.
  [[nodiscard]] std::size_t negative_count() const { return negative_count_; }

  /// Replaces `b` by A⁻¹ b.
  void solve(std::span<double> b) const;

 private:
  struct Pivot {
    Index row;
    Index nonzeros;
    double inverse;
    double coupling;  // with the next pivot
  };

  Column extend(std::size_t nonzeros) {
    const std::size_t first = nonzero_count_;
    nonzero_count_ += nonzeros;
    make_room(rows_, nonzero_count_);
    make_room(values_, nonzero_count_);
    return {rows_.data() + first, values_.data() + first};
  }

  std::vector<Pivot> pivots_;
  std::vector<Index> rows_;
  std::vector<double> values_;
  std::size_t pivot_count_ = 0;
  std::size_t nonzero_count_ = 0;
  std::size_t negative_count_ = 0;
};

}  // namespace costate::detail
