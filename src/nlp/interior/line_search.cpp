#include "nlp/interior/line_search.hpp"

#include <utility>

#include "nlp/interior/kkt_error.hpp"
#include "nlp/vectors.hpp"

namespace costate::detail {
namespace {

bool is_negligible(std::span<const double> x, std::span<const double> dx, double alpha,
                   double least_size) {
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (alpha * std::abs(dx[j]) > Merit::rounding(least_size + std::abs(x[j]))) return false;
  }
  return true;
}

/// to = from + alpha · change
void step_from(std::span<const double> from, double alpha, std::span<const double> change,
               std::span<double> to) {
  for (std::size_t k = 0; k < to.size(); ++k) to[k] = from[k] + alpha * change[k];
}

}  // namespace

Iterate make_iterate(const StandardForm& form, const Barrier& barrier) {
  return {form.make_point(), std::vector<double>(form.shape().constraint_count),
          std::vector<double>(barrier.walls().size())};
}

Direction make_direction(const Iterate& iterate) { return {iterate.point.x, iterate.y, iterate.z}; }

LineSearch::LineSearch(StandardForm& form, const Barrier& barrier, NewtonSystem& newton)
    : form_(&form),
      barrier_(&barrier),
      newton_(&newton),
      trial_(make_iterate(form, barrier)),
      correction_(make_direction(trial_)),
      corrected_constraints_(trial_.y.size()),
      watchdog_{trial_, correction_} {}

void LineSearch::reset() {
  acceptor_.clear_filter();
  watchdog_.trials_left = short_steps_ = soft_steps_ = 0;
}

void LineSearch::restart() {
  reset();
  watchdog_.patience = first_patience;
}

Merit LineSearch::merit(const Point& point) const {
  return {sum_norm(point.constraints), barrier_->objective(point)};
}

LineSearch::Outcome LineSearch::search(Iterate& iterate, Direction& step) {
  constexpr int watchdog_trigger = 10;  // short steps in a row
  // A step too small to judge is taken only where there is little violation to remove.
  constexpr double nearly_feasible = 1e-4;
  met_undefined_point_ = false;
  last_alpha_ = 0;
  const Acceptor::Reference from{merit(iterate.point),
                                 inner_product(newton_->barrier_gradient(), step.x)};
  const double longest = barrier_->longest_primal_step(iterate.point.x, step.x);
  if (from.merit.theta <= nearly_feasible && is_negligible(iterate.point.x, step.x, 1, 1)) {
    watchdog_.trials_left = 0;
    const bool has_moved = try_point(iterate, step, longest) && move(iterate, step, longest);
    return has_moved ? Outcome::negligible : Outcome::blocked;
  }

  if (short_steps_ >= watchdog_trigger) {
    watchdog_.iterate = iterate;
    watchdog_.step = step;
    watchdog_.from = from;
    watchdog_.alpha = longest;
    watchdog_.trials_left = watchdog_.patience;
    short_steps_ = 0;
  }
  if (watchdog_.trials_left > 0) {
    if (trust_full_step(iterate, step)) return Outcome::moved;
    watchdog_.patience = std::min(2 * watchdog_.patience, 4 * first_patience);
    retreat(iterate);
    step = watchdog_.step;
    if (backtrack(iterate, step, watchdog_.from, false)) return Outcome::moved;
  } else if (backtrack(iterate, step, from, true)) {
    return Outcome::moved;
  }
  return reduce_kkt_error(iterate, step) ? Outcome::moved : Outcome::blocked;
}

void LineSearch::move_inside(Iterate& iterate) {
  trial_.point.x = iterate.point.x;
  barrier_->move_inside(trial_.point.x);
  if (form_->evaluate(trial_.point) && form_->differentiate(trial_.point)) {
    std::swap(iterate.point, trial_.point);
  }
}

void LineSearch::retreat(Iterate& iterate) {
  if (std::exchange(watchdog_.trials_left, 0) > 0) iterate = watchdog_.iterate;
}

std::optional<Merit> LineSearch::try_point(const Iterate& iterate, const Direction& step,
                                           double alpha) {
  step_from(iterate.point.x, alpha, step.x, trial_.point.x);
  if (form_->evaluate(trial_.point)) return merit(trial_.point);
  met_undefined_point_ = true;
  return std::nullopt;
}

/// Makes the point last tried the iterate, unless its derivatives are undefined.
bool LineSearch::move(Iterate& iterate, const Direction& step, double alpha) {
  if (!form_->differentiate(trial_.point)) return false;
  step_from(iterate.y, alpha, step.y, trial_.y);
  step_from(iterate.z, barrier_->longest_dual_step(iterate.z, step.z), step.z, trial_.z);
  std::swap(iterate, trial_);
  last_alpha_ = alpha;
  return true;
}

