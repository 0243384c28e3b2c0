#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "costate/methods/extremal_shift.hpp"
#include "methods/core/matrix.hpp"
#include "tape/checks.hpp"

namespace costate::detail::methods {
namespace {

Matrix square_matrix(std::string_view name, const std::vector<Vector>& rows, std::size_t size) {
  check_size(fmt::format("rows of {}", name), rows.size(), size);
  Vector entries;
  for (const Vector& row : rows) {
    check_size(fmt::format("columns of {}", name), row.size(), size);
    append(entries, row);
  }
  return to_matrix(dense::by_columns(entries.data(), size, size).transposed());
}

void check_system(const BilinearSystem& system, const Tube& tube, std::size_t intervals) {
  if (!system.a || !system.b || !tube) throw Error("a narrowest tube needs a, b and the tube");
  if (intervals == 0) throw Error("a narrowest tube needs at least one interval");
  if (!(system.first_time < system.last_time)) {
    throw Error(fmt::format("the horizon [{}, {}] is empty", system.first_time, system.last_time));
  }
  const auto& [lower, upper] = system.controls;
  check_size("lower bounds of the controls", lower.size(), system.initial_state.size());
  check_size("upper bounds of the controls", upper.size(), system.initial_state.size());
  for (std::size_t j = 0; j < lower.size(); ++j) {
    if (!(lower[j] <= upper[j]) || !std::isfinite(upper[j] - lower[j])) {
      throw Error(fmt::format("control {} needs a finite range, but it has [{}, {}]", j, lower[j],
                              upper[j]));
    }
  }
}

/// The system by the implicit midpoint scheme, as F(x)(t) = z(t) − ∫f = z(0). The unknowns x of a
/// node are z, and its products with the controls of the intervals before and after. F is linear in
/// them, and the nodes are independent factors of X.
class TubeEquations {
 public:
  TubeEquations(const BilinearSystem& system, const Tube& tube, std::size_t intervals)
      : system_(system), tube_(tube), n_(system.initial_state.size()), intervals_(intervals) {
    const double h = time(1) - time(0);
    for (std::size_t k = 0; k < intervals; ++k) {
      drift_.emplace_back(h * square_matrix("a", system.a(time(k) + h / 2), n_));
      drive_.emplace_back(h * square_matrix("b", system.b(time(k) + h / 2), n_));
    }
  }

  [[nodiscard]] double time(std::size_t k) const {
    return std::lerp(system_.first_time, system_.last_time,
                     static_cast<double>(k) / static_cast<double>(intervals_));
  }
  [[nodiscard]] Vector state(std::span<const double> x, std::size_t k) const {
    return part(x, 3 * k);
  }
  [[nodiscard]] std::vector<std::size_t> factor_sizes() const {
    return std::vector<std::size_t>(intervals_ + 1, 3 * n_);
  }

  [[nodiscard]] Vector target() const {
    Vector b;
    for (std::size_t k = 0; k <= intervals_; ++k) append(b, system_.initial_state);
    return b;
  }

  [[nodiscard]] Vector map(std::span<const double> x) const {
    Vector values = state(x, 0);
    Vector integral(n_);
    for (std::size_t k = 0; k < intervals_; ++k) {
      const std::span<const double> left = x.subspan(3 * k * n_, 3 * n_);
      const std::span<const double> right = x.subspan(3 * (k + 1) * n_, 3 * n_);
      for (Index i = 0; i < n_; ++i) {
        for (Index j = 0; j < n_; ++j) {
          integral[i] += drift_[k](i, j) * (left[j] + right[j]) / 2 +
                         drive_[k](i, j) * (left[2 * n_ + j] + right[n_ + j]) / 2;
        }
        values.push_back(right[i] - integral[i]);
      }
    }
    return values;
  }

