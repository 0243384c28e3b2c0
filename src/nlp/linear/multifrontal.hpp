#pragma once

#include <span>
#include <vector>

#include "nlp/linear/substitutions.hpp"

namespace costate::detail {

/// A sparse L D Lᵀ with threshold pivoting. A row with no stable pivot in its own front is delayed:
/// it joins the parent's candidates. Delays are capped, so the cost stays that of the plan.
///
/// In a stage, the states are substituted first, so only controls and further constraints can be
/// delayed. A constraint on the final state thus travels back until the controls can meet it.
class Multifrontal {
 public:
  explicit Multifrontal(EliminationPlan plan);

  /// Takes a value for each entry of the pattern. Returns false if the matrix is singular. A row is
  /// delayed rather than give L an entry larger than 1 / threshold.
  [[nodiscard]] bool factorize(std::span<const double> values, double threshold);
  [[nodiscard]] std::size_t negative_count() const { return factors_.negative_count(); }
  /// The `front_work` of the last factorisation, and that which the plan expects.
  [[nodiscard]] double work() const { return work_; }
  [[nodiscard]] double planned_work() const { return planned_work_; }
  /// The largest diagonal entry of a Riccati matrix.
  [[nodiscard]] double largest_curvature() const { return substitutions_.largest_curvature(); }

  /// Replaces `b` by A⁻¹ b.
  void solve(std::span<double> b) { substitutions_.solve(factors_, b); }

 private:
  /// A Schur complement that waits for its parent: its lower triangle, column by column. Its
  /// delayed rows come before its boundary.
  struct Complement {
    Index front;
    Index delayed_count;
    std::size_t first_value;
  };

  void assemble(Index front, std::span<const double> values);
  void add_complement(const Complement& complement, Index first_delayed);
  [[nodiscard]] bool eliminate(Index front, double threshold);
  void push_complement(Index front);

  EliminationPlan plan_;
  double planned_work_;
  double work_ = 0;
  Factors factors_;
  Substitutions substitutions_;
  // Its rows are the equations and states of a stage, those that were delayed, and then the rest.
  FrontalMatrix matrix_;
  std::vector<Index> places_;
  std::vector<Index> delayed_into_;  // for each front, the rows that its children delayed
  std::vector<Complement> stack_;
  std::vector<double> stack_values_;
  std::size_t stack_top_ = 0;
  std::vector<Index> stack_rows_;  // the delayed ones
};

}  // namespace costate::detail
