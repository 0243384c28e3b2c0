#include "nlp/linear/multifrontal.hpp"

#include <algorithm>

namespace costate::detail {
namespace {

/// Pivots this good are taken before any others are considered.
constexpr double good_threshold = 1e-2;
/// A front takes this many delayed rows beyond the number of its planned ones.
constexpr std::size_t spare_rows = 16;

std::size_t triangle(std::size_t size) { return size * (size + 1) / 2; }

// Storage is reserved with a margin for delayed rows. Memory that is never touched costs nothing.

std::size_t front_capacity(const EliminationPlan& plan) {
  std::size_t largest = 0;
  for (std::size_t front = 0; front < plan.fronts.size(); ++front) {
    largest = std::max(largest, plan.rows[front].size());
  }
  return largest + std::min(2 * largest, std::size_t{256}) + spare_rows;
}

std::size_t factor_capacity(const EliminationPlan& plan) {
  std::size_t nonzeros = 0;
  for (std::size_t front = 0; front < plan.fronts.size(); ++front) {
    nonzeros += plan.fronts[front].own_count * (plan.rows[front].size() + spare_rows);
  }
  return 2 * nonzeros;
}

std::size_t stack_capacity(const EliminationPlan& plan) {
  std::vector<std::size_t> heights{0};
  std::size_t highest = 0;
  for (std::size_t front = 0; front < plan.fronts.size(); ++front) {
    heights.resize(heights.size() - plan.fronts[front].child_count);
    heights.push_back(heights.back() + triangle(plan.rows[front].size()));
    highest = std::max(highest, heights.back());
  }
  return 2 * highest + triangle(front_capacity(plan));
}

}  // namespace

Multifrontal::Multifrontal(const EliminationPlan& plan)
    : plan_(&plan),
      factors_(plan.pattern.size, factor_capacity(plan)),
      matrix_(front_capacity(plan)),
      delayed_into_(plan.fronts.size()) {
  places_.reserve(front_capacity(plan));
  stack_.reserve(plan.fronts.size());
  stack_values_.reserve(stack_capacity(plan));
  stack_rows_.reserve(plan.pattern.size);
}

bool Multifrontal::factorize(std::span<const double> values, double threshold) {
  factors_.clear();
  stack_.clear();
  stack_rows_.clear();
  stack_top_ = 0;
  std::ranges::fill(delayed_into_, 0);
  for (Index front = 0; front < plan_->fronts.size(); ++front) {
    assemble(front, values);
    if (!eliminate(front, threshold)) return false;
    if (plan_->fronts[front].parent != no_index) push_complement(front);
  }
  return true;
}

void Multifrontal::assemble(Index front, std::span<const double> values) {
  const std::span<const Index> planned = plan_->rows[front];
  const Index delayed = delayed_into_[front];
  matrix_.reset(delayed + planned.size(), delayed + plan_->fronts[front].own_count);

  const std::size_t rows_below = stack_rows_.size() - delayed;
  std::ranges::copy(std::span(stack_rows_).subspan(rows_below), matrix_.rows().begin());
  std::ranges::copy(planned, matrix_.rows().begin() + delayed);
  stack_rows_.resize(rows_below);

  for (std::size_t k = plan_->first_placement[front]; k < plan_->first_placement[front + 1]; ++k) {
    const EliminationPlan::Placement& placement = plan_->placements[k];
    matrix_.column(delayed + placement.column)[delayed + placement.row] += values[k];
  }
  Index first_delayed = delayed;
  for (Index child = 0; child < plan_->fronts[front].child_count; ++child) {
    first_delayed -= stack_.back().delayed_count;
    add_complement(stack_.back(), first_delayed, delayed);
    stack_top_ = stack_.back().first_value;
    stack_.pop_back();
  }
}

void Multifrontal::add_complement(const Complement& complement, Index first_delayed, Index shift) {
  places_.clear();
  for (Index k = 0; k < complement.delayed_count; ++k) places_.push_back(first_delayed + k);
  for (const Index place : plan_->places_in_parent[complement.front]) {
    places_.push_back(shift + place);
  }
  const double* value = stack_values_.data() + complement.first_value;
  for (std::size_t j = 0; j < places_.size(); ++j) {
    double* const target = matrix_.column(places_[j]);
    for (std::size_t i = j; i < places_.size(); ++i) target[places_[i]] += *value++;
  }
}

bool Multifrontal::eliminate(Index front, double threshold) {
  matrix_.eliminate(good_threshold, factors_);
  const Index parent = plan_->fronts[front].parent;
  // A root has only candidates, and among them there is a good pivot unless all are zero.
  if (parent == no_index) return matrix_.candidate_count() == 0;
  if (threshold < good_threshold) matrix_.eliminate(threshold, factors_);

  const std::size_t parent_size = plan_->rows[parent].size();
  const auto delayed = [&] { return delayed_into_[parent] + matrix_.candidate_count(); };
  for (const double last_resort : {1e-10, 1e-14, 0.0}) {
    if (delayed() > parent_size + spare_rows) matrix_.eliminate(last_resort, factors_);
  }
  // Rows that are zero among themselves and outnumber the rows that they touch are dependent.
  return delayed() <= 2 * parent_size + spare_rows;
}

void Multifrontal::push_complement(Index front) {
  const std::span<const Index> remaining = matrix_.remaining();
  const auto delayed = static_cast<Index>(matrix_.candidate_count());
  for (const Index place : remaining.first(delayed)) stack_rows_.push_back(matrix_.rows()[place]);
  delayed_into_[plan_->fronts[front].parent] += delayed;
  stack_.push_back({front, delayed, stack_top_});

  make_room(stack_values_, stack_top_ + triangle(remaining.size()));
  for (std::size_t j = 0; j < remaining.size(); ++j) {
    const double* const source = matrix_.column(remaining[j]);
    for (const Index place : remaining.subspan(j)) stack_values_[stack_top_++] = source[place];
  }
}

}  // namespace costate::detail
