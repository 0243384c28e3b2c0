#pragma once

#include <span>
#include <vector>

#include "derive/ties/series.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// The point, moved infinitesimally. The direction is fixed, positive, and otherwise as if random,
/// so that whatever varies at all varies along it.
[[nodiscard]] std::vector<Series> moved_point(std::span<const double> inputs);

/// What `Evaluator` is, at a point that has been moved. The tape must outlive it, and may grow.
class MovedEvaluator {
 public:
  /// Evaluates the steps that the tape has now.
  MovedEvaluator(const TapeData& tape, std::vector<Series> inputs,
                 std::span<const double> parameters);

  /// Evaluates the steps that have been added since.
  void catch_up();
  /// Throws `BranchChanged` if a guard fails.
  void check_guards() const;

  [[nodiscard]] Series operator[](Ref ref) const;
  [[nodiscard]] std::vector<Series> operator[](std::span<const Ref> refs) const;

 private:
  const TapeData& tape_;
  std::vector<Series> inputs_;
  std::vector<double> parameters_;
  std::vector<Series> steps_;
};

/// The limits of the outputs at the moved point. Throws `BranchChanged` if a guard fails there.
[[nodiscard]] std::vector<double> outputs_at_moved_point(const TapeData& tape,
                                                         std::span<const double> inputs,
                                                         std::span<const double> parameters);

}  // namespace costate::detail