  /// With r the sum of l over the later nodes, it maximises ⟨l, z⟩ − ⟨r, f⟩ at each time. As z is
  /// not negative, the best u does not depend on it.
  [[nodiscard]] Vector maximizer(double p, std::span<const double> l) const {
    std::vector<Vector> controls(intervals_, Vector(n_));
    Vector worth = to_vector(l);  // of each z
    Vector r(n_);
    for (std::size_t k = intervals_; k-- > 0;) {
      add_multiple(r, 1, part(l, k + 1));
      const Vector by_state = transposed_times(drift_[k], r);
      const Vector by_product = transposed_times(drive_[k], r);
      for (std::size_t j = 0; j < n_; ++j) {
        controls[k][j] = by_product[j] > 0 ? system_.controls.lower[j] : system_.controls.upper[j];
        const double half_cost = (by_state[j] + by_product[j] * controls[k][j]) / 2;
        worth[k * n_ + j] -= half_cost;
        worth[(k + 1) * n_ + j] -= half_cost;
      }
    }
    Vector x;
    for (std::size_t k = 0; k <= intervals_; ++k) {
      const Vector z = section(p, k, part(worth, k));
      append(x, z);
      for (std::size_t j = 0; j < n_; ++j) x.push_back(k > 0 ? controls[k - 1][j] * z[j] : 0);
      for (std::size_t j = 0; j < n_; ++j) x.push_back(k < intervals_ ? controls[k][j] * z[j] : 0);
    }
    return x;
  }

  [[nodiscard]] Vector control(std::span<const double> x, std::size_t k) const {
    Vector u = part(x, 3 * k + 2) + part(x, 3 * k + 4);
    const Vector z = state(x, k) + state(x, k + 1);
    for (std::size_t j = 0; j < n_; ++j) {
      u[j] = std::clamp(z[j] > 0 ? u[j] / z[j] : 0, system_.controls.lower[j],
                        system_.controls.upper[j]);
    }
    return u;
  }

 private:
  [[nodiscard]] Vector part(std::span<const double> all, std::size_t index) const {
    return slice(all, index * n_, n_);
  }

  [[nodiscard]] Vector section(double p, std::size_t k, const Vector& l) const {
    Vector z = tube_(p, time(k), l);
    check_size("coordinates from the tube", z.size(), n_);
    if (std::ranges::any_of(z, [](double entry) { return entry < 0; })) {
      throw Error(
          fmt::format("the tube leaves the positive orthant at p = {}, t = {}", p, time(k)));
    }
    return z;
  }

  const BilinearSystem& system_;
  const Tube& tube_;
  std::size_t n_;
  std::size_t intervals_;
  std::vector<Matrix> drift_;  // h·a on each interval
  std::vector<Matrix> drive_;  // h·b
};

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

Tube box_tube(std::function<std::vector<double>(double t)> center) {
  if (!center) throw Error("the center of the tube is an empty function");
  return [center = std::move(center)](double p, double t, ConstVectorView l) {
    std::vector<double> z = center(t);
    detail::check_size("coordinates of the tube's center", z.size(), l.size());
    for (std::size_t i = 0; i < z.size(); ++i) {
      if (z[i] < 0) throw Error(fmt::format("the tube's center is negative at t = {}", t));
      z[i] = l[i] > 0 ? z[i] + p : std::max(0.0, z[i] - p);
    }
    return z;
  };
}

NarrowestTube narrowest_tube(const BilinearSystem& system, const Tube& tube,
                             const TubeOptions& options) {
  detail::methods::check_system(system, tube, options.intervals);
  const detail::methods::TubeEquations equations(system, tube, options.intervals);
  const LeastParameter least = least_parameter(
      {.map = [&](double, ConstVectorView x) { return equations.map(x); },
       .target = [&](double) { return equations.target(); },
       .maximizer = [&](double p, ConstVectorView l) { return equations.maximizer(p, l); },
       .map_depends_on_parameter = false,
       .factor_sizes = equations.factor_sizes()},
      options.shift);

  NarrowestTube result{least.status, least.reason, least.parameter, least.residual};
  for (std::size_t k = 0; k <= options.intervals; ++k) {
    result.times.push_back(equations.time(k));
    result.states.push_back(equations.state(least.x, k));
    if (k < options.intervals) result.controls.push_back(equations.control(least.x, k));
  }
  result.iterations = least.iterations;
  return result;
}

}  // namespace costate
