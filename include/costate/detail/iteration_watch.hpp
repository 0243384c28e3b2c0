#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "costate/nlp/options.hpp"
#include "costate/nlp/result.hpp"

namespace costate::detail {

/// Counts iterations, calls the callback and watches the limits. A `Monitor` does this through one.
class IterationWatch {
 public:
  /// The options must outlive it. `default_iterations` is the limit if they have none.
  explicit IterationWatch(const SolveOptions& options, std::optional<int> default_iterations = {});

  [[nodiscard]] const SolveOptions& options() const { return *options_; }
  [[nodiscard]] double tolerance() const { return options_->tolerance; }
  /// Reports the start, and then each iteration. Returns whether to go on. The time spent
  /// `compiling` so far does not count.
  [[nodiscard]] bool proceed(Progress progress, double compiling = 0);
  [[nodiscard]] int iterations() const { return reports_ == 0 ? 0 : reports_ - 1; }
  [[nodiscard]] double seconds() const;

  [[nodiscard]] bool is_interrupted() const { return interruption_.has_value(); }
  /// Gives a result that did not converge its `status` and `reason`.
  template <class Result>
  void explain_failure(Result& result, const std::string& why_stalled) const {
    result.status = interruption_.value_or(SolveStatus::stalled);
    result.reason =
        interruption_ ? describe(*interruption_, iterations(), options_->max_seconds) : why_stalled;
  }
  /// An interruption in words, given the limits.
  [[nodiscard]] static std::string describe(SolveStatus interruption, int iterations,
                                            double seconds);

 private:
  const SolveOptions* options_;
  std::optional<int> max_iterations_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  int reports_ = 0;
  std::optional<SolveStatus> interruption_;
};

}  // namespace costate::detail
