#pragma once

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
  /// A moment of the elimination.
  struct Mark {
    std::size_t pivots = 0;
    std::size_t nonzeros = 0;
  };

  /// Room for that many rows and nonzeros of L. More nonzeros are allocated as needed.
  Factors(std::size_t size, std::size_t nonzeros) : pivots_(size) {
    rows_.reserve(nonzeros);
    values_.reserve(nonzeros);
  }

  void clear() {
    end_ = {};
    negative_count_ = 0;
  }

  /// The space for the next column of L, which the caller fills.
  struct Column {
    Index* rows;
    double* values;
  };
  /// Adds a pivot with its entry of D⁻¹. `coupling` is the entry that the first pivot of a pair
  /// shares with the second. The space lasts until the next call.
  Column add(Index row, double inverse, double coupling, std::size_t nonzeros) {
    const std::size_t first = end_.nonzeros;
    pivots_[end_.pivots++] = {row, static_cast<Index>(nonzeros), inverse, coupling};
    end_.nonzeros += nonzeros;
    make_room(rows_, end_.nonzeros);
    make_room(values_, end_.nonzeros);
    return {rows_.data() + first, values_.data() + first};
  }
  void count_negative(std::size_t eigenvalues) { negative_count_ += eigenvalues; }

  /// By Sylvester's law, the number of negative eigenvalues of A.
  [[nodiscard]] std::size_t negative_count() const { return negative_count_; }
  [[nodiscard]] Mark end() const { return end_; }

  /// b ← D⁻¹ L⁻¹ b, for the pivots between two marks.
  void solve_forwards(Mark from, Mark to, std::span<double> b) const;
  /// b ← L⁻ᵀ b, for the pivots between two marks.
  void solve_backwards(Mark from, Mark to, std::span<double> b) const;

 private:
  struct Pivot {
    Index row;
    Index nonzeros;
    double inverse;
    double coupling;
  };

  std::vector<Pivot> pivots_;
  std::vector<Index> rows_;
  std::vector<double> values_;
  Mark end_;
  std::size_t negative_count_ = 0;
};

}  // namespace costate::detail
