#include "nlp/linear/frontal_matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace costate::detail {
namespace {

/// In a matrix whose rows were scaled to size 1, a pivot below this counts as zero.
constexpr double zero_pivot = 1e-24;

/// Where the last run of consecutive places begins, if that is long; otherwise the end.
std::size_t dense_tail(std::span<const Index> places) {
  constexpr std::size_t long_run = 16;
  if (places.size() < long_run) return places.size();
  std::size_t first = places.size() - 1;
  while (first > 0 && places[first - 1] + 1 == places[first]) --first;
  return first;
}

/// column[places[i]] -= term(i) for i from `first` on. The dense tail goes in groups of four, which
/// the compiler turns into vector instructions.
template <class Term>
void subtract(double* column, std::span<const Index> places, std::size_t first, std::size_t tail,
              const Term& term) {
  std::size_t i = first;
  for (; i < tail; ++i) column[places[i]] -= term(i);
  for (; i + 4 <= places.size(); i += 4) {
    const std::array terms{term(i), term(i + 1), term(i + 2), term(i + 3)};
    double* const group = column + places[i];
    for (std::size_t k = 0; k < terms.size(); ++k) group[k] -= terms[k];
  }
  for (; i < places.size(); ++i) column[places[i]] -= term(i);
}

}  // namespace

FrontalMatrix::FrontalMatrix(std::size_t size) { reserve(size); }

void FrontalMatrix::reserve(std::size_t size) {
  values_.reserve(size * size);
  rows_.resize(size);
  remaining_.resize(size);
  places_.resize(size);
  first_.resize(size);
  second_.resize(size);
}

void FrontalMatrix::reset(std::size_t size, std::size_t candidate_count) {
  if (size > rows_.size()) reserve(size + size / 2);
  size_ = left_ = size;
  candidate_count_ = candidate_count;
  values_.assign(size * size, 0.0);
  std::iota(remaining_.data(), remaining_.data() + size, 0);
}

void FrontalMatrix::eliminate(double threshold, Factors& factors) {
  // Go round the candidates until all that are left have failed since the last success.
  std::size_t position = 0;
  for (std::size_t failures = 0; failures < candidate_count_;) {
    if (position >= candidate_count_) position = 0;
    if (try_single(position, threshold, factors) || try_pair(position, threshold, factors)) {
      failures = 0;
    } else {
      ++failures;
      ++position;
    }
  }
}

void FrontalMatrix::remove(std::size_t position) {
  --left_;
  --candidate_count_;
  for (std::size_t k = position; k < left_; ++k) remaining_[k] = remaining_[k + 1];
}

bool FrontalMatrix::try_single(std::size_t position, double threshold, Factors& factors) {
  const Index p = remaining_[position];
  const double pivot = at(p, p);
  if (!(std::abs(pivot) > zero_pivot)) return false;

  std::size_t count = 0;
  double largest = 0;
  const auto take = [&](Index place, double value) {
    places_[count] = place;
    first_[count] = value;
    count += value != 0 ? 1 : 0;
    largest = std::max(largest, std::abs(value));
  };
  for (std::size_t k = 0; k < position; ++k) take(remaining_[k], column(remaining_[k])[p]);
  for (std::size_t k = position + 1; k < left_; ++k) take(remaining_[k], column(p)[remaining_[k]]);
  if (std::abs(pivot) < threshold * largest) return false;

  const double inverse = 1 / pivot;
  const Factors::Column l = factors.add_single(rows_[p], inverse, count);
  factors.count_negative(pivot < 0 ? 1 : 0);
  const std::span<const Index> places(places_.data(), count);
  const std::size_t tail = dense_tail(places);
  for (std::size_t j = 0; j < count; ++j) {
    const double multiplier = first_[j] * inverse;
    l.rows[j] = rows_[places_[j]];
    l.values[j] = multiplier;
    subtract(column(places[j]), places, j, tail,
             [&](std::size_t i) { return multiplier * first_[i]; });
  }
  remove(position);
  return true;
}

bool FrontalMatrix::try_pair(std::size_t position, double threshold, Factors& factors) {
  const Index p = remaining_[position];
  std::size_t partner = position;
  double b = 0;
  for (std::size_t k = 0; k < candidate_count_; ++k) {
    const double value = at(remaining_[k], p);
    if (k == position || std::abs(value) <= std::abs(b)) continue;
    partner = k;
    b = value;
  }
  // The pivot is [a b; b c]. Its determinant must be more than what cancellation leaves.
  const Index q = remaining_[partner];
  const double a = at(p, p);
  const double c = at(q, q);
  const double determinant = a * c - b * b;
  if (!(std::abs(b) > zero_pivot && std::abs(determinant) > 0.1 * b * b)) return false;

  std::size_t count = 0;
  double largest_p = 0;
  double largest_q = 0;
  for (const Index place : remaining()) {
    if (place == p || place == q) continue;
    const double beside_p = at(place, p);
    const double beside_q = at(place, q);
    places_[count] = place;
    first_[count] = beside_p;
    second_[count] = beside_q;
    count += std::abs(beside_p) + std::abs(beside_q) != 0 ? 1 : 0;
    largest_p = std::max(largest_p, std::abs(beside_p));
    largest_q = std::max(largest_q, std::abs(beside_q));
  }
  const double growth = std::max(std::abs(c) * largest_p + std::abs(b) * largest_q,
                                 std::abs(b) * largest_p + std::abs(a) * largest_q);
  if (std::abs(determinant) < threshold * growth) return false;

  const double inverse_pp = c / determinant;
  const double inverse_pq = -b / determinant;
  const double inverse_qq = a / determinant;
  const auto [l_p, l_q] =
      factors.add_pair({rows_[p], rows_[q]}, {inverse_pp, inverse_qq}, inverse_pq, count);
  factors.count_negative(determinant < 0 ? 1 : 2 * static_cast<std::size_t>(a < 0));
  const std::span<const Index> places(places_.data(), count);
  const std::size_t tail = dense_tail(places);
  for (std::size_t j = 0; j < count; ++j) {
    const double by_p = inverse_pp * first_[j] + inverse_pq * second_[j];
    const double by_q = inverse_pq * first_[j] + inverse_qq * second_[j];
    l_p.rows[j] = l_q.rows[j] = rows_[places_[j]];
    l_p.values[j] = by_p;
    l_q.values[j] = by_q;
    subtract(column(places[j]), places, j, tail,
             [&](std::size_t i) { return by_p * first_[i] + by_q * second_[i]; });
  }
  remove(std::max(position, partner));
  remove(std::min(position, partner));
  return true;
}

}  // namespace costate::detail
