#pragma once

#include <span>
#include <vector>

#include "nlp/interior/standard_form.hpp"

namespace costate::detail {

/// A user's problem in standard form. Fixed variables are left out, each inequality gets a slack
/// variable, and functions are scaled. The variables are the free ones, then the slacks.
class ScaledProblem final : public StandardForm {
 public:
  explicit ScaledProblem(CompiledProblem& problem);

  /// Takes the problem's present bounds, which must be of the same kinds as at first. Sets the
  /// scales, and makes `start` the user's point `x`, moved `push` inside its bounds and
  /// evaluated. Returns false if the problem is undefined there.
  [[nodiscard]] bool begin(std::span<const double> x, Point& start, double push, bool scale);

  [[nodiscard]] bool evaluate(Point& point) override;
  [[nodiscard]] bool differentiate(Point& point) override;
  void hessian(std::span<const double> x, double weight, std::span<const double> y,
               std::span<double> nonzeros) override;

  /// The objective here is this times the user's F.
  [[nodiscard]] double objective_scale() const { return objective_scale_; }

  /// The `objective_unit` as it is here: at most 1.
  [[nodiscard]] double scaled_unit() const { return scaled_unit_; }

  // In the user's terms. Each result is valid until the next call of a member.

  /// The variables, moved within their bounds.
  [[nodiscard]] std::span<const double> user_variables(std::span<const double> x);
  [[nodiscard]] std::span<const double> user_multipliers(std::span<const double> y);
  [[nodiscard]] double user_violation(const Point& point) const;

  /// The multipliers of a warm start: y, and for each variable the force of its bounds, which is
  /// positive at the upper one.
  void warm_multipliers(std::span<double> y, std::span<double> bound_forces) const;

 private:
  void load_bounds();
  void choose_scales(const Point& start);
  void scale_jacobian(Point& point) const;
  [[nodiscard]] bool has_fixed_variables() const { return free_variables_.size() < user_x_.size(); }
  void expand(std::span<const double> x);

  CompiledProblem* problem_;
  std::vector<Index> free_variables_;
  std::vector<Index> inequalities_;
  // For the first entries of the shape's matrices, which of the user's entries each is.
  std::vector<Index> jacobian_sources_;
  std::vector<Index> hessian_sources_;
  std::vector<double> targets_;  // of the equalities, and 0 for the others
  double objective_scale_ = 1;
  double scaled_unit_ = 1;
  std::vector<double> constraint_scales_;
  bool scales_constraints_ = false;

  std::vector<double> user_x_;
  std::vector<double> user_y_;
  std::vector<double> user_gradient_;
  // These two are needed only if there are fixed variables.
  std::vector<double> user_jacobian_;
  std::vector<double> user_hessian_;
};

}  // namespace costate::detail
