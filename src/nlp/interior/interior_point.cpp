// The outer loop of the interior-point solver: when to stop, and when to restore feasibility.

#include "nlp/interior/interior_point.hpp"

#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "costate/nlp/solvers.hpp"
#include "nlp/check.hpp"
#include "nlp/interior/restoration.hpp"
#include "nlp/interior/runaway.hpp"
#include "nlp/interior/start.hpp"
#include "nlp/problem_state.hpp"
#include "nlp/retry_policy.hpp"
#include "nlp/vectors.hpp"

namespace costate {
namespace detail {

/// All the storage of a solve, with the analysis of its sparsity.
struct InteriorWorkspace {
  explicit InteriorWorkspace(CompiledProblem& problem) : form(problem), method(form) {}

  ScaledProblem form;
  BarrierMethod method;
};

namespace {

/// An error within this factor of its target is near enough for rounding to be what holds it up.
constexpr double near_target = 100;

/// Each member that returns an optional candidate ends the solve by giving one.
class InteriorPointRun {
 public:
  /// The method's iterate must hold the evaluated first point.
  InteriorPointRun(CompiledProblem& problem, InteriorWorkspace& workspace, Monitor& monitor)
      : form_(workspace.form),
        monitor_(monitor),
        tolerance_(monitor.options().tolerance),
        check_(OptimalityCheck::of(problem, tolerance_)),
        method_(workspace.method),
        runaway_(method_.iterate().point, form_.scaled_unit()),
        seeks_feasibility_only_(problem.constraint_count() > 0 &&
                                problem.state().gradient_columns.empty()) {
    method_.reset();
  }

  Candidate run(const StartRule& rule) {
    if (rule.is_warm) {
      start_warm(method_, form_, least_mu(), rule.mu);
    } else {
      start_cold(method_, rule.mu);
    }
    while (true) {
      const bool may_proceed =
          report(method_.iterate().point, method_.error().at(0), method_.last_step());
      runaway_.observe(method_.iterate().point);
      if (auto ending = judge_feasibility()) return std::move(*ending);
      if (auto ending = judge()) return std::move(*ending);
      if (!may_proceed) return monitor_.interruption();
      if (auto ending = advance()) return std::move(*ending);
    }
  }

  /// After `run`: whether the last iterate is a saddle or a maximum rather than a minimum.
  bool is_at_saddle() { return method_.newton().has_negative_curvature(method_.iterate()); }

 private:
  bool report(const Point& point, double optimality, const StepDetails& step) {
    return monitor_.proceed(form_.user_variables(point.x),
                            point.objective / form_.objective_scale(), form_.user_violation(point),
                            optimality, step);
  }

  Candidate end(SolveStatus status, std::string reason) {
    const auto x = form_.user_variables(method_.iterate().point.x);
    const auto y = form_.user_multipliers(method_.iterate().y);
    return {status, std::move(reason), {x.begin(), x.end()}, {y.begin(), y.end()}};
  }

  Candidate end_unbounded() {
    return end(SolveStatus::unbounded, "the objective improves without limit");
  }

  bool passes_check() {
    return check_.passes(form_.user_variables(method_.iterate().point.x),
                         form_.user_multipliers(method_.iterate().y));
  }

  /// What errors of the scaled objective are relative to.
  double objective_size() {
    return std::max(form_.scaled_unit(), std::abs(method_.iterate().point.objective));
  }

  /// What each product s z must come down to. Their sum bounds the error of the objective, so the
  /// more bounds there are, the smaller each must be.
  double product_target() {
    // Below this the products would drown in rounding.
    constexpr double least_share = 1e-4;
    const double share = objective_size() / static_cast<double>(method_.iterate().z.size() + 1);
    return strictness_ * tolerance_ * std::clamp(share, least_share * form_.scaled_unit(), 1.0);
  }

  /// The products settle near μ, so it must fall somewhat below their target.
  double least_mu() { return product_target() / 10; }

  /// Where a multiplier is huge, the barrier cannot keep x from using the relaxation of its bound.
  /// If that shows in the objective or in the check, the bounds are enforced, once.
  bool needs_true_bounds(bool passes) {
    const double gain = method_.barrier().gain_outside(method_.iterate());
    return !has_true_bounds_ && gain > (passes ? 10 * tolerance_ * objective_size() : 0);
  }

