#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "control/answer/answer.hpp"
#include "costate/control/solver.hpp"
#include "costate/derive/sweep.hpp"
#include "costate/detail/iteration_watch.hpp"
#include "costate/methods/pontryagin.hpp"
#include "costate/methods/root.hpp"
#include "methods/core/parameters.hpp"
#include "methods/pontryagin/extremal_guess.hpp"
#include "nlp/check.hpp"
#include "nlp/conclusion.hpp"
#include "nlp/diagnosis.hpp"

namespace costate::detail::methods {
namespace {

[[noreturn]] void refuse_shooting(const std::string& reason) {
  throw Error("shooting cannot solve this problem: " + reason);
}

/// Shooting from one end.
class ShootingRun {
 public:
  ShootingRun(const Discretization& d, bool is_forward, const ExtremalGuess& guess,
              const ShootingOptions& options, IterationWatch& watch)
      : d_(d),
        problem_(d, is_forward, guess),
        options_(options),
        watch_(watch),
        sign_(d.model.sense == Sense::minimize ? 1 : -1),
        steps_(options.intervals) {}

  /// Finds a root, and then again with twice the steps until that leaves it a root.
  ShootingSolution solve() {
    constexpr int most_doublings = 7;
    const double level = passing_level(watch_.tolerance());
    ShootingSolution solution;
    solution.x = problem_.start();
    std::ranges::replace_if(solution.x, [](double entry) { return !std::isfinite(entry); }, 0);
    for (int doubling = 0;; ++doubling, steps_ *= 2) {
      RootResult root = find_root_from(solution.x, options_.homotopy && doubling < 2);
      solution.x = std::move(root.root);
      const Vector finer = problem_.shoot(solution.x, 2 * steps_).residuals;
      const double error = are_finite(finer) ? max_norm(finer) : infinity;
      if (root.residual > level) {
        watch_.explain_failure(solution, root.reason);
        if (root.status == SolveStatus::not_a_number) solution.status = root.status;
        break;
      }
      solution.status = SolveStatus::optimal;
      if (error <= std::max(10 * watch_.tolerance(), 2 * root.residual)) break;
      if (doubling < most_doublings && !watch_.is_interrupted()) continue;
      solution.warnings.push_back(fmt::format(
          "{} steps are too few: with twice as many, the conditions are missed by {:.2g}", steps_,
          error));
      break;
    }
    describe(solution);
    return solution;
  }

