#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "costate/methods/extremal_shift.hpp"
#include "methods/core/tally.hpp"
#include "methods/roots/bracket.hpp"
#include "methods/simplicial/hull.hpp"
#include "tape/checks.hpp"

namespace costate::detail::methods {
namespace {

/// The hull's points are the images F(p, v), and their witnesses are the v.
class ExtremalShift {
 public:
  ExtremalShift(const LeastParameterProblem& problem, bool hull_step)
      : problem_(problem),
        hull_step_(hull_step),
        parameter_(problem.lowest),
        target_(problem.target(parameter_)),
        hull_(extreme(parameter_, target_)) {}

  [[nodiscard]] double parameter() const { return parameter_; }
  [[nodiscard]] const Hull& hull() const { return hull_; }
  [[nodiscard]] bool keeps_points() const {
    return hull_step_ || problem_.map_depends_on_parameter;
  }
  [[nodiscard]] double residual() const {
    return max_norm(target_ - hull_.point()) / std::max(1.0, max_norm(target_));
  }

  enum class Outcome { moved, stuck, unsolvable };

  Outcome iterate() {
    const Vector before = hull_.point();
    const Vector l = target_ - before;
    const std::optional<double> raised = least_supporting_parameter(l);
    if (!raised) return Outcome::unsolvable;
    const bool has_risen = *raised > parameter_;
    if (has_risen) set_parameter(*raised);

    ExtremePoint vertex = extreme(parameter_, l);
    const double weight = nearest_share(hull_.point(), vertex.point, target_);
    hull_.add(std::move(vertex), weight);
    while (hull_step_ && hull_.move_toward(target_)) {
    }
    if (!keeps_points()) hull_.collapse();
    return has_risen || hull_.point() != before ? Outcome::moved : Outcome::stuck;
  }

 private:
  [[nodiscard]] Vector checked(std::string_view what, Vector values, double p) const {
    check_size(what, values.size(), target_.size());
    if (!are_finite(values)) throw Error(fmt::format("the {} are not finite at p = {}", what, p));
    return values;
  }
  [[nodiscard]] Vector image(double p, const Vector& x) const {
    return checked("values of the map", problem_.map(p, x), p);
  }
  [[nodiscard]] Vector target(double p) const {
    return checked("values of the target", problem_.target(p), p);
  }
  [[nodiscard]] ExtremePoint extreme(double p, const Vector& l) const {
    Vector x = problem_.maximizer(p, l);
    return {image(p, x), std::move(x)};
  }

  void set_parameter(double p) {
    last_rise_ = p - parameter_;
    parameter_ = p;
    target_ = target(p);
    if (problem_.map_depends_on_parameter)
      hull_.remap([&](const Vector& x) { return image(p, x); });
  }

  /// The least p from the present one on with c(l, p) >= ⟨l, b(p)⟩, approached from below.
  [[nodiscard]] std::optional<double> least_supporting_parameter(const Vector& l) const {
    const auto margin = [&](double p) { return inner_product(l, extreme(p, l).point - target(p)); };
    Sample low{parameter_, margin(parameter_)};
    if (low.value >= 0) return parameter_;
    for (double step = std::max(last_rise_, 1e-6 * std::max(1.0, std::abs(parameter_)));
         low.at < problem_.highest; step *= 2) {
      const double p = std::min(low.at + step, problem_.highest);
      const Sample high{p, margin(p)};
      if (high.value >= 0) return narrow_bracket(margin, low, high).first.at;
      low = high;
    }
    return std::nullopt;
  }

  const LeastParameterProblem& problem_;
  bool hull_step_;
  double parameter_;
  double last_rise_ = 0;
  Vector target_;
  Hull hull_;
};

void check_statement(const LeastParameterProblem& problem) {
  if (!problem.map || !problem.target || !problem.maximizer) {
    throw Error("a least-parameter problem needs its map, its target and its maximizer");
  }
  if (!(problem.lowest <= problem.highest) || !std::isfinite(problem.highest - problem.lowest)) {
    throw Error(fmt::format("the parameter needs a finite range, but it has [{}, {}]",
                            problem.lowest, problem.highest));
  }
}

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

LeastParameter least_parameter(const LeastParameterProblem& problem,
                               const ExtremalShiftOptions& options) {
  using namespace detail::methods;
  using Step = ExtremalShift::Outcome;
  check_statement(problem);
  Tally tally(options.solve, 100'000);
  ExtremalShift shift(problem, options.hull_step);
  LeastParameter result;
  Step outcome = Step::moved;
  for (;; outcome = shift.iterate()) {
    result.parameter = shift.parameter();
    result.residual = shift.residual();
    result.x = shift.hull().witness();
    const bool may_go_on =
        tally.proceed({.x = result.x, .objective = result.parameter, .violation = result.residual});
    if (result.residual <= tally.tolerance() || outcome != Step::moved || !may_go_on) break;
  }

  if (result.residual <= tally.tolerance()) {
    result.status = SolveStatus::optimal;
    result.reason = fmt::format("the equations hold to {:.2g}", result.residual);
  } else if (outcome == Step::unsolvable) {
    result.status = SolveStatus::infeasible;
    result.reason =
        fmt::format("the equations have no solution for any p up to {}", problem.highest);
  } else {
    tally.explain_failure(result, fmt::format("the residual stays at {:.2g}", result.residual));
  }
  if (shift.keeps_points()) {
    for (const ExtremePoint& vertex : shift.hull().vertices())
      result.points.push_back(vertex.witness);
    result.weights = shift.hull().weights();
  }
  result.iterations = tally.iterations();
  return result;
}

}  // namespace costate
