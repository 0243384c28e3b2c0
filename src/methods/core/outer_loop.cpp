#include "methods/core/outer_loop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "methods/core/descent.hpp"

namespace costate::detail::methods {
namespace {

using Outcome = Descent::Outcome;

/// A penalty this many times its first value that still leaves a violation means infeasibility.
constexpr double most_growth = 1e12;
/// Below this violation, rounding swamps the multipliers that a bare penalty implies.
constexpr double penalty_floor = 1e-6;

/// More makes the next descent much harder, and less takes more descents.
constexpr double usual_stiffening = 10;

/// The length of each constraint's gradient, from differences along a few random directions. None
/// is so small that a constraint which is flat at `at` would be given all the weight.
Vector constraint_slopes(Subproblem& subproblem, const Iterate& at) {
  constexpr int probes = 16;
  constexpr double relative_step = 1e-6;
  constexpr double flat = 1e-4;
  constexpr double least_share = 0.1;
  const double step =
      relative_step * subproblem.typical_length(at.x) / std::sqrt(static_cast<double>(at.x.size()));
  std::mt19937 random(1);  // a solve must be repeatable
  Vector slopes(at.outputs.size() - 1);
  for (int probe = 0; probe < probes; ++probe) {
    Vector x = at.x;
    for (double& entry : x) entry += random() % 2 == 0 ? step : -step;
    const Vector moved = subproblem.outputs(subproblem.project(x)).value_or(at.outputs);
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      slopes[i] = std::hypot(slopes[i], (moved[i + 1] - at.outputs[i + 1]) / step);
    }
  }
  slopes = (1 / std::sqrt(probes)) * slopes;
  const double steepest = max_norm(slopes);
  const double least = steepest > flat ? std::min(1.0, least_share * steepest) : 1;
  for (double& slope : slopes) slope = std::max(slope, least);
  return slopes;
}

Vector multipliers_at(const Iterate& at) {
  const double weight = at.weights[0] > 0 ? at.weights[0] : 1;
  return (1 / weight) * slice(at.weights, 1, at.weights.size() - 1);
}

Candidate ending(const Descent& descent, SolveStatus status, std::string reason) {
  return {status, std::move(reason), descent.point().x, multipliers_at(descent.point())};
}

/// The answer when a descent has ended for good.
Candidate conclusion(const Descent& descent, Outcome outcome, const Monitor& monitor) {
  if (outcome == Outcome::interrupted) return monitor.interruption();
  if (outcome == Outcome::unbounded) {
    return ending(descent, SolveStatus::unbounded, "the objective improves without limit");
  }
  const bool is_solved = outcome == Outcome::converged;
  return ending(descent, is_solved ? SolveStatus::optimal : SolveStatus::stalled,
                fmt::format("{} at a residual of {:.2g}", is_solved ? "converged" : "no step gains",
                            descent.residual()));
}

/// Adjusts the merit function between descents until its minimum solves the constrained problem.
class ConstraintLoop {
 public:
  ConstraintLoop(Subproblem& subproblem, const Stepper& stepper, Descent& descent, OuterLoop loop,
                 Monitor& monitor)
      : subproblem_(subproblem),
        penalty_(subproblem.penalty()),
        descent_(descent),
        monitor_(monitor),
        loop_(loop),
        easy_steps_(stepper.easy_steps()),
        can_go_back_(stepper.can_go_back()),
        tolerance_(monitor.options().tolerance) {
    choose_first_penalty();
  }

  /// A penalty that is too soft at first can let the objective drag x to where the constraints
  /// cannot be met, so a failure to meet them earns a second try with a much stiffer one.
  Candidate run() {
    // So that the second run keeps near the constraints from its first step.
    constexpr double hard_stiffening = 1e4;
    const Vector start = descent_.point().x;
    const PenaltyTerms first = penalty_;
    Candidate answer = run_from(start);
    if (answer.status != SolveStatus::infeasible || !can_go_back_) return answer;
    penalty_ = first;
    growth_ = 1;
    target_ = last_defect_ = infinity;
    stiffen(hard_stiffening);
    return run_from(start);
  }

