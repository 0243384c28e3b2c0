// Every attempt that a solve can make, in order. No solver retries by itself.
//
//   1. The chosen solver, from the problem's start. If `interior-point` strays far from the
//      constraints and fails, it goes again with a ceiling on the violation.
//   2. If that failed: the further starts, each followed by step 3.
//   3. If `interior-point` still failed: a cold start after a warm one, or else a more central one.
//   4. For `auto` on a sum of squares: `levenberg-marquardt`.
//   5. For `auto`, if all that failed: `ipopt`.
//
// Wherever `interior-point` ends at a saddle, it also goes on from a point nearby. So `auto` first
// does all that `interior-point` does, and can only improve on its answer.

#include "nlp/retry_policy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "costate/nlp/solvers.hpp"
#include "nlp/attempts.hpp"
#include "nlp/built_in.hpp"
#include "nlp/check.hpp"
#include "nlp/diagnosis.hpp"
#include "nlp/interior/constants.hpp"
#include "nlp/interior/interior_point.hpp"

namespace costate::detail {
namespace {

/// A good start needs far fewer, and a problem with no solution should not take long to say so.
constexpr int iterations_of_retry = 300;

class Automatic final : public Solver {
 public:
  [[nodiscard]] std::string name() const override { return "auto"; }
  [[nodiscard]] bool uses_sparsity() const override { return true; }
  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override {
    return run_by_policy(problem, *this, monitor);
  }
};

/// Gives the problem its own start and bounds back, when it goes.
class Borrowed {
 public:
  explicit Borrowed(CompiledProblem& problem)
      : state_(problem.state()),
        start_(state_.start),
        multipliers_(state_.start_multipliers),
        bound_multipliers_(state_.start_bound_multipliers),
        bounds_(problem.variable_bounds()) {}
  Borrowed(const Borrowed&) = delete;
  Borrowed& operator=(const Borrowed&) = delete;
  ~Borrowed() {
    state_.start = std::move(start_);
    state_.start_multipliers = std::move(multipliers_);
    state_.start_bound_multipliers = std::move(bound_multipliers_);
    release();
  }

  void hold(std::size_t variable) {
    Bounds& bounds = state_.problem.variable_bounds;
    bounds.lower[variable] = bounds.upper[variable] = state_.start[variable];
    held_ = variable;
    state_.interior.storage.reset();
  }
  void release() {
    if (!held_) return;
    std::swap(state_.problem.variable_bounds, bounds_);
    held_.reset();
    state_.interior.storage.reset();
  }

 private:
  ProblemState& state_;
  std::vector<double> start_;
  std::vector<double> multipliers_;
  std::vector<double> bound_multipliers_;
  Bounds bounds_;
  std::optional<std::size_t> held_;
};

class RetryPolicy {
 public:
  RetryPolicy(CompiledProblem& problem, const Solver& solver, const SolveOptions& options)
      : problem_(problem),
        options_(options),
        attempts_(problem, options),
        is_automatic_(dynamic_cast<const Automatic*>(&solver) != nullptr),
        solver_(is_automatic_ ? default_interior_point_ : solver),
        interior_point_(dynamic_cast<const InteriorPoint*>(&solver_)) {}

  SolveResult solve(const FurtherStarts& further_starts) && {
    if (problem_.variable_bounds().lower == problem_.variable_bounds().upper) {
      attempts_.offer(attempts_.run({solver_.name(), "given", 0},
                                    [&](Monitor& /*monitor*/) { return only_point(); }));
      return std::move(attempts_).finish();
    }
    try_start(is_warm() ? "warm" : "given", solver_.default_iterations());
    if (!options_.retry) return std::move(attempts_).finish();

    try_staying_near();
    if (further_starts && attempts_.is_dead_end()) try_further_starts(further_starts());
    try_other_path();
    if (is_automatic_) try_least_squares();
    if (is_automatic_ && attempts_.is_dead_end()) {
      if (const auto ipopt = make_ipopt())
        attempts_.offer(run(*ipopt, ipopt->default_iterations()));
    }
    return std::move(attempts_).finish();
  }

 private:
  [[nodiscard]] bool is_warm() const { return !problem_.start_bound_multipliers().empty(); }

