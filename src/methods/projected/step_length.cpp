#include "methods/projected/step_length.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "methods/core/line_search.hpp"

namespace costate::detail::methods {
namespace {

void remember(std::deque<double>& latest, double value, std::size_t count) {
  latest.push_back(value);
  if (latest.size() > count) latest.pop_front();
}

Vector divided(Vector v, const Vector& metric) {
  std::ranges::transform(v, metric, v.begin(), std::divides());
  return v;
}

}  // namespace

double cautious_length(const Subproblem& subproblem, const Iterate& at) {
  return 0.01 * subproblem.typical_length(at.x) / norm(at.gradient);
}

double SpectralSearch::slack() const {
  return heights_.empty() ? 0 : std::max(0.0, std::ranges::max(heights_));
}

void SpectralSearch::climb(double change) {
  for (double& height : heights_) height -= change;
}

std::optional<Iterate> SpectralSearch::step(const Iterate& z, const Vector& metric,
                                            const Vector& carry) {
  const Vector uphill = divided(z.gradient, metric);
  std::optional<AcceptedStep> next = backtrack(subproblem_, z, -length_ * uphill + carry, slack());
  if (!next) {  // there is no length yet, or it is too short to move z
    length_ = cautious_length(subproblem_, z);
    next = backtrack(subproblem_, z, -length_ * uphill, slack());
    if (!next) return std::nullopt;
  }
  length_ *= next->length;
  remember(heights_, 0, memory_ - 1);
  climb(rise(z, next->point));
  learn(z, next->point, metric);
  return std::move(next->point);
}

void SpectralSearch::learn(const Iterate& from, const Iterate& to, const Vector& metric) {
  // The threshold moves against the last choice, so that both lengths get their turn.
  constexpr double stricter = 1.1;
  constexpr double laxer = 0.9;
  double move = 0;
  double bend = 0;
  double change = 0;
  for (std::size_t i = 0; i < metric.size(); ++i) {
    const double s = to.x[i] - from.x[i];
    const double y = s == 0 ? 0 : to.gradient[i] - from.gradient[i];  // a bound takes up the rest
    move += s * s * metric[i];
    bend += s * y;
    change += y * y / metric[i];
  }
  if (!(bend > 0)) {
    length_ *= 4;
    return;
  }
  const double long_length = move / bend;
  const double short_length = bend / change;
  remember(short_lengths_, short_length, 4);
  const bool is_aligned = short_length >= least_alignment_ * long_length;
  length_ = is_aligned ? long_length : std::ranges::min(short_lengths_);
  least_alignment_ *= is_aligned ? stricter : laxer;
}

}  // namespace costate::detail::methods
