#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include "costate/detail/iteration_watch.hpp"
#include "costate/methods/extremal_shift.hpp"
#include "methods/core/parameters.hpp"
#include "methods/roots/bracket.hpp"
#include "methods/simplicial/hull.hpp"
#include "nlp/diagnosis.hpp"
#include "tape/checks.hpp"

namespace costate::detail::methods {
namespace {

/// The hull's points are the images F(p, v). Each witness is its v, and then the l that chose it.
class ExtremalShift {
 public:
  ExtremalShift(const LeastParameterProblem& problem, bool hull_step)
      : problem_(problem),
        hull_step_(hull_step),
        parameter_(problem.lowest),
        target_(problem.target(parameter_)),
        hull_(vertices_for(target_)) {}

  [[nodiscard]] double parameter() const { return parameter_; }
  [[nodiscard]] Vector mean_point() const { return point_in(hull_.witness()); }
  [[nodiscard]] double residual() const {
    return max_norm(target_ - hull_.point()) / std::max(1.0, max_norm(target_));
  }
  void list_points(LeastParameter& result) const {
    if (!keeps_points() || !problem_.factor_sizes.empty()) return;
    for (const Hull::Vertex& vertex : hull_.vertices())
      result.points.push_back(point_in(vertex.witness));
    result.weights = hull_.weights();
  }

  enum class Outcome { moved, stuck, unsolvable };

  Outcome iterate() {
    const Vector l = target_ - hull_.point();
    const std::optional<double> raised = least_supporting_parameter(l);
    if (!raised) return Outcome::unsolvable;
    const bool has_risen = *raised > parameter_;
    if (has_risen) set_parameter(*raised);

    Vector miss = target_ - hull_.point();
    std::vector<ExtremePoint> vertices = vertices_for(l);
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      const Vector q = vertices[i].point - hull_.part(i).point;
      const double weight = nearest_share(q, miss);
      add_multiple(miss, -weight, q);
      hull_.add(std::move(vertices[i]), weight, i);
    }
    if (hull_step_) hull_.move_nearest(target_);
    if (!keeps_points()) hull_.collapse();
    return has_risen || norm(target_ - hull_.point()) < norm(l) ? Outcome::moved : Outcome::stuck;
  }

 private:
  [[nodiscard]] bool keeps_points() const {
    return hull_step_ || problem_.map_depends_on_parameter;
  }
  [[nodiscard]] Vector point_in(const Vector& witness) const {
    return slice(witness, 0, witness.size() - target_.size());
  }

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

  /// The vertex that `x`, the maximiser of `l`, gives to one factor of X.
  [[nodiscard]] ExtremePoint vertex(Vector x, const Vector& l, std::size_t factor) const {
    if (const std::span<const std::size_t> sizes = problem_.factor_sizes; !sizes.empty()) {
      check_size("entries from the maximizer", x.size(), std::reduce(sizes.begin(), sizes.end()));
      const std::span<const std::size_t> earlier = sizes.first(factor);
      const std::size_t first = std::reduce(earlier.begin(), earlier.end());
      std::ranges::fill(std::span(x).first(first), 0);
      std::ranges::fill(std::span(x).subspan(first + sizes[factor]), 0);
    }
    return {image(parameter_, x), join({x, l})};
  }

  [[nodiscard]] std::vector<ExtremePoint> vertices_for(const Vector& l) const {
    const Vector x = problem_.maximizer(parameter_, l);
    std::vector<ExtremePoint> vertices(std::max<std::size_t>(1, problem_.factor_sizes.size()));
    for (std::size_t i = 0; i < vertices.size(); ++i) vertices[i] = vertex(x, l, i);
    return vertices;
  }

  /// For the hull step the vertices grow with X, or else each would have to be found again.
  void set_parameter(double p) {
    last_rise_ = p - parameter_;
    parameter_ = p;
    target_ = target(p);
    if (!keeps_points()) return;
    std::map<Vector, Vector> maximizers;  // the factors' vertices share a few directions
    hull_.remap([&](const Hull::Vertex& old) {
      const Vector l = to_vector(std::span(old.witness).last(target_.size()));
      if (!hull_step_) return vertex(point_in(old.witness), l, old.part);
      if (!maximizers.contains(l)) maximizers[l] = problem_.maximizer(p, l);
      return vertex(maximizers[l], l, old.part);
    });
  }

  /// The least p from the present one on with c(l, p) >= ⟨l, b(p)⟩, approached from below.
  [[nodiscard]] std::optional<double> least_supporting_parameter(const Vector& l) const {
    const auto margin = [&](double p) {
      return inner_product(l, image(p, problem_.maximizer(p, l)) - target(p));
    };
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
  detail::check_options(options.solve);
  detail::IterationWatch watch(options.solve, many_iterations);
  ExtremalShift shift(problem, options.hull_step);
  LeastParameter result;
  Step outcome = Step::moved;
  for (;; outcome = shift.iterate()) {
    result.parameter = shift.parameter();
    result.residual = shift.residual();
    result.x = shift.mean_point();
    const bool may_go_on =
        watch.proceed({.x = result.x, .objective = result.parameter, .violation = result.residual});
    if (result.residual <= watch.tolerance() || outcome != Step::moved || !may_go_on) break;
  }

  if (result.residual <= watch.tolerance()) {
    result.status = SolveStatus::optimal;
    result.reason = fmt::format("the equations hold to {:.2g}", result.residual);
  } else if (outcome == Step::unsolvable) {
    result.status = SolveStatus::infeasible;
    result.reason =
        fmt::format("the equations have no solution for any p up to {}", problem.highest);
  } else {
    watch.explain_failure(result, fmt::format("the residual stays at {:.2g}", result.residual));
  }
  shift.list_points(result);
  result.iterations = watch.iterations();
  return result;
}

}  // namespace costate
