#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "costate/detail/iteration_watch.hpp"
#include "costate/nlp/compiled_problem.hpp"
#include "costate/nlp/options.hpp"
#include "costate/nlp/result.hpp"

namespace costate {

/// What a solver hands back. `solve` checks it and makes the `SolveResult`.
struct Candidate {
  /// `optimal` is only a claim, which the check upholds or turns into `stalled`. In turn, a point
  /// at which the solver gave up is `optimal` if it passes.
  SolveStatus status = SolveStatus::stalled;
  std::string reason = {};
  /// If empty, the best point reported to the monitor, or else the start.
  std::vector<double> x = {};
  /// One for each constraint, signed as in `SolveResult`. If empty, they are estimated.
  std::vector<double> multipliers = {};
  /// For a solver that hands the work on: the name of the one that answered.
  std::string solver = {};
  /// Something that the user should know, which is added to the reason whatever the status.
  std::string remark = {};
};

/// Counts a solver's iterations, calls the callback, watches the limits and keeps the best point.
class Monitor {
 public:
  /// Both arguments must outlive the monitor.
  Monitor(CompiledProblem& problem, const SolveOptions& options);

  /// In a solver's `run`, `max_iterations` always has a value.
  [[nodiscard]] const SolveOptions& options() const { return watch_.options(); }

  /// Reports the start, and then the point after each iteration, with F(x). If it returns false,
  /// the solver should return `interruption()`.
  [[nodiscard]] bool proceed(ConstVectorView x, double objective, double violation,
                             double optimality = std::numeric_limits<double>::quiet_NaN(),
                             const StepDetails& step = {});
  /// Why `proceed` returned false, with the best point so far.
  [[nodiscard]] Candidate interruption() const;
  [[nodiscard]] bool is_interrupted() const { return watch_.is_interrupted(); }

  [[nodiscard]] int iterations() const { return watch_.iterations(); }
  /// The time since the monitor was made, less any spent compiling.
  [[nodiscard]] double seconds() const;
  /// The feasible point of least F, or else the least infeasible. Empty before the first report.
  [[nodiscard]] const std::vector<double>& best_point() const { return best_point_; }

 private:
  [[nodiscard]] double compile_seconds() const;
  void keep_if_best(ConstVectorView x, double objective, double violation);

  CompiledProblem* problem_;
  detail::IterationWatch watch_;
  double compile_seconds_before_;
  std::vector<double> best_point_;
  double best_objective_ = infinity;
  double best_violation_ = infinity;
};

/// A method for nonlinear programs. Derive from it to add one; its own options are its members.
class Solver {
 public:
  virtual ~Solver() = default;

  [[nodiscard]] virtual std::string name() const = 0;
  /// Why the problem is outside this solver's class, or nothing if it is inside.
  [[nodiscard]] virtual std::optional<std::string> refusal(const Problem& /*problem*/) const {
    return std::nullopt;
  }
  /// The limit that holds if `SolveOptions::max_iterations` is not given.
  [[nodiscard]] virtual int default_iterations() const { return 3000; }
  /// Whether it gains from sparse derivatives, and so from having states as unknowns.
  [[nodiscard]] virtual bool uses_sparsity() const { return false; }
  /// Minimises from `problem.start()`. Call it through `solve`, which has by then dealt with
  /// integer variables, crossed bounds and the refusal.
  [[nodiscard]] virtual Candidate run(CompiledProblem& problem, Monitor& monitor) const = 0;
};

/// Runs `solver` and checks its answer on the problem itself. Invalid options, integer variables
/// and a solver's refusal are an `Error`.
[[nodiscard]] SolveResult solve(CompiledProblem& problem, const Solver& solver,
                                const SolveOptions& options = {});
[[nodiscard]] SolveResult solve(const Problem& problem, const Solver& solver,
                                const SolveOptions& options = {});

/// The same with the solver `auto`.
[[nodiscard]] SolveResult solve(CompiledProblem& problem, const SolveOptions& options = {});
[[nodiscard]] SolveResult solve(const Problem& problem, const SolveOptions& options = {});

}  // namespace costate
