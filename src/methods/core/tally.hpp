#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "costate/nlp/options.hpp"
#include "costate/nlp/result.hpp"

namespace costate::detail::methods {

/// `options` with a limit on the iterations, or an `Error` if they are invalid.
[[nodiscard]] SolveOptions completed(SolveOptions options, int default_iterations);

/// What `Monitor` is to a nonlinear program, for the iterations that have none: it counts them,
/// calls the callback and watches the limits.
class Tally {
 public:
  /// Invalid options are an `Error`.
  Tally(const SolveOptions& options, int default_iterations);

  [[nodiscard]] double tolerance() const { return options_.tolerance; }
  /// Reports the start, and then each iteration. Returns whether to go on.
  [[nodiscard]] bool proceed(Progress progress);
  [[nodiscard]] int iterations() const { return reports_ == 0 ? 0 : reports_ - 1; }
  [[nodiscard]] double seconds() const;

  [[nodiscard]] bool is_interrupted() const { return status_.has_value(); }
  /// Gives a result that did not converge its `status` and `reason`.
  template <class Result>
  void explain_failure(Result& result, const std::string& why_stalled) const {
    result.status = status_.value_or(SolveStatus::stalled);
    result.reason = status_ ? reason_ : why_stalled;
  }

 private:
  SolveOptions options_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  int reports_ = 0;
  std::optional<SolveStatus> status_;
  std::string reason_;
};

}  // namespace costate::detail::methods
