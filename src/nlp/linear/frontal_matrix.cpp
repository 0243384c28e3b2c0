#include "nlp/linear/frontal_matrix.hpp"

#include <algorithm>
#include <cmath>

#include "costate/nlp/problem.hpp"
#include "dense/products.hpp"

namespace costate::detail {
namespace {

/// In a matrix whose rows are of size 1, a pivot below this counts as zero.
constexpr double zero_pivot = 1e-24;

/// Deep enough for the product to run at full speed, and no deeper, since every try pays for it.
constexpr std::size_t panel_columns = 32;

/// A column with no more nonzeros than this is quicker to apply entry by entry.
constexpr std::size_t few_nonzeros = 8;

}  // namespace

FrontalMatrix::FrontalMatrix(std::size_t size) { reserve(size); }

void FrontalMatrix::reserve(std::size_t size) {
  values_.reserve(size * size);
  rows_.resize(size);
  is_eliminated_.resize(size);
  failed_at_.resize(size);
  candidates_.reserve(size);
  places_.resize(size);
  l_.resize(size * panel_columns);
  ld_.resize(size * panel_columns);
}

void FrontalMatrix::reset(std::size_t size) {
  if (size > rows_.size()) reserve(size + size / 2);
  size_ = size;
  waiting_ = 0;
  make_room(values_, size * size);
  // A product reads a few entries above the diagonal too.
  constexpr std::size_t margin = 16;
  const std::size_t whole_columns = std::min(size, 2 * margin);
  std::fill_n(values_.data(), size * whole_columns, 0.0);
  for (std::size_t j = whole_columns; j < size; ++j) {
    std::fill_n(&values()(j - margin, j), size - j + margin, 0.0);
  }
}

void FrontalMatrix::choose_candidates(Index first, Index end) {
  first_ = first;
  std::fill(is_eliminated_.data() + first, is_eliminated_.data() + size_, 0);
  candidates_.clear();
  for (Index place = first; place < end; ++place) {
    candidates_.push_back(place);
    failed_at_[place] = infinity;
  }
}

void FrontalMatrix::eliminate(double threshold, Factors& factors) {
  // Go round the candidates until all that are left have failed since the last success.
  std::size_t position = 0;
  for (std::size_t failures = 0; failures < candidates_.size();) {
    if (position >= candidates_.size()) position = 0;
    const Index place = candidates_[position];
    if (threshold < failed_at_[place]) {
      if (waiting_ + 2 > panel_columns) apply_panel();
      const double pivot = fetch(place, ld_column(waiting_));
      if (try_single(position, pivot, threshold, factors) ||
          try_pair(position, pivot, threshold, factors)) {
        failures = 0;
        continue;
      }
      failed_at_[place] = threshold;
    }
    ++failures;
    ++position;
  }
}

void FrontalMatrix::apply_panel() {
  const std::size_t left = size_ - first_;
  if (waiting_ > 0 && left > 0) {
    dense::add_product(values().block(first_, first_, left, left), -1,
                       {l_.data() + first_, left, waiting_, 1, size_},
                       {ld_.data() + first_, waiting_, left, size_, 1}, dense::Part::lower);
  }
  waiting_ = 0;
}

double FrontalMatrix::fetch(Index place, double* column) {
  const dense::View a = values();
  for (std::size_t i = first_; i < place; ++i) column[i] = a(place, i);
  std::copy_n(&a(place, place), size_ - place, column + place);
  if (waiting_ > 0) {
    dense::kernels().add_times_vector(size_ - first_, waiting_, -1, l_.data() + first_, size_,
                                      ld_.data() + place, size_, column + first_);
  }
  const double diagonal = column[place];
  column[place] = 0;
  return diagonal;
}

void FrontalMatrix::remove(std::size_t position) {
  const Index place = candidates_[position];
  candidates_.erase(candidates_.begin() + static_cast<std::ptrdiff_t>(position));
  is_eliminated_[place] = 1;
  while (first_ < size_ && is_eliminated_[first_] != 0) ++first_;
  if (place < first_) return;
  for (std::size_t slot = 0; slot < waiting_; ++slot) {
    l_column(slot)[place] = ld_column(slot)[place] = 0;
  }
  for (const Index other : candidates_)
    values()(std::max(other, place), std::min(other, place)) = 0;
}

// A large entry of L does no harm if the update is small beside the diagonal entry of its row, as
// it always is in a positive definite matrix. This test does not depend on the scaling.
bool FrontalMatrix::keeps_diagonal_small(double pivot, const double* column, double threshold) {
  constexpr double most_growth = 4;
  for (std::size_t i = first_; i < size_; ++i) {
    if (threshold * std::abs(column[i]) <= std::abs(pivot)) continue;
    double diagonal = values()(i, i);
    for (std::size_t slot = 0; slot < waiting_; ++slot) {
      diagonal -= l_column(slot)[i] * ld_column(slot)[i];
    }
    if (!(column[i] * column[i] <= most_growth * std::abs(pivot * diagonal))) return false;
  }
  return true;
}

double FrontalMatrix::largest_in(const double* column) const {
  return dense::kernels().largest_size(size_ - first_, column + first_);
}

inline void FrontalMatrix::find_nonzeros(const double* first, const double* second) {
  Index* const places = places_.data();
  std::size_t count = 0;
  for (std::size_t i = first_; i < size_; ++i) {
    places[count] = static_cast<Index>(i);
    count += std::abs(first[i]) + std::abs(second[i]) > 0 ? 1 : 0;
  }
  nonzeros_ = count;
}

template <class Entry>
void FrontalMatrix::finish_column(const double* ld, Factors::Column kept, const Entry& entry) {
  const Index* const places = places_.data();
  const std::size_t count = nonzeros_;
  for (std::size_t k = 0; k < count; ++k) {
    kept.rows[k] = rows_[places[k]];
    kept.values[k] = entry(places[k]);
    failed_at_[places[k]] = infinity;
  }
  if (count > few_nonzeros) {
    COSTATE_ASSERT(ld == ld_column(waiting_));
    double* const l = l_column(waiting_++);
    std::fill(l + first_, l + size_, 0.0);
    for (std::size_t k = 0; k < count; ++k) l[places[k]] = kept.values[k];
    return;
  }
  for (std::size_t j = 0; j < count; ++j) {
    double* const column = values_.data() + places[j] * size_;
    const double factor = ld[places[j]];
    for (std::size_t i = j; i < count; ++i) column[places[i]] -= kept.values[i] * factor;
  }
}

bool FrontalMatrix::try_single(std::size_t position, double pivot, double threshold,
                               Factors& factors) {
  if (!(std::abs(pivot) > zero_pivot)) return false;
  const double* const column = ld_column(waiting_);
  if (!(std::abs(pivot) >= threshold * largest_in(column)) &&
      !keeps_diagonal_small(pivot, column, threshold)) {
    return false;
  }
  const Index row = rows_[candidates_[position]];
  remove(position);
  find_nonzeros(column, column);
  const double inverse = 1 / pivot;
  finish_column(column, factors.add(row, inverse, 0, nonzeros_),
                [&](Index i) { return inverse * column[i]; });
  factors.count_negative(pivot < 0 ? 1 : 0);
  return true;
}

bool FrontalMatrix::try_pair(std::size_t position, double a, double threshold, Factors& factors) {
  // Below this share of b², cancellation has cost the determinant a digit.
  constexpr double least_share = 0.1;
  double* const beside_p = ld_column(waiting_);
  double* const beside_q = ld_column(waiting_ + 1);
  std::size_t partner = position;
  double strongest = zero_pivot;
  for (std::size_t k = 0; k < candidates_.size(); ++k) {
    const double size = std::abs(beside_p[candidates_[k]]);
    partner = size > strongest ? k : partner;
    strongest = std::max(strongest, size);
  }
  if (partner == position) return false;

  // The pivot is [a b; b c]. Its determinant must be more than what cancellation leaves.
  const Index p = candidates_[position];
  const Index q = candidates_[partner];
  const double b = beside_p[q];
  const double c = fetch(q, beside_q);
  const double determinant = a * c - b * b;
  if (!(std::abs(determinant) > least_share * b * b)) return false;
  beside_p[q] = beside_q[p] = 0;
  const double largest_p = largest_in(beside_p);
  const double largest_q = largest_in(beside_q);
  const double growth = std::max(std::abs(c) * largest_p + std::abs(b) * largest_q,
                                 std::abs(b) * largest_p + std::abs(a) * largest_q);
  if (!(std::abs(determinant) >= threshold * growth)) return false;

  remove(std::max(position, partner));
  remove(std::min(position, partner));
  find_nonzeros(beside_p, beside_q);
  const double inverse_pp = c / determinant;
  const double inverse_pq = -b / determinant;
  const double inverse_qq = a / determinant;
  finish_column(beside_p, factors.add(rows_[p], inverse_pp, inverse_pq, nonzeros_),
                [&](Index i) { return inverse_pp * beside_p[i] + inverse_pq * beside_q[i]; });
  finish_column(beside_q, factors.add(rows_[q], inverse_qq, 0, nonzeros_),
                [&](Index i) { return inverse_pq * beside_p[i] + inverse_qq * beside_q[i]; });
  factors.count_negative(determinant < 0 ? 1 : 2 * static_cast<std::size_t>(a < 0));
  return true;
}

}  // namespace costate::detail