bool LineSearch::backtrack(Iterate& iterate, const Direction& step, const Acceptor::Reference& from,
                           bool from_full_step) {
  const double longest = barrier_->longest_primal_step(iterate.point.x, step.x);
  const double shortest = std::min(longest, acceptor_.shortest_step(from));
  for (double alpha = from_full_step ? longest : longest / 2; alpha >= shortest; alpha /= 2) {
    const bool is_full = alpha == longest;
    if (!is_full && is_negligible(iterate.point.x, step.x, alpha, 1e-6)) break;
    const std::optional<Merit> trial = try_point(iterate, step, alpha);
    if (!trial) continue;
    if (acceptor_.accepts(from, alpha, *trial) && move(iterate, step, alpha)) {
      acceptor_.commit(from, alpha, *trial);
    } else if (!is_full || trial->theta < from.merit.theta ||
               !correct(iterate, from, alpha, trial->theta)) {
      continue;
    }
    short_steps_ = is_full ? 0 : short_steps_ + 1;
    soft_steps_ = 0;
    return true;
  }
  return false;
}

// The second-order correction. A full step that the curvature of the constraints has spoilt is
// solved for again, with the violation that it met added to the right side.
bool LineSearch::correct(Iterate& iterate, const Acceptor::Reference& from, double alpha,
                         double theta) {
  corrected_constraints_ = iterate.point.constraints;
  double corrected_alpha = alpha;
  for (int count = 0; count < wb::p_max && theta > 0; ++count) {
    step_from(trial_.point.constraints, corrected_alpha, corrected_constraints_,
              corrected_constraints_);
    if (!newton_->solve_for(iterate, corrected_constraints_, correction_)) return false;
    corrected_alpha = barrier_->longest_primal_step(iterate.point.x, correction_.x);
    const std::optional<Merit> trial = try_point(iterate, correction_, corrected_alpha);
    if (!trial) return false;
    if (acceptor_.accepts(from, alpha, *trial) && move(iterate, correction_, corrected_alpha)) {
      acceptor_.commit(from, alpha, *trial);
      return true;
    }
    if (trial->theta > wb::kappa_soc * std::exchange(theta, trial->theta)) return false;
  }
  return false;
}

/// Takes the full step if it improves on the watchdog's point, or if there are trials to spare.
bool LineSearch::trust_full_step(Iterate& iterate, const Direction& step) {
  const double alpha = barrier_->longest_primal_step(iterate.point.x, step.x);
  const std::optional<Merit> trial = try_point(iterate, step, alpha);
  if (!trial || trial->explodes_from(watchdog_.from.merit)) return false;
  const bool has_paid_off = acceptor_.accepts(watchdog_.from, watchdog_.alpha, *trial);
  if ((!has_paid_off && watchdog_.trials_left == 1) || !move(iterate, step, alpha)) return false;
  if (has_paid_off) acceptor_.commit(watchdog_.from, watchdog_.alpha, *trial);
  watchdog_.trials_left = has_paid_off ? 0 : watchdog_.trials_left - 1;
  return true;
}

// Near a solution, rounding can hide all progress from the filter. A few steps are then judged by
// the residual of the primal-dual equations instead.
bool LineSearch::reduce_kkt_error(Iterate& iterate, const Direction& step) {
  constexpr int most_soft_steps = 10;
  // Wächter and Biegler's κ_F, at Ipopt's value.
  constexpr double kappa_f = 0.9999;
  if (soft_steps_ == most_soft_steps) return false;
  const double alpha = std::min(barrier_->longest_primal_step(iterate.point.x, step.x),
                                barrier_->longest_dual_step(iterate.z, step.z));
  const std::optional<Merit> trial = try_point(iterate, step, alpha);
  if (!trial || !std::isfinite(trial->phi) || !form_->differentiate(trial_.point)) return false;
  step_from(iterate.y, alpha, step.y, trial_.y);
  step_from(iterate.z, alpha, step.z, trial_.z);

  const auto error = [&](const Iterate& at) {
    find_constraint_forces(form_->shape(), at, correction_.x);
    return KktError(*barrier_, at, correction_.x).total;
  };
  if (!(error(trial_) <= kappa_f * error(iterate))) return false;
  acceptor_.forbid(merit(iterate.point));
  std::swap(iterate, trial_);
  last_alpha_ = alpha;
  ++soft_steps_;
  return true;
}

}  // namespace costate::detail
