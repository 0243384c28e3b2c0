#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "dense/matrix_view.hpp"
#include "nlp/linear/factors.hpp"

namespace costate::detail {

/// The dense lower triangle of one front. Some of its rows are candidates: all that will ever be
/// added to them has been, so they can be pivots, alone or in pairs.
///
/// No row moves: a pivot's row and column become 0 where a later candidate would read them. A pivot
/// with few nonzeros updates the matrix at once. The columns of the others wait in a panel, and
/// update it in one product. Meanwhile a candidate's column is brought up to date when it is tried.
class FrontalMatrix {
 public:
  /// Allocates for fronts of up to `size` rows.
  explicit FrontalMatrix(std::size_t size);

  /// Starts a front of zeros.
  void reset(std::size_t size);
  [[nodiscard]] dense::View values() { return dense::by_columns(values_.data(), size_, size_); }
  /// The row of the whole matrix at each place.
  [[nodiscard]] std::span<Index> rows() { return {rows_.data(), size_}; }

  /// The places before `first` are done with, and those from there to `end` are candidates.
  void choose_candidates(Index first, Index end);
  /// Eliminates every candidate that it can with no entry of L larger than 1 / threshold.
  void eliminate(double threshold, Factors& factors);
  /// Makes `values` the Schur complement, at the places that are not eliminated.
  void apply_panel();

  /// The places of those that are left.
  [[nodiscard]] std::span<const Index> candidates() const { return candidates_; }

 private:
  void reserve(std::size_t size);
  /// A column of L, or of L D, in the panel.
  [[nodiscard]] double* l_column(std::size_t slot) { return l_.data() + slot * size_; }
  [[nodiscard]] double* ld_column(std::size_t slot) { return ld_.data() + slot * size_; }
  /// Writes the present column of a place but for its diagonal entry, which it returns.
  double fetch(Index place, double* column);
  [[nodiscard]] double largest_in(const double* column) const;
  /// Lists in `places_` where either column is not 0.
  void find_nonzeros(const double* first, const double* second);
  [[nodiscard]] bool keeps_diagonal_small(double pivot, const double* column, double threshold);
  // These take a position in `candidates_`, whose column has been fetched.
  bool try_single(std::size_t position, double pivot, double threshold, Factors& factors);
  bool try_pair(std::size_t position, double a, double threshold, Factors& factors);
  /// Makes the column of L, from `entry(place)`, and takes its share out of the matrix.
  template <class Entry>
  void finish_column(const double* ld, Factors::Column kept, const Entry& entry);
  void remove(std::size_t position);

  std::size_t size_ = 0;
  std::size_t first_ = 0;  // the first place that is not eliminated
  std::vector<double> values_;
  std::vector<Index> rows_;
  std::vector<Index> is_eliminated_;
  /// The threshold that a candidate last failed, or infinity if its column has changed since.
  std::vector<double> failed_at_;
  std::vector<Index> candidates_;
  std::vector<Index> places_;
  std::size_t nonzeros_ = 0;
  std::size_t waiting_ = 0;  // the columns in the panel
  std::vector<double> l_;    // 0 at places that are eliminated, as is the next
  std::vector<double> ld_;
};

}  // namespace costate::detail
