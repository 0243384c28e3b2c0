#pragma once

#include <chrono>
#include <functional>

#include "costate/nlp/options.hpp"
#include "costate/nlp/result.hpp"

namespace costate::detail {

/// Several solves that count as one: they share its limits and its callback, and their work adds
/// up.
class Effort {
 public:
  /// Invalid options are an `Error`. They must outlive it.
  explicit Effort(const SolveOptions& options);

  [[nodiscard]] double tolerance() const { return options_.tolerance; }
  [[nodiscard]] bool diagnoses() const { return options_.diagnose; }
  /// Whether a failure may be followed by another solve.
  [[nodiscard]] bool may_retry() const { return options_.retry && !is_spent(); }
  [[nodiscard]] int iterations() const { return total_.iterations; }
  /// Whether a limit has been reached, or the callback has asked to stop.
  [[nodiscard]] bool is_spent() const;

  /// The options for the next solve. `as_written` makes its objective the user's.
  [[nodiscard]] SolveOptions rest(std::function<double(double)> as_written = {}) const;
  void count(const SolveResult& result);

  /// If it is spent, gives a failed result the status that says so.
  void blame_limit(SolveResult& failed) const;
  /// Puts all the work on one result.
  void charge_to(SolveResult& result) const;

 private:
  [[nodiscard]] double elapsed() const;

  const SolveOptions& options_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  SolveResult total_;
  bool is_stopped_ = false;
};

}  // namespace costate::detail
