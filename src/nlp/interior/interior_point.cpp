// The outer loop of the interior-point solver: when to stop, and when to restore feasibility.

#include <fmt/core.h>

#include <cmath>
#include <optional>

#include "costate/nlp/solvers.hpp"
#include "nlp/attempts.hpp"
#include "nlp/check.hpp"
#include "nlp/interior/restoration.hpp"
#include "nlp/interior/start.hpp"
#include "nlp/problem_state.hpp"
#include "nlp/vectors.hpp"

namespace costate {
namespace detail {
namespace {

/// Each member that returns an optional candidate ends the solve by giving one.
class InteriorPointRun {
 public:
  /// `start` is the evaluated first point of `form`.
  InteriorPointRun(CompiledProblem& problem, ScaledProblem& form, Point start, Monitor& monitor)
      : form_(form),
        monitor_(monitor),
        tolerance_(monitor.options().tolerance),
        check_(problem, tolerance_),
        method_(form, problem.state().plan),
        first_objective_(start.objective),
        first_size_(std::max(1.0, max_norm(start.x))) {
    method_.iterate().point = std::move(start);
  }

  Candidate run(const StartRule& rule) {
    if (rule.is_warm) {
      start_warm(method_, form_, product_target() / 10, rule.mu);
    } else {
      start_cold(method_, rule.mu);
    }
    while (true) {
      const bool may_proceed = report(method_.iterate().point, method_.error().at(0));
      if (auto ending = judge()) return std::move(*ending);
      if (!may_proceed) return monitor_.interruption();
      if (auto ending = advance()) return std::move(*ending);
    }
  }

  /// After `run`: whether the last iterate is a saddle or a maximum rather than a minimum.
  bool is_at_saddle() { return method_.newton().has_negative_curvature(method_.iterate()); }

 private:
  bool report(const Point& point, double optimality) {
    return monitor_.proceed(form_.user_variables(point.x),
                            point.objective / form_.objective_scale(), form_.user_violation(point),
                            optimality);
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
    return std::max(form_.objective_scale(), std::abs(method_.iterate().point.objective));
  }

  /// What each product s z must come down to. Their sum bounds the error of the objective, so the
  /// more bounds there are, the smaller each must be.
  double product_target() {
    const double share = objective_size() / static_cast<double>(method_.iterate().z.size() + 1);
    return strictness_ * tolerance_ * std::clamp(share, 1e-4 * form_.objective_scale(), 1.0);
  }

  /// Where a multiplier is huge, the barrier cannot keep x from using the relaxation of its bound.
  /// If that shows in the objective or in the check, the bounds are enforced, once.
  bool needs_true_bounds(bool passes) {
    const double gain = method_.barrier().gain_outside(method_.iterate());
    return !has_true_bounds_ && gain > (passes ? 10 * tolerance_ * objective_size() : 0);
  }

  std::optional<Candidate> judge() {
    const KktError& error = method_.error();
    const double overall =
        std::max(error.at(0), error.mean_product / product_target() * tolerance_);
    idle_iterations_ = overall < 0.5 * least_error_ ? 0 : idle_iterations_ + 1;
    if (idle_iterations_ == 0) least_error_ = overall;

    // The scaled error can be small while the problem as stated is not yet solved, and rounding
    // can keep it large when it is.
    const bool has_converged = overall <= tolerance_;
    const bool is_idling = idle_iterations_ >= 15 && error.mean_product <= 100 * product_target();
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
    if (has_converged) strictness_ = std::max(strictness_ / 10, 1e-8);
    const bool has_ceased = idle_iterations_ >= 100;
    if (is_running_away(has_ceased)) return end_unbounded();
    if (max_norm(method_.iterate().point.x) > 1e40) {
      return end(SolveStatus::stalled, "the iterates diverge");
    }
    if (has_ceased && error.at(0) <= 100 * tolerance_) {
      return end(SolveStatus::stalled, "the error has stopped falling");
    }
    return std::nullopt;
  }

  /// Whether the iterates are feasible for their size, and huge or with a huge gain. If the
  /// rounding of the constraints has brought progress to an end, less is enough.
  bool is_running_away(bool has_ceased) {
    constexpr double huge = 1e20;
    const Point& point = method_.iterate().point;
    const double size = max_norm(point.x);
    if (method_.error().primal > 100 * tolerance_ * std::max(1.0, size)) return false;
    const double gain = (first_objective_ - point.objective) / form_.objective_scale();
    const bool has_plunged =
        gain > 1e6 * std::max(1.0, std::abs(first_objective_) / form_.objective_scale());
    if (has_plunged && (gain > huge || (has_ceased && size > 1e14 * first_size_))) return true;
    return gain > 0 && size > huge * first_size_;
  }

