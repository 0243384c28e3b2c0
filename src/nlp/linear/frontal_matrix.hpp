#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "nlp/linear/factors.hpp"

namespace costate::detail {

/// The dense lower triangle of one front. Its first rows are candidates: all that will ever be
/// added to them has been, so they can be pivots, alone or in pairs.
class FrontalMatrix {
 public:
  /// Allocates for fronts of up to `size` rows.
  explicit FrontalMatrix(std::size_t size);

  /// Starts a front of zeros.
  void reset(std::size_t size, std::size_t candidate_count);
  [[nodiscard]] double* column(std::size_t place) { return values_.data() + place * size_; }
  /// The row of the whole matrix at each place.
  [[nodiscard]] std::span<Index> rows() { return {rows_.data(), size_}; }

  /// Eliminates every candidate that it can with no entry of L larger than 1 / threshold.
  void eliminate(double threshold, Factors& factors);

  [[nodiscard]] std::size_t candidate_count() const { return candidate_count_; }
  /// The places not yet eliminated, ascending, so the candidates come first.
  [[nodiscard]] std::span<const Index> remaining() const { return {remaining_.data(), left_}; }

 private:
  [[nodiscard]] double at(std::size_t i, std::size_t j) const {
    return i > j ? values_[j * size_ + i] : values_[i * size_ + j];
  }
  void reserve(std::size_t size);
  // These take positions in `remaining_`.
  bool try_single(std::size_t position, double threshold, Factors& factors);
  bool try_pair(std::size_t position, double threshold, Factors& factors);
  void remove(std::size_t position);

  std::size_t size_ = 0;
  std::size_t left_ = 0;
  std::size_t candidate_count_ = 0;
  std::vector<double> values_;
  std::vector<Index> rows_;
  std::vector<Index> remaining_;
  // The nonzeros beside the pivot. Fronts are often sparse, and the update touches only these.
  std::vector<Index> places_;
  std::vector<double> first_;
  std::vector<double> second_;
};

}  // namespace costate::detail