 private:
  Candidate run_from(Vector x) {
    while (growth_ <= most_growth) {
      const int steps_before = monitor_.iterations();
      const Outcome outcome = descend_from(x);
      const bool is_feasible = descent_.violation() <= tolerance_;
      if (outcome == Outcome::interrupted || (outcome == Outcome::unbounded && is_feasible)) {
        return conclusion(descent_, outcome, monitor_);
      }
      if (outcome == Outcome::strayed || outcome == Outcome::unbounded) {
        stiffen(usual_stiffening);  // and try again from the same point
        continue;
      }
      x = descent_.point().x;
      const double defect = largest_defect();
      if (defect <= tolerance_ && (descent_.residual() <= tolerance_ || target_ <= tolerance_)) {
        return conclusion(descent_, outcome, monitor_);
      }
      adjust(defect, monitor_.iterations() - steps_before < easy_steps_);
    }
    return failure();
  }

  /// Stiff enough that the objective's pull moves x only a little way off the constraints.
  void choose_first_penalty() {
    // The objective can then pull x off a constraint by a hundredth of its length.
    constexpr double firmness = 100;
    // A descent has strayed at four times that, or at ten times its first distance.
    constexpr double least_stray = 0.04;
    constexpr double stray_growth = 10;
    const Iterate& at = descent_.point();
    slopes_ = constraint_slopes(subproblem_, at);
    const double length = subproblem_.typical_length(at.x);
    const double pull = std::max(norm(at.gradient), std::max(1.0, std::abs(at.value)) / length);
    const Vector misses = penalty_.misses(at.outputs);
    double distance = 0;
    for (std::size_t i = 0; i < slopes_.size(); ++i) {
      penalty_.stiffness.push_back(firmness * pull / length / (slopes_[i] * slopes_[i]));
      distance = std::hypot(distance, misses[i] / slopes_[i]);
    }
    if (can_go_back_)
      subproblem_.limit_misses((least_stray * length + stray_growth * distance) * slopes_);
    const std::span<const double> warm = subproblem_.problem().start_multipliers();
    if (loop_ == OuterLoop::augmented_lagrangian && !warm.empty()) {
      penalty_.multipliers = to_vector(warm);
    }
  }

  /// Each descent aims lower than the last, and well below where it starts.
  Outcome descend_from(const Vector& x) {
    constexpr double share_of_last = 0.1;
    constexpr double share_of_start = 0.01;
    constexpr double loosest_for_morrison = 1e-4;
    subproblem_.scale_by_objective(x);
    if (!descent_.restart_at(x)) return Outcome::strayed;
    target_ = std::max(tolerance_,
                       std::min(share_of_last * target_, share_of_start * descent_.residual()));
    // Morrison's bound is only as good as the minimum that it comes from.
    if (loop_ == OuterLoop::morrison)
      target_ = std::max(tolerance_, std::min(target_, loosest_for_morrison));
    return descent_.run(target_);
  }

  [[nodiscard]] Vector defects() const {
    Vector result(slopes_.size());
    for (std::size_t i = 0; i < result.size(); ++i) {
      result[i] = penalty_.defect(i, descent_.point().outputs[i + 1]);
    }
    return result;
  }
  /// It includes what the defects are worth in the objective, which large multipliers make more.
  [[nodiscard]] double largest_defect() const {
    const Iterate& at = descent_.point();
    const Vector all = defects();
    const double worth = std::abs(inner_product(all, multipliers_at(at)));
    return std::max(max_norm(all), 10 * worth / std::max(1.0, std::abs(at.outputs[0])));
  }

  void stiffen(double factor) {
    growth_ *= factor;
    penalty_.stiffness = factor * penalty_.stiffness;
  }