  /// With every variable fixed there is nothing for a solver to do.
  Candidate only_point() {
    const std::vector<double>& x = problem_.variable_bounds().lower;
    OptimalityCheck& check = OptimalityCheck::of(problem_, options_.tolerance);
    if (check.move_to(x) && check.is_feasible()) return {SolveStatus::optimal, {}, x};
    return {SolveStatus::infeasible, "every variable is fixed", x};
  }

  [[nodiscard]] StartRule cold_rule() const {
    const auto& [mu, scale] = interior_point_->options();
    return {.mu = mu, .push = wb::kappa_1, .scale = scale};
  }

  std::optional<SolveResult> run(const Solver& solver, int iterations,
                                 std::string_view start = "given") {
    return attempts_.run({solver.name(), start, iterations},
                         [&](Monitor& monitor) { return solver.run(problem_, monitor); });
  }

  std::optional<SolveResult> run(const StartRule& rule, int iterations, std::string_view start) {
    return attempts_.run({solver_.name(), start, iterations}, [this, &rule](Monitor& monitor) {
      Descent descent = descend(problem_, monitor, rule);
      is_at_saddle_ = descent.is_at_saddle;
      has_strayed_ = descent.has_strayed;
      return std::move(descent.candidate);
    });
  }

  /// The chosen solver, from the problem's present start.
  std::optional<SolveResult> run_chosen(int iterations, std::string_view start) {
    // Just inside the bounds, so that the active set is kept.
    constexpr double warm_push = 1e-12;
    if (interior_point_ == nullptr) return run(solver_, iterations, start);
    StartRule rule = cold_rule();
    if (is_warm()) rule = {.is_warm = true, .mu = rule.mu, .push = warm_push, .scale = rule.scale};
    return run(rule, iterations, start);
  }

  void try_start(std::string_view start, int iterations) {
    attempts_.offer(run_chosen(iterations, start));
    leave_saddle();
  }

  /// Newton steps keep a symmetry of the start, and so can end at a saddle. A nudge breaks it.
  void leave_saddle() {
    // The barrier and the push are well below the nudge, so that they do not undo it.
    constexpr double nudge = 1e-2;
    constexpr double slight = 1e-4;
    if (!std::exchange(is_at_saddle_, false) || !options_.retry) return;
    if (!attempts_.standing().is_optimal()) return;
    std::vector<double> nudged = attempts_.standing().x;
    for (double phase = 1; double& x : nudged) {
      x += nudge * std::max(1.0, std::abs(x)) * std::sin(phase * phase);
      ++phase;
    }
    const Borrowed borrowed(problem_);
    problem_.set_start(nudged);
    const StartRule gentle{.mu = slight, .push = slight, .scale = cold_rule().scale};
    attempts_.offer(run(gentle, iterations_of_retry, "beside the saddle"));
  }

  /// The filter takes a step far from the constraints if it improves the objective, and there may
  /// be no way back.
  void try_staying_near() {
    if (!has_strayed_ || !attempts_.is_dead_end()) return;
    StartRule rule = cold_rule();
    rule.stays_near = true;
    attempts_.offer(run(rule, iterations_of_retry, "given, keeping near the constraints"));
    leave_saddle();
  }

  /// A failure is often that of one path. Another keeps further from the bounds.
  void try_other_path() {
    // Far enough from the first rule to lead along another path.
    constexpr double stronger = 100;
    constexpr double deep_push = 0.2;
    // It may take as long as the attempt that failed, within reason.
    constexpr int spare_iterations = 200;
    constexpr int most_matched = 1000;
    if (interior_point_ == nullptr) return;
    if (!attempts_.is_dead_end() || attempts_.standing().status == SolveStatus::iteration_limit)
      return;
    StartRule rule = cold_rule();
    if (!is_warm()) rule = {.mu = stronger * rule.mu, .push = deep_push, .scale = rule.scale};
    const int iterations =
        spare_iterations + std::min(attempts_.standing().iterations, most_matched);
    attempts_.offer(run(rule, iterations, is_warm() ? "cold" : "further inside the bounds"));
    leave_saddle();
  }

