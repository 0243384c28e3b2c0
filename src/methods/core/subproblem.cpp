#include "methods/core/subproblem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "costate/derive/derive.hpp"
#include "methods/stages/chain.hpp"

namespace costate::detail::methods {
namespace {

bool is_finite_bound(const Vector& bounds, std::size_t i) {
  return i < bounds.size() && std::abs(bounds[i]) < 1e19;
}

}  // namespace

Subproblem::Subproblem(CompiledProblem& problem, const Transcription* transcription)
    : problem_(problem),
      transcription_(transcription),
      second_order_([&problem] { return tangent(weighted_adjoint(problem.problem().tape)); },
                    problem.state().options),
      gradient_scales_(problem.variable_count(), 1.0) {
  penalty_.ranges = problem.constraint_bounds();
  penalty_.multipliers.resize(problem.constraint_count());
}

Subproblem::Subproblem(CompiledProblem& problem, Projection set) : Subproblem(problem) {
  set_ = std::move(set);
}

Subproblem::~Subproblem() = default;

Chain* Subproblem::chain() {
  if (transcription_ && !chain_)
    chain_ = std::make_unique<Chain>(*transcription_, problem_.problem().tape.parameters());
  return chain_.get();
}

std::optional<Vector> Subproblem::outputs(const Vector& x) {
  Vector result(1 + problem_.constraint_count());
  if (!problem_.values(x, result[0], std::span(result).subspan(1))) return std::nullopt;
  return result;
}

std::optional<Vector> Subproblem::pull_back(const Vector& x, const Vector& weights) {
  Vector gradient(x.size());
  if (!problem_.lagrangian_gradient(x, weights[0], std::span(weights).subspan(1), gradient)) {
    return std::nullopt;
  }
  return gradient;
}

std::optional<Iterate> Subproblem::evaluate(Vector x) {
  std::optional<Vector> values = outputs(x);
  if (!values || share_of_limit(*values) > 1) return std::nullopt;
  const auto merit = penalty_.merit<double>(*values);
  Vector weights = penalty_.weights(*values);
  std::optional<Vector> gradient = pull_back(x, weights);
  if (!gradient || !std::isfinite(merit)) return std::nullopt;
  return Iterate{std::move(x), std::move(*values), std::move(weights), merit, std::move(*gradient)};
}

// With w the merit's weights, D its curvatures and J the outputs' Jacobian, the Hessian is
// ∇²(w·outputs) + JᵀDJ.
Vector Subproblem::hessian_times(const Iterate& at, const Vector& v) {
  ProblemState& state = problem_.state();
  const std::size_t n = v.size();
  const std::size_t m = at.outputs.size();
  Vector inputs = join({at.x, at.weights, v, Vector(m)});
  inputs[n] *= problem_.sign();
  if (!state.run(second_order_, inputs)) return Vector(n);
  // The outputs, the gradient, and the changes of both along v.
  const Numbers results = second_order_.outputs();

  Vector product = slice(results, 2 * m + n, n);
  Vector pull = penalty_.curvatures(at.outputs);
  for (std::size_t i = 0; i < m; ++i) pull[i] *= results[m + n + i];
  pull[0] *= problem_.sign();
  if (max_norm(pull) > 0) add_multiple(product, 1, pull_back(at.x, pull).value_or(Vector(n)));
  std::ranges::replace_if(product, [](double entry) { return !std::isfinite(entry); }, 0);
  return product;
}

Vector Subproblem::project(Vector x) const {
  if (set_) {
    set_(x);
    return x;
  }
  const Bounds& box = bounds();
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::clamp(x[i], box.lower[i], box.upper[i]);
  return x;
}

std::vector<bool> Subproblem::free_unknowns(const Vector& x, const Vector& gradient) const {
  const Bounds& box = bounds();
  std::vector<bool> is_free(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    const bool is_pressed =
        (x[i] <= box.lower[i] && gradient[i] >= 0) || (x[i] >= box.upper[i] && gradient[i] <= 0);
    is_free[i] = !is_pressed;
  }
  return is_free;
}

double Subproblem::stationarity(const Iterate& at) const {
  if (set_) return max_norm(project(at.x - 1 / max_norm(gradient_scales_) * at.gradient) - at.x);
  const Bounds& box = bounds();
  double largest = 0;
  for (std::size_t i = 0; i < at.x.size(); ++i) {
    const double allowed = std::clamp(-at.gradient[i] / gradient_scales_[i], box.lower[i] - at.x[i],
                                      box.upper[i] - at.x[i]);
    largest = std::max(largest, std::abs(allowed));
  }
  return largest;
}

double Subproblem::share_of_limit(const Vector& outputs) const {
  const Vector misses = penalty_.misses(outputs);
  double share = 0;
  for (std::size_t i = 0; i < miss_limits_.size(); ++i)
    share = std::max(share, misses[i] / miss_limits_[i]);
  return share;
}

void Subproblem::scale_by_objective(const Vector& x) {
  Vector pull(x.size());
  if (!problem_.gradient(x, pull)) return;
  for (std::size_t i = 0; i < x.size(); ++i) gradient_scales_[i] = std::max(1.0, std::abs(pull[i]));
}

double Subproblem::typical_length(const Vector& x) const {
  Vector sizes(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    sizes[i] = std::min(std::max(std::abs(x[i]), 1.0), bounds().upper[i] - bounds().lower[i]);
  }
  return max_norm(sizes) > 0 ? norm(sizes) : 1;
}

std::optional<std::size_t> first_unbounded_variable(const Problem& problem) {
  const Bounds& box = problem.variable_bounds;
  for (std::size_t i = 0; i < problem.variable_count(); ++i) {
    if (!is_finite_bound(box.lower, i) || !is_finite_bound(box.upper, i)) return i;
  }
  return std::nullopt;
}

void check_no_bounds(const Problem& problem) {
  const Bounds& box = problem.variable_bounds;
  for (std::size_t i = 0; i < problem.variable_count(); ++i) {
    if (is_finite_bound(box.lower, i) || is_finite_bound(box.upper, i)) {
      throw Error("the set takes the place of bounds, but the variable " +
                  problem.tape.input_name(i) + " has one; state it in the set or as a constraint");
    }
  }
}

}  // namespace costate::detail::methods
