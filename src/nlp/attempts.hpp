#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "costate/nlp/solver.hpp"
#include "nlp/conclusion.hpp"
#include "nlp/problem_state.hpp"

namespace costate::detail {

/// The attempts of one solve. They share its limits and its callback, and the best answer stands.
/// Which attempts are made is the matter of retry_policy.cpp.
class Attempts {
 public:
  struct Plan {
    std::string_view solver;
    std::string_view start;
    int most_iterations;  ///< Of a first attempt, only if the options give no limit.
    SetResidual residual_on_set = {};
  };

  /// The arguments must outlive this.
  Attempts(CompiledProblem& problem, const SolveOptions& options);

  /// Runs an attempt, checks its answer and lists it. Gives nothing if the limits leave no room.
  [[nodiscard]] std::optional<SolveResult> run(const Plan& plan,
                                               const std::function<Candidate(Monitor&)>& attempt);
  /// Lets an answer stand if it is better than the one that does.
  void offer(std::optional<SolveResult> answer);

  [[nodiscard]] const SolveResult& standing() const { return *standing_; }
  /// Whether the standing answer is a failure that another start or solver might not share.
  [[nodiscard]] bool is_dead_end() const;
  [[nodiscard]] int iterations() const { return iterations_; }

  [[nodiscard]] SolveResult finish() &&;

 private:
  [[nodiscard]] double seconds() const;
  [[nodiscard]] bool is_better(const SolveResult& answer) const;
  void report_interruption(SolveResult& result) const;

  CompiledProblem& problem_;
  const SolveOptions& options_;
  std::chrono::steady_clock::time_point began_;
  Usage usage_before_;
  int iterations_ = 0;
  std::vector<SolveAttempt> list_;
  std::optional<SolveResult> standing_;
  std::optional<SolveStatus> interruption_;  // by one of the solve's own limits, or its callback
};

}  // namespace costate::detail
