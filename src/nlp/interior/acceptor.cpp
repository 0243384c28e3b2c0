#include "nlp/interior/acceptor.hpp"

#include <utility>

namespace costate::detail {
namespace {

/// The step from which the fall of φ that the slope promises outweighs the violation.
double switching_step(const Acceptor::Reference& from) {
  return std::pow(from.merit.theta, wb::s_theta) / std::pow(-from.slope, wb::s_phi);
}

bool aims_at_objective(const Acceptor::Reference& from, double alpha) {
  return from.slope < 0 && alpha > switching_step(from);
}

bool meets_armijo(const Acceptor::Reference& from, double alpha, const Merit& trial) {
  return trial.phi - from.merit.phi <=
         wb::eta_phi * alpha * from.slope + Merit::rounding(from.merit.phi);
}

}  // namespace

void Acceptor::restart(double first_theta) {
  filter_.clear();
  small_theta_ = wb::theta_min * std::max(1.0, first_theta);
  largest_theta_ = ceiling_ * std::max(1.0, first_theta);
  was_filtered_ = false;
  filtered_streak_ = resets_ = 0;
}

bool Acceptor::accepts(const Reference& from, double alpha, const Merit& trial) {
  if (!(trial.theta <= largest_theta_ && std::isfinite(trial.phi))) return false;
  const bool needs_descent = from.merit.theta <= small_theta_ && aims_at_objective(from, alpha);
  const bool is_progress =
      needs_descent ? meets_armijo(from, alpha, trial)
                    : trial.reaches(from.merit.with_margin()) && !trial.explodes_from(from.merit);
  const bool is_accepted = is_progress && filter_.accepts(trial);
  if (!is_accepted) was_filtered_ = is_progress;
  return is_accepted;
}

bool Acceptor::improves(const Merit& from, const Merit& trial) const {
  return trial.reaches(from.with_margin()) && filter_.accepts(trial);
}

void Acceptor::commit(const Reference& from, double alpha, const Merit& trial) {
  // A filter that keeps cutting good steps short holds entries from a region long left.
  constexpr int long_streak = 5;
  constexpr int most_resets = 5;  // With no limit, the iterates could cycle.
  filtered_streak_ = std::exchange(was_filtered_, false) ? filtered_streak_ + 1 : 0;
  if (filtered_streak_ >= long_streak && resets_ < most_resets) {
    filter_.clear();
    filtered_streak_ = 0;
    ++resets_;
  }
  if (!aims_at_objective(from, alpha) || !meets_armijo(from, alpha, trial)) filter_.add(from.merit);
}

double Acceptor::shortest_step(const Reference& from) const {
  double step = wb::gamma_theta;
  if (from.slope < 0) {
    step = std::min(step, wb::gamma_phi * from.merit.theta / -from.slope);
    if (from.merit.theta <= small_theta_) step = std::min(step, switching_step(from));
  }
  return std::max(wb::gamma_alpha * step, 1e-30);
}

}  // namespace costate::detail