  /// If the first attempt left a variable near its start or below, as when a free horizon is too
  /// short and collapses, the starts that hold it at a larger value come first.
  void try_further_starts(std::vector<FurtherStart> starts) {
    std::ranges::stable_partition(starts, [&](const FurtherStart& start) {
      return start.held_variable && attempts_.standing().x[*start.held_variable] <=
                                        2 * problem_.start()[*start.held_variable];
    });
    for (const FurtherStart& start : starts) try_further_start(start);
  }

  void try_further_start(const FurtherStart& start) {
    if (!attempts_.is_dead_end()) return;
    Borrowed borrowed(problem_);
    problem_.set_start(start.x);
    if (!start.held_variable) {
      try_start("another guess", iterations_of_retry);
      return try_other_path();
    }

    const std::string name = problem_.problem().tape.input_name(*start.held_variable);
    borrowed.hold(*start.held_variable);
    std::optional<SolveResult> held =
        run_chosen(iterations_of_retry, fmt::format("another guess, with {} held", name));
    borrowed.release();
    is_at_saddle_ = false;
    if (!held || !held->is_optimal()) return;
    problem_.set_warm_start(*held);
    try_start(fmt::format("from there, with {} free", name), iterations_of_retry);
    try_other_path();
    // Even if that failed, the problem is now known to be feasible.
    held->status = SolveStatus::stalled;
    held->reason = fmt::format("the point is feasible, but optimal only with '{}' held", name);
    attempts_.offer(std::move(held));
  }

  /// After a failure; or as a second opinion on a fit of a few parameters, where Newton's method is
  /// apt to stop on a plateau or in a flat valley, and where one more run costs little.
  void try_least_squares() {
    constexpr std::size_t few_parameters = 100;
    const bool is_small_fit = attempts_.standing().is_optimal() && !is_warm() &&
                              problem_.variable_count() <= few_parameters;
    if (problem_.constraint_count() > 0 || !(is_small_fit || attempts_.is_dead_end())) return;
    const std::size_t residuals = residual_count(problem_.problem());
    if (residuals <= (is_small_fit ? problem_.variable_count() : 0)) return;

    const auto solver = make_levenberg_marquardt();
    std::optional<SolveResult> fit = run(*solver, solver->default_iterations());
    const auto agree = [&](double a, double b) {
      return std::abs(a - b) <= 10 * options_.tolerance * std::max(std::abs(a), std::abs(b));
    };
    if (fit && is_small_fit && std::ranges::equal(fit->x, attempts_.standing().x, agree)) return;
    attempts_.offer(std::move(fit));
  }

  CompiledProblem& problem_;
  const SolveOptions& options_;
  Attempts attempts_;
  InteriorPoint default_interior_point_;
  bool is_automatic_;
  const Solver& solver_;                 // that of the first attempt
  const InteriorPoint* interior_point_;  // the same, if it is of that class
  bool has_strayed_ = false;
  bool is_at_saddle_ = false;  // where `interior-point` last ended
};

}  // namespace

SolveResult solve_by_policy(CompiledProblem& problem, const Solver& solver,
                            const SolveOptions& options, const FurtherStarts& further_starts) {
  check_options(options);
  check_solvable(problem.problem());
  if (const auto refusal = solver.refusal(problem.problem())) {
    throw Error(fmt::format("{} cannot solve this problem: {}", solver.name(), *refusal));
  }
  if (problem.start_bound_multipliers().empty()) problem.state().objective_unit.reset();
  return RetryPolicy(problem, solver, options).solve(further_starts);
}

Candidate run_by_policy(CompiledProblem& problem, const Solver& solver, Monitor& monitor) {
  SolveOptions options = monitor.options();
  options.callback = [&](const Progress& at) {
    return monitor.proceed(at.x, problem.sign() * at.objective, at.violation, at.optimality,
                           at.step);
  };
  SolveResult result = solve_by_policy(problem, solver, options);
  if (result.status == SolveStatus::stopped) return monitor.interruption();
  return {result.status, std::move(result.reason), std::move(result.x),
          std::move(result.multipliers), std::move(result.solver)};
}

std::shared_ptr<const Solver> make_automatic() { return std::make_shared<Automatic>(); }

}  // namespace costate::detail
