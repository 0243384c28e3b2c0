#include "nlp/interior/barrier_method.hpp"

#include <cmath>
#include <utility>

#include "nlp/vectors.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {

BarrierMethod::BarrierMethod(StandardForm& form)
    : form_(&form),
      barrier_(form.shape().bounds),
      newton_(form, barrier_),
      line_search_(form, barrier_, newton_),
      iterate_(make_iterate(form, barrier_)),
      step_(make_direction(iterate_)),
      forces_(step_.x.size()) {}

void BarrierMethod::reset() {
  barrier_.reset(form_->shape().bounds);
  COSTATE_CHECK(barrier_.walls().size() == iterate_.z.size());
  newton_.reset();
  line_search_.restart();
}

void BarrierMethod::begin(double mu) {
  change_mu(mu);
  line_search_.acceptor().restart(sum_norm(iterate_.point.constraints));
  is_cautious_ = false;
  last_step_ = {.barrier = mu};
  lowest_objective_ = highest_objective_ = iterate_.point.objective;
  resume();
}

void BarrierMethod::resume() {
  barrier_.keep_clear_of(iterate_.point.x);
  barrier_.safeguard(iterate_);
  find_constraint_forces(form_->shape(), iterate_, forces_);
  step_.x = forces_;
  error_ = KktError(barrier_, iterate_, step_.x);
}

void BarrierMethod::enforce_bounds() {
  line_search_.move_inside(iterate_);
  barrier_.close_in_on(iterate_.point.x);
  change_mu(barrier_.mu());
  resume();
}

void BarrierMethod::change_mu(double mu) {
  barrier_.set_mu(mu, iterate_.point.x);
  form_->follow_barrier(mu, iterate_.point);
  line_search_.reset();
  negligible_steps_ = cramped_steps_ = 0;
  size_at_mu_ = std::max(1.0, max_norm(iterate_.point.x));
}

// Where the objective is far weaker than the barrier, that drives the variables with one bound out
// to 1 / κ_d, whatever μ is, and nonlinear constraints are hard to follow there. Once they have
// grown tenfold, the damping is raised to hold them. It still vanishes with μ.
void BarrierMethod::damp_if_driven_off() {
  // Only clear evidence counts: orders of magnitude, in weight and in the size of x.
  constexpr double dominant = 100;
  constexpr double drifted = 10;
  const Point& point = iterate_.point;
  lowest_objective_ = std::min(lowest_objective_, point.objective);
  highest_objective_ = std::max(highest_objective_, point.objective);
  const double range = highest_objective_ - lowest_objective_;
  const double barrier_weight = barrier_.mu() * static_cast<double>(iterate_.z.size());
  if (range == 0 || barrier_weight < dominant * range || line_search_.is_on_trust()) return;
  if (max_norm(point.x) < drifted * size_at_mu_) return;
  barrier_.raise_damping(1 / size_at_mu_);
  change_mu(barrier_.mu());
}

// Fiacco and McCormick's rule: μ falls, superlinearly, once the error is of its own size.
void BarrierMethod::lower_mu(double least_mu) {
  double mu = barrier_.mu();
  bool is_stuck = negligible_steps_ >= 2;
  while (mu > 1.01 * least_mu &&
         (std::exchange(is_stuck, false) || error_.at(mu) <= wb::kappa_epsilon * mu)) {
    mu = std::max(least_mu,
                  std::min(wb::kappa_mu * mu, is_cautious_ ? mu : std::pow(mu, wb::theta_mu)));
    if (is_cautious_) break;
  }
  if (mu != barrier_.mu()) change_mu(mu);
}

// On a fine grid, a large fall of μ can leave the iterate creeping along a state bound, one node
// in each iteration. Then μ goes back to where the products s z are, and falls slowly from there.
void BarrierMethod::raise_mu_if_cramped(double longest_step) {
  // A bound cuts the step short while the products lag far behind μ.
  constexpr double short_step = 0.2;
  constexpr double lagging = 20;
  // Early on, short steps are ordinary.
  constexpr double late_mu = 1e-3;
  constexpr double nearly_feasible = 1e-4;
  const bool is_cramped =
      longest_step < short_step && error_.mean_product > lagging * barrier_.mu();
  cramped_steps_ = is_cramped ? cramped_steps_ + 1 : 0;
  if (is_cautious_ || cramped_steps_ < 2 || barrier_.mu() > late_mu ||
      error_.primal > nearly_feasible)
    return;
  is_cautious_ = true;
  change_mu(0.5 * error_.mean_product);
  resume();
}

BarrierMethod::Outcome BarrierMethod::advance(double least_mu) {
  damp_if_driven_off();
  lower_mu(least_mu);
  if (negligible_steps_ >= 3) return Outcome::settled;
  if (!newton_.find_step(iterate_, forces_, step_)) {
    line_search_.retreat(iterate_);
    resume();
    return Outcome::blocked;
  }

  const double longest_step = std::min(barrier_.longest_primal_step(iterate_.point.x, step_.x),
                                       barrier_.longest_dual_step(iterate_.z, step_.z));
  const LineSearch::Outcome outcome = line_search_.search(iterate_, step_);
  last_step_ = {barrier_.mu(), line_search_.last_alpha(), newton_.delta()};
  negligible_steps_ = outcome == LineSearch::Outcome::negligible ? negligible_steps_ + 1 : 0;
  // A function such as a root may be undefined in the gap between a bound and its wall.
  if (line_search_.met_undefined_point() && !line_search_.is_on_trust() &&
      barrier_.close_in_on(iterate_.point.x)) {
    line_search_.reset();
  }
  resume();
  if (outcome == LineSearch::Outcome::blocked) return Outcome::blocked;
  if (!line_search_.is_on_trust()) raise_mu_if_cramped(longest_step);
  return Outcome::moved;
}

}  // namespace costate::detail