 private:
  RootResult find_root_from(const Vector& start, bool uses_homotopy) {
    double objective = 0;
    const auto equations = [&](ConstVectorView g, VectorView z) {
      const BoundaryValueProblem::Shot shot = problem_.shoot(g, steps_);
      objective = sign_ * shot.outputs[0];
      std::ranges::copy(shot.residuals, z.begin());
    };
    const auto report = [&](Progress progress) {
      progress.objective = objective;
      return watch_.proceed(progress);
    };
    return find_root(
        equations, start,
        {.mesh = options_.mesh,
         .homotopy = uses_homotopy,
         .solve = {.tolerance = watch_.tolerance(), .max_iterations = 10'000, .callback = report}});
  }

  void describe(ShootingSolution& solution) {
    FlowRecord record;
    const BoundaryValueProblem::Shot shot = problem_.shoot(solution.x, steps_, &record);
    FlowRecord finer_record;
    const BoundaryValueProblem::Shot finer = problem_.shoot(solution.x, 2 * steps_, &finer_record);
    solution.objective = sign_ * shot.outputs[0];
    solution.constraints = slice(shot.outputs, 1, shot.multipliers.size());
    solution.multipliers = shot.multipliers;
    solution.optimality = are_finite(shot.residuals) ? max_norm(shot.residuals) : infinity;
    solution.violation = violation_of(shot);
    give_verdict(solution, solution.violation <= passing_level(watch_.tolerance()),
                 watch_.tolerance());
    if (solution.is_optimal()) {
      solution.reason = fmt::format("the conditions of the maximum principle hold to {:.2g}",
                                    solution.optimality);
    }
    const Vector reached = slice(record.points.back(), 0, d_.counts.states);
    solution.discretization_error = {
        max_norm(slice(finer_record.points.back(), 0, reached.size()) - reached) /
            std::max(1.0, max_norm(reached)),
        std::abs(finer.outputs[0] - shot.outputs[0])};
    if (solution.is_optimal()) {
      const double size = std::abs(solution.objective);
      solution.estimated_error =
          std::max(2 * solution.discretization_error.objective, watch_.tolerance()) /
          (size > watch_.tolerance() ? size : 1);
    }
    describe_trajectory(std::move(record), solution);
  }

  [[nodiscard]] double violation_of(const BoundaryValueProblem::Shot& shot) const {
    if (!are_finite(shot.residuals)) return infinity;
    double worst = problem_.is_forward() ? 0 : max_norm(slice(shot.residuals, 0, d_.counts.states));
    for (std::size_t i = 0; i < shot.multipliers.size(); ++i) {
      const Bounded& range = d_.model.end_constraints[i];
      worst =
          std::max({worst, range.lower - shot.outputs[i + 1], shot.outputs[i + 1] - range.upper});
    }
    return worst;
  }

  void describe_trajectory(FlowRecord record, ShootingSolution& solution) const {
    if (!problem_.is_forward()) {
      for (Vector* list : {&record.times, &record.hamiltonians, &record.switches})
        std::ranges::reverse(*list);
      for (auto* table : {&record.points, &record.controls}) std::ranges::reverse(*table);
    }
    const Counts& counts = d_.counts;
    Process process(counts, record.controls.size());
    process.variables = slice(record.points[0], counts.states + counts.integrals, counts.variables);
    const Vector ends = sweep(d_.model.horizon, process.variables).outputs;
    const auto time_at = [&](double fraction) { return std::lerp(ends[0], ends[1], fraction); };

    Costates costates{.p = Table(record.points.size(), counts.states),
                      .hamiltonian = 1 / (ends[1] - ends[0]) * record.hamiltonians};
    for (std::size_t k = 0; k < record.points.size(); ++k) {
      const Vector& point = record.points[k];
      process.times[k] = time_at(record.times[k]);
      process.x.set(k, slice(point, 0, counts.states));
      process.integrals.set(k, slice(point, counts.states, counts.integrals));
      costates.p.set(k, slice(point, point.size() / 2, counts.states));
      if (k < record.controls.size()) process.u.set(k, record.controls[k]);
    }
    solution.trajectory = make_trajectory(d_.model, process, costates);
    check_maximum_principle(process, std::move(costates), solution);
    double last_switch = 0;
    for (const double fraction : record.switches) {
      constexpr double same_time = 1e-7;
      const bool is_new = fraction - std::exchange(last_switch, fraction) > same_time;
      if (is_new && fraction < 1 - same_time) solution.switches.push_back(time_at(fraction));
    }
    if (record.chatter && solution.is_optimal()) {
      solution.status = SolveStatus::stalled;
      solution.reason = fmt::format("the control chatters near {} = {:.4g}, as on a singular arc",
                                    d_.model.time_name, time_at(*record.chatter));
    }
  }

  /// The same trials of other controls as after a direct solve.
  void check_maximum_principle(const Process& process, Costates costates,
                               ShootingSolution& solution) const {
    Kernels kernels(d_);
    costates.weights = integral_weights(d_, kernels, process, solution.multipliers);
    const Multipliers multipliers{solution.multipliers,
                                  Table(process.intervals() + 1, d_.nodes.size())};
    solution.maximum_principle_residual =
        maximum_principle_residual(d_, kernels, process, multipliers, costates).size;
  }

  const Discretization& d_;
  BoundaryValueProblem problem_;
  const ShootingOptions& options_;
  IterationWatch& watch_;
  double sign_;
  std::size_t steps_;
};

/// Whether each run in turn goes forward.
std::vector<bool> directions_to_try(const ShootingOptions& options) {
  const bool has_costates = !options.initial_costates.empty();
  const bool has_state = !options.final_state.empty();
  if (options.direction == ShootingDirection::automatic) {
    return has_costates == has_state ? std::vector{true, false} : std::vector{has_costates};
  }
  const bool is_forward = options.direction == ShootingDirection::forward;
  if ((has_costates || has_state) && !(is_forward ? has_costates : has_state)) {
    throw Error(
        "forward shooting starts from initial_costates, and backward shooting from final_state");
  }
  return {is_forward};
}

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

ShootingSolution shoot(const ControlProblem& problem, const ShootingOptions& shooting,
                       const SolveOptions& options) {
  // Enough to show the arcs, at little cost beside the shooting.
  constexpr std::size_t coarse_intervals = 60;
  using namespace detail::methods;
  const detail::Discretization d(problem.model(),
                                 {.intervals = shooting.intervals, .form = Form::reduced});
  if (const auto reason = why_not_shooting(d.model)) refuse_shooting(*reason);
  const std::vector<bool> directions = directions_to_try(shooting);
  detail::check_options(options);
  detail::IterationWatch watch(options, many_iterations);

  ExtremalGuess guess = stated_guess(d, shooting);
  ShootingOptions settled = shooting;
  std::optional<std::string> why_infeasible;
  if (shooting.initial_costates.empty() && shooting.final_state.empty()) {
    const ControlSolution direct =
        solve(problem, {.intervals = coarse_intervals, .estimates_error = false},
              {.max_seconds = options.max_seconds});
    if (direct.is_optimal()) {
      if (const auto arc = find_singular_arc(d.model, direct.trajectory)) refuse_shooting(*arc);
      guess = guess_from(d.model, direct);
    } else if (direct.status == SolveStatus::infeasible) {
      why_infeasible = direct.reason;
      settled.homotopy = false;  // its paths would be long, and lead nowhere
    }
  }

  std::optional<ShootingSolution> best;
  for (const bool is_forward : directions) {
    ShootingSolution found = ShootingRun(d, is_forward, guess, settled, watch).solve();
    if (!best || found.is_optimal() || found.optimality < best->optimality) best = std::move(found);
    if (best->is_optimal() || watch.is_interrupted()) break;
  }
  if (!best->is_optimal() && watch.is_interrupted()) watch.explain_failure(*best, {});
  if (best->status == SolveStatus::stalled && why_infeasible) {
    best->status = SolveStatus::infeasible;
    best->reason += "; in a direct solve, " + *why_infeasible;
  }
  best->solver = "shooting";
  best->iterations = watch.iterations();
  best->seconds = watch.seconds();
  return std::move(*best);
}

}  // namespace costate