  void adjust(double defect, bool was_easy) {
    // An easy descent can bear a stiffer penalty, but not for ever.
    constexpr double most_easy_growth = 1e3;
    const bool has_halved = defect <= 0.5 * last_defect_ || defect <= tolerance_;
    last_defect_ = std::min(last_defect_, defect);
    if (descent_.violation() > penalty_floor) {
      if (loop_ == OuterLoop::penalty) return stiffen(usual_stiffening);
      if (loop_ == OuterLoop::morrison && (has_halved || !penalty_.level) && raise_level()) return;
    }

    loop_ = OuterLoop::augmented_lagrangian;
    const double weight = descent_.point().weights[0];
    if (weight > 0) {
      penalty_.multipliers = multipliers_at(descent_.point());
      penalty_.stiffness = (1 / weight) * penalty_.stiffness;
    }
    penalty_.level.reset();
    if (!has_halved || (was_easy && growth_ < most_easy_growth)) stiffen(usual_stiffening);
  }

  /// Morrison's step. Returns false if the bound has met the objective, to within what is known.
  bool raise_level() {
    const Iterate& at = descent_.point();
    if (!(at.weights[0] > 0)) return false;
    // The least value of a penalised objective is the first lower bound, and then τ += √N.
    const double bound =
        penalty_.level ? penalty_.level->bound + std::sqrt(2 * at.value / penalty_.level->stiffness)
                       : at.value;
    const Vector multipliers = multipliers_at(at);
    const double room = at.outputs[0] + inner_product(multipliers, defects()) - bound;
    if (!(room > 0)) return false;
    // Scaling N by the room that is left keeps its gradient the size of the Lagrangian's. The
    // residuals weigh twice what their multipliers do, so that τ closes nine tenths of that room.
    double pull = 0;
    for (std::size_t i = 0; i < slopes_.size(); ++i) {
      pull = std::hypot(pull, multipliers[i] * slopes_[i]);
    }
    stiffen(4 * pull * pull / room / (penalty_.stiffness[0] * slopes_[0] * slopes_[0]));
    penalty_.level = {bound, 1 / room};
    return true;
  }

  [[nodiscard]] Candidate failure() const {
    const Vector misses = penalty_.misses(descent_.point().outputs);
    const auto worst = static_cast<std::size_t>(std::ranges::max_element(misses) - misses.begin());
    return ending(
        descent_,
        misses[worst] > std::sqrt(tolerance_) ? SolveStatus::infeasible : SolveStatus::stalled,
        fmt::format("the stiffest penalty still misses the constraint {} by {:.3g}",
                    subproblem_.problem().problem().tape.output_name(worst + 1), misses[worst]));
  }

  Subproblem& subproblem_;
  PenaltyTerms& penalty_;
  Descent& descent_;
  Monitor& monitor_;
  OuterLoop loop_;
  int easy_steps_;
  bool can_go_back_;
  double tolerance_;
  Vector slopes_;
  double growth_ = 1;
  double target_ = infinity;
  double last_defect_ = infinity;
};

}  // namespace

Candidate minimize(Subproblem& subproblem, Stepper& stepper, OuterLoop loop, Monitor& monitor) {
  std::optional<Iterate> start =
      subproblem.evaluate(subproblem.project(to_vector(subproblem.problem().start())));
  if (!start) {
    return {SolveStatus::not_a_number, "the problem or its gradient is undefined at the start"};
  }
  Descent descent(subproblem, stepper, monitor, std::move(*start));
  if (!descent.report()) return monitor.interruption();
  Candidate answer = subproblem.problem().constraint_count() == 0
                         ? conclusion(descent, descent.run(monitor.options().tolerance), monitor)
                         : ConstraintLoop(subproblem, stepper, descent, loop, monitor).run();
  answer.remark = stepper.remark();
  return answer;
}

}  // namespace costate::detail::methods