  /// With a constant objective every feasible point is optimal, with multipliers of 0. Going on to
  /// centre it can take long, and can lose it where the constraints are degenerate.
  std::optional<Candidate> judge_feasibility() {
    if (!seeks_feasibility_only_) return std::nullopt;
    const double violation = form_.user_violation(method_.iterate().point);
    if (feasible_ && violation > 0.5 * feasible_violation_) return std::move(feasible_);
    if (violation > passing_level(tolerance_)) return std::nullopt;
    Candidate candidate = end(SolveStatus::optimal, {});
    std::ranges::fill(candidate.multipliers, 0.0);
    if (!check_.passes(candidate.x, candidate.multipliers)) return std::nullopt;
    if (violation <= tolerance_) return candidate;
    feasible_ = std::move(candidate);
    feasible_violation_ = violation;
    return std::nullopt;
  }

  /// Whether the objective has fallen by a hundredth since this last held.
  bool is_still_gaining() {
    const double objective = method_.iterate().point.objective;
    if (objective > last_gain_at_ - 0.01 * std::abs(objective)) return false;
    last_gain_at_ = objective;
    idle_iterations_ = 0;
    return true;
  }

  std::optional<Candidate> judge() {
    // Iterations in which the error has not halved. Asking the check is cheap, and giving up is
    // not.
    constexpr int idling_after = 15;
    constexpr int ceased_after = 100;
    // At the default tolerance, the products are then at the precision of a double.
    constexpr double strictest = 1e-8;
    // Far beyond where `Runaway` would have called the problem unbounded.
    constexpr double diverged = 1e40;
    const KktError& error = method_.error();
    const double overall =
        std::max(error.at(0), error.mean_product / product_target() * tolerance_);
    idle_iterations_ = overall < 0.5 * least_error_ ? 0 : idle_iterations_ + 1;
    if (idle_iterations_ == 0) least_error_ = overall;

    // The scaled error can be small while the problem as stated is not yet solved, and rounding
    // can keep it large when it is.
    const bool has_converged = overall <= tolerance_;
    const bool is_idling =
        idle_iterations_ >= idling_after && error.mean_product <= near_target * product_target();
    if (has_converged || is_idling) {
      const bool passes = passes_check();
      if (needs_true_bounds(passes)) {
        method_.enforce_bounds();
        has_true_bounds_ = true;
        least_error_ = infinity;
        return std::nullopt;
      }
      if (passes) return end(SolveStatus::optimal, {});
    }
    if (has_converged) strictness_ = std::max(strictness_ / 10, strictest);
    const bool has_ceased = idle_iterations_ >= ceased_after;
    if (is_running_away(has_ceased)) return end_unbounded();
    if (max_norm(method_.iterate().point.x) > diverged) {
      return end(SolveStatus::stalled, "the iterates diverge");
    }
    if (has_ceased && error.at(0) <= near_target * tolerance_ && !is_still_gaining()) {
      return end(SolveStatus::stalled, "the error has stopped falling");
    }
    return std::nullopt;
  }

  bool is_running_away(bool has_ceased) {
    const Point& point = method_.iterate().point;
    const bool is_feasible_for_its_size =
        method_.error().primal <= near_target * tolerance_ * std::max(1.0, max_norm(point.x));
    return is_feasible_for_its_size && runaway_.is_evident(point, has_ceased);
  }

  std::optional<Candidate> advance() {
    // A violation so far inside the tolerance is not what blocks the step.
    constexpr double feasible_share = 1e-2;
    switch (method_.advance(least_mu())) {
      case BarrierMethod::Outcome::moved:
        return std::nullopt;
      case BarrierMethod::Outcome::settled:
        if (is_running_away(/*has_ceased=*/true)) return end_unbounded();
        return end(SolveStatus::stalled, "the steps have become too small to change the point");
      case BarrierMethod::Outcome::blocked:
        break;
    }
    if (method_.error().mean_product <= near_target * product_target() && passes_check()) {
      return end(SolveStatus::optimal, {});
    }
    if (is_running_away(/*has_ceased=*/true)) return end_unbounded();
    return method_.error().primal > feasible_share * tolerance_ ? restore() : start_afresh();
  }

