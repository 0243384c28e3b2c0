#include "nlp/interior/restoration.hpp"

#include <utility>

#include "nlp/vectors.hpp"

namespace costate::detail {

Restoration::Restoration(StandardForm& form, BarrierMethod& main)
    : main_(&main), elastic_(form), method_(elastic_), leap_(make_direction(main.iterate())) {}

bool Restoration::begin() {
  const Iterate& from = main_->iterate();
  entry_merit_ = main_->line_search().merit(from.point);
  main_->line_search().acceptor().forbid(entry_merit_);
  elastic_.set_anchor(from.point.x);

  Iterate& iterate = method_.iterate();
  std::ranges::copy(from.point.x, iterate.point.x.begin());
  std::ranges::fill(iterate.y, 0.0);
  for (std::size_t b = 0; b < from.z.size(); ++b) {
    iterate.z[b] = std::min(from.z[b], ElasticProblem::rho);
  }
  method_.barrier().copy_limits(main_->barrier());
  was_blocked_ = false;
  return relax(std::max(main_->barrier().mu(), max_norm(from.point.constraints)));
}

/// Centres p, n and their multipliers for the present x.
bool Restoration::relax(double mu) {
  Iterate& iterate = method_.iterate();
  if (!elastic_.relax(mu, iterate.point)) return false;
  const auto& walls = method_.barrier().walls();
  for (std::size_t b = main_->iterate().z.size(); b < walls.size(); ++b) {
    iterate.z[b] = mu / walls[b].slack(iterate.point.x);
  }
  method_.begin(mu);
  return true;
}

bool Restoration::is_acceptable() {
  main_->barrier().keep_clear_of(point().x);
  const Merit merit = main_->line_search().merit(point());
  return merit.theta <= wb::kappa_resto * entry_merit_.theta &&
         main_->line_search().acceptor().improves(entry_merit_, merit);
}

Restoration::Outcome Restoration::advance(double tolerance) {
  const double least_mu = tolerance / 10;
  const BarrierMethod::Outcome outcome = method_.advance(least_mu);
  const bool is_blocked = outcome == BarrierMethod::Outcome::blocked;
  if (is_blocked && !relax(method_.barrier().mu())) return Outcome::failed;
  if (is_acceptable()) {
    hand_back();
    return Outcome::restored;
  }

  const double error = method_.error().at(0);
  if (error <= tolerance || outcome == BarrierMethod::Outcome::settled) return Outcome::stationary;
  if (std::exchange(was_blocked_, is_blocked) && is_blocked) {
    // The elastic problem's multipliers are of the size of ρ, and so are its rounding errors.
    return error <= ElasticProblem::rho * tolerance ? Outcome::stationary : Outcome::failed;
  }
  return Outcome::moved;
}

// The bounds' multipliers move as if the whole phase had been one Newton step.
void Restoration::hand_back() {
  Iterate& iterate = main_->iterate();
  for (std::size_t j = 0; j < leap_.x.size(); ++j) leap_.x[j] = point().x[j] - iterate.point.x[j];
  main_->barrier().complete(iterate, leap_);
  add_multiple(iterate.z, main_->barrier().longest_dual_step(iterate.z, leap_.z), leap_.z);
  if (max_norm(iterate.z) > ElasticProblem::rho) std::ranges::fill(iterate.z, 1.0);
  std::ranges::fill(iterate.y, 0.0);
  iterate.point = point();
  main_->resume();
}

}  // namespace costate::detail
