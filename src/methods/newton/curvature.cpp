#include "methods/newton/curvature.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace costate::detail::methods {
namespace {

class DenseCurvature final : public Curvature {
 public:
  explicit DenseCurvature(Matrix matrix) : matrix_(std::move(matrix)) {}

  [[nodiscard]] Vector times(const Vector& v) const override { return matrix_ * v; }

  [[nodiscard]] std::optional<Vector> solve(const Vector& b, const std::vector<bool>& is_free,
                                            double shift) const override {
    std::vector<std::size_t> moving;
    Vector part;
    for (std::size_t i = 0; i < b.size(); ++i) {
      if (!is_free[i]) continue;
      moving.push_back(i);
      part.push_back(b[i]);
    }
    Matrix block = matrix_(moving, moving);
    block.diagonal().array() += shift;
    if (!solve_definite(block + block.transpose(), Matrix(block.rows(), 0))) return std::nullopt;
    const std::optional<Vector> solution = solve_general(block, part);
    if (!solution) return std::nullopt;
    Vector step(b.size());
    for (std::size_t k = 0; k < moving.size(); ++k) step[moving[k]] = (*solution)[k];
    return step;
  }

 private:
  Matrix matrix_;
};

class ProductCurvature final : public Curvature {
 public:
  ProductCurvature(Subproblem& subproblem, Iterate at)
      : subproblem_(subproblem), at_(std::move(at)) {}

  [[nodiscard]] Vector times(const Vector& v) const override {
    return subproblem_.hessian_times(at_, v);
  }

  [[nodiscard]] std::optional<Vector> solve(const Vector& b, const std::vector<bool>& is_free,
                                            double shift) const override {
    // Any iterate is a direction of descent, so it may stop short.
    constexpr int most_iterations = 2000;
    Vector step(b.size());
    Vector residual = masked(b, is_free);
    Vector direction = residual;
    double size = inner_product(residual, residual);
    // Ever more exact near a solution, which keeps the convergence quadratic.
    const double goal = size * std::clamp(size, 1e-20, 1e-4);
    for (int iteration = 0; iteration < most_iterations && size > goal; ++iteration) {
      const Vector image = masked(times(direction), is_free) + shift * direction;
      const double bend = inner_product(direction, image);
      if (!(bend > 0)) return std::nullopt;
      add_multiple(step, size / bend, direction);
      add_multiple(residual, -size / bend, image);
      const double last_size = std::exchange(size, inner_product(residual, residual));
      direction = (size / last_size) * direction + residual;
    }
    return step;
  }

 private:
  Subproblem& subproblem_;
  Iterate at_;
};

/// How far x can go along `direction` before an unknown that is off its bounds reaches one.
double first_breakpoint(const Bounds& box, const Vector& x, const Vector& direction) {
  double nearest = infinity;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (direction[i] == 0) continue;
    const double t = ((direction[i] > 0 ? box.upper[i] : box.lower[i]) - x[i]) / direction[i];
    if (t > 0) nearest = std::min(nearest, t);
  }
  return nearest * (1 + 1e-12);  // so that rounding does not leave it just short
}

}  // namespace

std::unique_ptr<Curvature> dense_curvature(Matrix matrix) {
  return std::make_unique<DenseCurvature>(std::move(matrix));
}

std::unique_ptr<Curvature> exact_curvature(Subproblem& subproblem, const Iterate& at) {
  // Beyond this, a product for each column and n³ for the factors cost more than iterating.
  constexpr std::size_t largest_dense = 400;
  const std::size_t n = at.x.size();
  if (n > largest_dense) return std::make_unique<ProductCurvature>(subproblem, at);
  return dense_curvature(from_columns(
      n, n, [&](std::size_t j) { return subproblem.hessian_times(at, unit_vector(n, j)); }));
}

// Projected searches on the model, as in the TRON method of Lin and Moré. An unknown that reaches a
// bound stays there for the rest of the step.
std::optional<Vector> bounded_newton_step(const Subproblem& subproblem, const Iterate& at,
                                          const Curvature& curvature, double shift) {
  constexpr int most_searches = 20;
  // Of the fall that the slope promises, as in Armijo's rule.
  constexpr double least_share = 0.01;
  const Bounds& box = subproblem.bounds();
  const double absurd_length = 1e10 * subproblem.typical_length(at.x);
  Vector x = at.x;
  Vector slope = at.gradient;
  std::vector<bool> is_free = subproblem.free_unknowns(x, slope);
  for (int search = 0; search < most_searches; ++search) {
    const std::optional<Vector> direction = curvature.solve(-slope, is_free, shift);
    // A direction this long comes of rounding errors that passed for curvature.
    if (!direction || max_norm(*direction) > absurd_length) {
      if (search == 0) return std::nullopt;
      break;
    }
    if (Vector whole = x + *direction; subproblem.project(whole) == whole) return whole - at.x;

    const double shortest = std::min(1.0, first_breakpoint(box, x, *direction));
    for (double t = 1;; t = std::max(t / 4, shortest)) {
      const Vector next = subproblem.project(x + t * *direction);
      const Vector move = next - x;
      const Vector change = curvature.times(move) + shift * move;
      const double descent = inner_product(slope, move);
      if (descent < 0 && descent + inner_product(move, change) / 2 <= least_share * descent) {
        x = next;
        add_multiple(slope, 1, change);
        break;
      }
      if (t == shortest) break;
    }
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double d = (*direction)[i];
      if ((x[i] <= box.lower[i] && d < 0) || (x[i] >= box.upper[i] && d > 0)) is_free[i] = false;
    }
  }
  return x - at.x;
}

}  // namespace costate::detail::methods