  /// At a feasible point there is nothing to restore, but the filter or the multipliers may be
  /// what stands in the way.
  std::optional<Candidate> start_afresh() {
    constexpr int most_fresh_starts = 3;
    if (++fresh_starts_ > most_fresh_starts) {
      return end(SolveStatus::stalled, "the line search found no better point");
    }
    const double mu = method_.barrier().mu();
    method_.newton().estimate_multipliers(method_.iterate());
    method_.begin(std::max(wb::kappa_mu * mu, least_mu()));
    return std::nullopt;
  }

  std::optional<Candidate> restore() {
    if (!restoration_) restoration_.emplace(form_, method_);
    auto outcome =
        restoration_->begin() ? Restoration::Outcome::moved : Restoration::Outcome::failed;
    while (outcome == Restoration::Outcome::moved) {
      outcome = restoration_->advance(tolerance_);
      if (outcome == Restoration::Outcome::restored) return std::nullopt;
      if (!report(restoration_->point(), std::nan(""), restoration_->last_step()))
        return monitor_.interruption();
    }
    restoration_->hand_back();
    if (form_.user_violation(method_.iterate().point) <= passing_level(tolerance_)) {
      return start_afresh();
    }
    if (outcome == Restoration::Outcome::stationary) {
      return end(SolveStatus::infeasible,
                 "no point nearby comes closer to the constraints, which is a local verdict only");
    }
    return end(SolveStatus::stalled, "the search for a feasible point failed");
  }

  ScaledProblem& form_;
  Monitor& monitor_;
  double tolerance_;
  OptimalityCheck& check_;
  BarrierMethod& method_;
  std::optional<Restoration> restoration_;  // most solves never need it
  Runaway runaway_;
  bool seeks_feasibility_only_;
  std::optional<Candidate> feasible_;  // good enough, should the next point be no better
  double feasible_violation_ = infinity;
  double last_gain_at_ = infinity;
  double strictness_ = 1;
  double least_error_ = infinity;
  int idle_iterations_ = 0;  // since the error last halved
  int fresh_starts_ = 0;
  bool has_true_bounds_ = false;
};

}  // namespace

Descent descend(CompiledProblem& problem, Monitor& monitor, const StartRule& rule) {
  // As multiples of the first violation: hardly any rise, and an order of magnitude.
  constexpr double near_ceiling = 1.1;
  constexpr double strayed = 10;
  std::shared_ptr<InteriorWorkspace>& kept = problem.state().interior.storage;
  if (!kept) kept = std::make_shared<InteriorWorkspace>(problem);
  const std::shared_ptr<InteriorWorkspace> workspace = kept;  // A callback may change the bounds.

  Point& start = workspace->method.iterate().point;
  if (!workspace->form.begin(problem.start(), start, rule.push, rule.scale)) {
    const auto x = workspace->form.user_variables(start.x);
    return {
        {SolveStatus::not_a_number, "the problem is undefined at the start", {x.begin(), x.end()}}};
  }
  InteriorPointRun run(problem, *workspace, monitor);
  const double first_violation = std::max(1.0, sum_norm(start.constraints));
  workspace->method.line_search().acceptor().set_ceiling(rule.stays_near ? near_ceiling
                                                                         : wb::theta_max);
  Descent descent{run.run(rule)};
  descent.has_strayed =
      sum_norm(workspace->method.iterate().point.constraints) > strayed * first_violation;
  descent.is_at_saddle = descent.candidate.status == SolveStatus::optimal && run.is_at_saddle();
  return descent;
}

}  // namespace detail

InteriorPoint::InteriorPoint(const Options& options) : options_(options) {
  if (!(options.initial_barrier > 0 && std::isfinite(options.initial_barrier))) {
    throw Error(fmt::format("initial_barrier is {}, but must be positive and finite",
                            options.initial_barrier));
  }
}

Candidate InteriorPoint::run(CompiledProblem& problem, Monitor& monitor) const {
  return detail::run_by_policy(problem, *this, monitor);
}

}  // namespace costate
