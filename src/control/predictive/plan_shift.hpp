#pragma once

#include <vector>

#include "costate/nlp/compiled_problem.hpp"

namespace costate::detail {

/// Moves the start of a transcribed problem one interval earlier, with its multipliers. Whatever
/// has no successor, as on the last interval, keeps its value.
class PlanShift {
 public:
  explicit PlanShift(const Problem& program);

  void apply(CompiledProblem& program) const;

 private:
  // For each, the same quantity an interval later, or else itself.
  std::vector<Index> next_unknown_;
  std::vector<Index> next_row_;
};

}  // namespace costate::detail
