#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "costate/detail/iteration_watch.hpp"
#include "methods/core/matrix.hpp"
#include "methods/core/parameters.hpp"
#include "methods/simplicial/hull.hpp"
#include "methods/simplicial/oracle.hpp"
#include "nlp/diagnosis.hpp"

namespace costate::detail::methods {
namespace {

/// Boldyrev's approximate simplicial method. Each vertex's witness ends in the unit g that made it.
class ApproximateSimplex {
 public:
  ApproximateSimplex(const SupportOracle& set, ApproximateDirection rule, const Vector& direction)
      : set_(set), rule_(rule), origin_(direction.size()), hull_(vertex_for(direction)) {}

  /// How far the norm may be above its least.
  [[nodiscard]] double gap() const { return norm(hull_.point()) - lower_bound_; }
  [[nodiscard]] Vector point() const { return hull_.point(); }
  [[nodiscard]] Vector witness() const {
    const Vector all = hull_.witness();
    return slice(all, 0, all.size() - origin_.size());
  }

  /// One extreme point, and one move. Returns false if there is nothing more to gain.
  bool iterate() {
    const Vector before = hull_.point();
    const bool is_guessing = trusts_guess_ && hull_.vertices().size() >= origin_.size();
    ExtremePoint vertex = vertex_for(is_guessing ? guessed_direction() : before);
    const double share = nearest_share(vertex.point - before, -before);
    hull_.add(std::move(vertex), share);
    hull_.move_toward(origin_);
    // A guess that found nothing nearer gives way to the true gradient for one iteration.
    trusts_guess_ = !is_guessing || share > 0;
    return is_guessing || hull_.point() != before;
  }

 private:
  ExtremePoint vertex_for(const Vector& direction) {
    const Vector unit = (1 / norm(direction)) * direction;
    ExtremePoint vertex = extreme_point(set_, unit);
    lower_bound_ = std::max(lower_bound_, inner_product(unit, vertex.point));
    append(vertex.witness, unit);
    return vertex;
  }

  [[nodiscard]] Vector guessed_direction() const {
    const std::size_t n = origin_.size();
    const Vector all = hull_.witness();
    Vector direction = slice(all, all.size() - n, n);
    if (rule_ == ApproximateDirection::face_normal) {
      const Matrix face =
          from_columns(n, n, [&](std::size_t j) { return hull_.vertices()[j].point; });
      direction = solve_general(face.transpose(), Vector(n, 1)).value_or(origin_);
    }
    return max_norm(direction) > 0 ? direction : hull_.point();
  }

  const SupportOracle& set_;
  ApproximateDirection rule_;
  Vector origin_;
  double lower_bound_ = 0;
  bool trusts_guess_ = true;
  Hull hull_;
};

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

HullSolution least_norm_point(const SupportOracle& set, ConstVectorView first_direction,
                              ApproximateDirection direction, const SolveOptions& options) {
  using namespace detail::methods;
  if (!detail::are_finite(first_direction) || detail::max_norm(first_direction) == 0) {
    throw Error("the first direction must be finite and not 0");
  }
  detail::check_options(options);
  detail::IterationWatch watch(options, many_iterations);
  ApproximateSimplex simplex(set, direction, to_vector(first_direction));
  HullSolution result;
  for (bool can_go_on = true;; can_go_on = simplex.iterate()) {
    result.x = simplex.point();
    result.objective = norm(result.x);
    result.optimality = std::max(0.0, simplex.gap()) / std::max(1.0, result.objective);
    const bool may_go_on = watch.proceed(
        {.x = result.x, .objective = result.objective, .optimality = result.optimality});
    if (result.optimality <= watch.tolerance() || !can_go_on || !may_go_on) break;
  }
  const std::string summary = fmt::format("the norm is within {:.2g} of its least", simplex.gap());
  if (result.optimality <= watch.tolerance()) {
    result.status = SolveStatus::optimal;
    result.reason = summary;
  } else {
    watch.explain_failure(result, "no move gains, and " + summary);
  }
  result.solver = "simplicial-approximate";
  result.witness = simplex.witness();
  result.iterations = watch.iterations();
  result.seconds = watch.seconds();
  return result;
}

}  // namespace costate
