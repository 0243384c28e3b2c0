#pragma once

#include <span>
#include <vector>

#include "nlp/linear/elimination_plan.hpp"
#include "nlp/linear/factors.hpp"
#include "nlp/linear/frontal_matrix.hpp"

namespace costate::detail {

/// A sparse L D Lᵀ with threshold pivoting. A row with no stable pivot in its own front is delayed:
/// it joins the parent's candidates. Delays are capped, so the cost stays that of the plan.
class Multifrontal {
 public:
  /// The plan must outlive this.
  explicit Multifrontal(const EliminationPlan& plan);

  /// Takes the values in the order of the plan's placements. Returns false if the matrix is
  /// singular. A row is delayed rather than give L an entry larger than 1 / threshold.
  [[nodiscard]] bool factorize(std::span<const double> values, double threshold);
  [[nodiscard]] const Factors& factors() const { return factors_; }

 private:
  /// A Schur complement that waits for its parent. Its delayed rows come before its boundary.
  struct Complement {
    Index front;
    Index delayed_count;
    std::size_t first_value;
  };

  void assemble(Index front, std::span<const double> values);
  void add_complement(const Complement& complement, Index first_delayed, Index shift);
  [[nodiscard]] bool eliminate(Index front, double threshold);
  void push_complement(Index front);

  const EliminationPlan* plan_;
  Factors factors_;
  FrontalMatrix matrix_;
  std::vector<Index> delayed_into_;  // for each front, the rows that its children delayed
  std::vector<Index> places_;
  // The stack of complements: their lower triangles, column by column, and their delayed rows.
  std::vector<Complement> stack_;
  std::vector<double> stack_values_;
  std::size_t stack_top_ = 0;
  std::vector<Index> stack_rows_;
};

}  // namespace costate::detail
