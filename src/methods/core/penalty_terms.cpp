#include "methods/core/penalty_terms.hpp"

namespace costate::detail::methods {

bool PenaltyTerms::is_active(std::size_t i, double c) const {
  return ranges.lower[i] == ranges.upper[i] || defect(i, c) != -multipliers[i] / stiffness[i];
}

Vector PenaltyTerms::weights(const Vector& outputs) const {
  Vector result(outputs.size());
  result[0] = level ? level->stiffness * (outputs[0] - level->bound) : 1;
  for (std::size_t i = 0; i < stiffness.size(); ++i) {
    const double c = outputs[i + 1];
    if (is_active(i, c)) result[i + 1] = multipliers[i] + stiffness[i] * defect(i, c);
  }
  return result;
}

Vector PenaltyTerms::curvatures(const Vector& outputs) const {
  Vector result(outputs.size());
  result[0] = level ? level->stiffness : 0;
  for (std::size_t i = 0; i < stiffness.size(); ++i) {
    if (is_active(i, outputs[i + 1])) result[i + 1] = stiffness[i];
  }
  return result;
}

Vector PenaltyTerms::misses(const Vector& outputs) const {
  Vector result(outputs.size() - 1);
  for (std::size_t i = 0; i < result.size(); ++i) {
    result[i] = std::max({0.0, ranges.lower[i] - outputs[i + 1], outputs[i + 1] - ranges.upper[i]});
  }
  return result;
}

}  // namespace costate::detail::methods
