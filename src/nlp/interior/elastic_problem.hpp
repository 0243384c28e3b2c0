#pragma once

#include "nlp/interior/standard_form.hpp"

namespace costate::detail {

/// The problem of getting nearer to feasibility without straying from an anchor x₀:
///
///     minimise  ρ Σ (p + n) + ½ √μ |D (x - x₀)|²   with   c(x) - p + n = 0,  p ≥ 0,  n ≥ 0.
///
/// Its variables are x, then p, then n.
class ElasticProblem final : public StandardForm {
 public:
  static constexpr double rho = 1000;

  /// The original must outlive this.
  explicit ElasticProblem(StandardForm& original);

  void set_anchor(std::span<const double> x);
  /// Gives p and n the values that are best for the point's x, and evaluates it.
  [[nodiscard]] bool relax(double mu, Point& point);
  /// The original problem at the x of the last evaluation.
  [[nodiscard]] const Point& original_point() const { return original_point_; }

  [[nodiscard]] bool evaluate(Point& point) override;
  [[nodiscard]] bool differentiate(Point& point) override;
  void hessian(std::span<const double> x, double weight, std::span<const double> y,
               std::span<double> nonzeros) override;
  void follow_barrier(double mu, Point& point) override;

 private:
  [[nodiscard]] double objective(std::span<const double> x) const;
  void fill_gradient(Point& point) const;

  StandardForm* original_;
  std::size_t n_;
  std::size_t m_;
  Point original_point_;
  std::vector<double> anchor_;
  std::vector<double> weights_;  // D²
  double proximity_ = 0;         // √μ
};

}  // namespace costate::detail
