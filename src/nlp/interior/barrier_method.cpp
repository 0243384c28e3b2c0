#include "nlp/interior/barrier_method.hpp"

#include <cmath>
#include <utility>

#include "nlp/vectors.hpp"

namespace costate::detail {

BarrierMethod::BarrierMethod(StandardForm& form, std::shared_ptr<const EliminationPlan>& plan)
    : form_(&form),
      barrier_(form.shape().bounds),
      newton_(form, barrier_, plan),
      line_search_(form, barrier_, newton_),
      iterate_(make_iterate(form, barrier_)),
      step_(make_direction(iterate_)) {}

void BarrierMethod::begin(double mu) {
  barrier_.set_mu(mu, iterate_.point.x);
  form_->follow_barrier(mu, iterate_.point);
  line_search_.reset();
  line_search_.acceptor().restart(sum_norm(iterate_.point.constraints));
  negligible_steps_ = 0;
  resume();
}

void BarrierMethod::resume() {
  barrier_.keep_clear_of(iterate_.point.x);
  barrier_.safeguard(iterate_);
  error_ = KktError(form_->shape(), barrier_, iterate_, step_.x);
}

void BarrierMethod::lower_mu(double least_mu) {
  const double before = barrier_.mu();
  double mu = before;
  bool is_stuck = negligible_steps_ >= 2;
  while (mu > 1.01 * least_mu && (std::exchange(is_stuck, false) || error_.at(mu) <= 10 * mu)) {
    mu = std::max(least_mu, std::min(0.2 * mu, std::pow(mu, 1.5)));
  }
  if (mu == before) return;
  barrier_.set_mu(mu, iterate_.point.x);
  form_->follow_barrier(mu, iterate_.point);
  line_search_.reset();
  negligible_steps_ = 0;
}

BarrierMethod::Outcome BarrierMethod::advance(double least_mu) {
  lower_mu(least_mu);
  if (negligible_steps_ >= 3) return Outcome::settled;

  auto outcome = LineSearch::Outcome::blocked;
  if (newton_.find_step(iterate_, step_)) {
    outcome = line_search_.search(iterate_, step_);
  } else {
    line_search_.retreat(iterate_);
  }
  negligible_steps_ = outcome == LineSearch::Outcome::negligible ? negligible_steps_ + 1 : 0;
  resume();
  return outcome == LineSearch::Outcome::blocked ? Outcome::blocked : Outcome::moved;
}

}  // namespace costate::detail