  std::optional<Candidate> advance() {
    switch (method_.advance(product_target() / 10)) {
      case BarrierMethod::Outcome::moved:
        return std::nullopt;
      case BarrierMethod::Outcome::settled:
        return end(SolveStatus::stalled, "the steps have become too small to change the point");
      case BarrierMethod::Outcome::blocked:
        break;
    }
    if (method_.error().mean_product <= 100 * product_target() && passes_check()) {
      return end(SolveStatus::optimal, {});
    }
    if (is_running_away(/*has_ceased=*/true)) return end_unbounded();
    return method_.error().primal > 1e-2 * tolerance_ ? restore() : start_afresh();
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
    method_.begin(std::max(0.2 * mu, product_target() / 10));
    return std::nullopt;
  }

  std::optional<Candidate> restore() {
    if (!restoration_) restoration_.emplace(form_, method_);
    auto outcome =
        restoration_->begin() ? Restoration::Outcome::moved : Restoration::Outcome::failed;
    while (outcome == Restoration::Outcome::moved) {
      outcome = restoration_->advance(tolerance_);
      if (outcome == Restoration::Outcome::restored) return std::nullopt;
      if (!report(restoration_->point(), std::nan(""))) return monitor_.interruption();
    }
    restoration_->hand_back();
    if (form_.user_violation(method_.iterate().point) <= passing_level(tolerance_)) {
      return start_afresh();
    }
    if (outcome == Restoration::Outcome::stationary) {
      return end(SolveStatus::infeasible, "no point nearby comes closer to the constraints");
    }
    return end(SolveStatus::stalled, "the search for a feasible point failed");
  }

  ScaledProblem& form_;
  Monitor& monitor_;
  double tolerance_;
  OptimalityCheck check_;
  BarrierMethod method_;
  std::optional<Restoration> restoration_;  // most solves never need it
  double first_objective_;
  double first_size_;
  double strictness_ = 1;
  double least_error_ = infinity;
  int idle_iterations_ = 0;  // since the error last halved
  int fresh_starts_ = 0;
  bool has_true_bounds_ = false;
};

struct Ending {
  Candidate candidate;
  bool is_saddle = false;
};

Ending descend(std::span<const double> from, const StartRule& rule, CompiledProblem& problem,
               Monitor& monitor) {
  ScaledProblem form(problem);
  Point start = form.make_point();
  if (!form.begin(from, start, rule.push, rule.scale)) {
    const auto x = form.user_variables(start.x);
    return {
        {SolveStatus::not_a_number, "the problem is undefined at the start", {x.begin(), x.end()}}};
  }
  InteriorPointRun run(problem, form, std::move(start), monitor);
  Ending ending{run.run(rule)};
  ending.is_saddle = ending.candidate.status == SolveStatus::optimal && run.is_at_saddle();
  return ending;
}

double objective_at(std::span<const double> x, CompiledProblem& problem) {
  double objective = 0;
  std::vector<double> constraints(problem.constraint_count());
  return problem.values(x, objective, constraints) ? objective : infinity;
}

/// Newton steps keep a symmetry of the start, and so can end at a saddle. A nudge breaks it.
Candidate solve_from(const StartRule& rule, CompiledProblem& problem, Monitor& monitor) {
  Ending first = descend(problem.start(), rule, problem, monitor);
  if (!first.is_saddle || monitor.is_interrupted()) return std::move(first.candidate);

  std::vector<double> nudged = first.candidate.x;
  for (double phase = 1; double& x : nudged) {
    x += 1e-2 * std::max(1.0, std::abs(x)) * std::sin(phase * phase);
    ++phase;
  }
  const StartRule gentle{.mu = 1e-4, .push = 1e-4, .scale = rule.scale};
  const auto escape = [&](Monitor& inner) {
    return descend(nudged, gentle, problem, inner).candidate;
  };
  Candidate second = run_within(200, escape, problem, monitor);
  const bool is_better =
      second.status == SolveStatus::unbounded ||
      (second.status == SolveStatus::optimal &&
       objective_at(second.x, problem) < objective_at(first.candidate.x, problem));
  return std::move(is_better ? second : first.candidate);
}

}  // namespace
}  // namespace detail

InteriorPoint::InteriorPoint(const Options& options) : options_(options) {
  if (!(options.initial_barrier > 0 && std::isfinite(options.initial_barrier))) {
    throw Error(fmt::format("initial_barrier is {}, but must be positive and finite",
                            options.initial_barrier));
  }
}

Candidate InteriorPoint::run(CompiledProblem& problem, Monitor& monitor) const {
  using detail::StartRule;
  const StartRule cold{.mu = options_.initial_barrier, .push = 1e-2, .scale = options_.scale};
  const StartRule warm{.is_warm = true, .mu = cold.mu, .push = 1e-12, .scale = cold.scale};
  const StartRule central{.mu = 100 * cold.mu, .push = 0.2, .scale = cold.scale};

  // A failure is often that of one path. A second keeps further from the bounds.
  const bool is_warm = !problem.start_bound_multipliers().empty();
  Candidate first = detail::solve_from(is_warm ? warm : cold, problem, monitor);
  const auto second = [&](Monitor& inner) {
    return detail::solve_from(is_warm ? cold : central, problem, inner);
  };
  const int iterations = 200 + std::min(monitor.iterations(), 1000);
  return detail::or_else(std::move(first), iterations, second, problem, monitor);
}

}  // namespace costate
