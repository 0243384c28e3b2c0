#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "nlp/linear/pattern.hpp"

namespace costate::detail {

/// A point and the functions there.
struct Point {
  std::vector<double> x;
  double objective = 0;
  std::vector<double> constraints;
  std::vector<double> gradient;
  std::vector<double> jacobian;
};

/// The problem that the barrier method works on: minimise f(x) with c(x) = 0 and x within bounds.
class StandardForm {
 public:
  struct Shape {
    Bounds bounds;
    std::size_t constraint_count = 0;
    std::vector<Entry> jacobian;
    std::vector<Entry> hessian;  ///< One triangle. Entries may repeat.
    /// The variables that may come in the order of time, and the slacks after them; or 0 and 0.
    std::size_t staged_count = 0;
    std::size_t slack_count = 0;

    [[nodiscard]] std::size_t variable_count() const { return bounds.lower.size(); }
  };

  virtual ~StandardForm() = default;

  [[nodiscard]] const Shape& shape() const { return shape_; }
  /// A point of zeros.
  [[nodiscard]] Point make_point() const {
    using Values = std::vector<double>;
    return {Values(shape_.variable_count()), 0, Values(shape_.constraint_count),
            Values(shape_.variable_count()), Values(shape_.jacobian.size())};
  }

  /// Each fills its part of the point from `point.x`, or returns false if it is undefined there.
  [[nodiscard]] virtual bool evaluate(Point& point) = 0;
  [[nodiscard]] virtual bool differentiate(Point& point) = 0;
  /// The Hessian of weight·f + y·c. Entries that are undefined are given as 0.
  virtual void hessian(std::span<const double> x, double weight, std::span<const double> y,
                       std::span<double> nonzeros) = 0;

  /// For an objective that depends on the barrier parameter: brings the point up to date.
  virtual void follow_barrier(double /*mu*/, Point& /*point*/) {}

 protected:
  [[nodiscard]] Shape& mutable_shape() { return shape_; }

 private:
  Shape shape_;
};

/// The unknowns of the primal-dual equations.
struct Iterate {
  Point point;
  std::vector<double> y;  ///< The multipliers of the constraints.
  std::vector<double> z;  ///< The multipliers of the finite bounds, all positive.
};

/// A change to an iterate.
struct Direction {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> z;
};

/// forces = Jᵀ y
inline void find_constraint_forces(const StandardForm::Shape& shape, const Iterate& iterate,
                                   std::span<double> forces) {
  std::ranges::fill(forces, 0.0);
  const double* value = iterate.point.jacobian.data();
  for (const auto [row, column] : shape.jacobian) forces[column] += *value++ * iterate.y[row];
}

}  // namespace costate::detail
