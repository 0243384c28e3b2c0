#include "costate/methods/newton.hpp"

#include <algorithm>
#include <utility>

#include "methods/core/line_search.hpp"
#include "methods/core/parameters.hpp"
#include "methods/newton/curvature.hpp"
#include "methods/newton/divided_difference.hpp"
#include "methods/newton/riccati.hpp"
#include "methods/projected/gradient.hpp"
#include "methods/projected/step_length.hpp"

namespace costate::detail::methods {
namespace {

/// u ← u − M⁻¹Φ, for the M of a derived class. Far from a solution M is shifted, as by Levenberg
/// and Marquardt, until it is positive definite, and the step is shortened until it descends.
class SecondOrderStepper : public Stepper {
 public:
  using Stepper::Stepper;

  [[nodiscard]] int patience() const override { return 30; }

 protected:
  std::optional<Iterate> step_with(const Curvature& curvature, const Iterate& at) {
    constexpr int most_shifts = 40;
    double shift = is_wary_ ? last_shift_ : 0;
    for (int attempt = 0; attempt < most_shifts; ++attempt) {
      const std::optional<Vector> direction =
          bounded_newton_step(subproblem(), at, curvature, shift);
      std::optional<AcceptedStep> next =
          direction ? backtrack(subproblem(), at, *direction) : std::nullopt;
      if (next) {
        is_wary_ = next->length < 1 && shift > 0;
        if (shift > 0) last_shift_ = is_wary_ ? shift / std::max(next->length, 0.1) : shift / 4;
        return std::move(next->point);
      }
      if (direction && at.x + *direction == at.x && shift > 0) break;
      shift = shift > 0 ? 8 * shift : first_shift(at);
    }
    return std::nullopt;
  }

 private:
  /// With no experience, one that allows a step of the typical length if nothing else limits it.
  [[nodiscard]] double first_shift(const Iterate& at) const {
    if (last_shift_ > 0) return last_shift_;
    return norm(at.gradient) / subproblem().typical_length(at.x);
  }

  double last_shift_ = 0;
  bool is_wary_ = false;  // the last step had a shift, and still had to be shortened
};

class NewtonStepper final : public SecondOrderStepper {
 public:
  NewtonStepper(Subproblem& subproblem, const Newton::Options& options)
      : SecondOrderStepper(subproblem), options_(options) {}

  void restart() override { curvature_.reset(); }

  std::optional<Iterate> step(const Iterate& at) override {
    // An old Hessian is kept for as long as each step leaves at most this share of the residual.
    constexpr double most_left = 0.9;
    std::optional<Iterate> next = curvature_ ? step_with(*curvature_, at) : std::nullopt;
    if (!next) {
      Chain* const chain = subproblem().chain();
      curvature_ = chain ? staged_curvature(*chain, subproblem().penalty(), at, options_.dynamics,
                                            previous_.empty() ? at.x : previous_)
                         : exact_curvature(subproblem(), at);
      next = step_with(*curvature_, at);
    }
    if (!options_.modified || !next || residual(*next) > most_left * residual(at))
      curvature_.reset();
    previous_ = at.x;
    return next;
  }

 private:
  Newton::Options options_;
  std::unique_ptr<Curvature> curvature_;
  Vector previous_;
};

class ChordStepper final : public SecondOrderStepper {
 public:
  using SecondOrderStepper::SecondOrderStepper;

  void restart() override { previous_.clear(); }

  std::optional<Iterate> step(const Iterate& at) override {
    const Vector other = previous_.empty() ? at.x : previous_;
    previous_ = at.x;
    return step_with(*dense_curvature(gradient_difference(subproblem(), at, other)), at);
  }

 private:
  Vector previous_;
};

class SteffensenStepper final : public SecondOrderStepper {
 public:
  SteffensenStepper(Subproblem& subproblem, std::optional<double> scaling)
      : SecondOrderStepper(subproblem), scaling_(scaling) {}

  std::optional<Iterate> step(const Iterate& at) override {
    const double scaling =
        scaling_.value_or(std::min(inverse_size_, cautious_length(subproblem(), at)));
    Matrix difference =
        gradient_difference(subproblem(), at, subproblem().project(at.x - scaling * at.gradient));
    inverse_size_ = 1 / difference.norm();
    return step_with(*dense_curvature(std::move(difference)), at);
  }

 private:
  std::optional<double> scaling_;
  double inverse_size_ = infinity;  // of the last divided difference
};

class MinimalErrorStepper final : public Stepper {
 public:
  MinimalErrorStepper(Subproblem& subproblem, bool uses_differences)
      : Stepper(subproblem), uses_differences_(uses_differences) {}

  void restart() override { previous_.clear(); }

  std::optional<Iterate> step(const Iterate& at) override {
    const std::vector<bool> is_free = subproblem().free_unknowns(at.x, at.gradient);
    const Vector phi = masked(at.gradient, is_free);
    const Vector image =
        masked(uses_differences_ && !previous_.empty()
                   ? transposed_times(gradient_difference(subproblem(), at, previous_), phi)
                   : subproblem().hessian_times(at, phi),
               is_free);
    previous_ = at.x;
    if (inner_product(phi, image) > 0) {
      const double epsilon = inner_product(phi, phi) / inner_product(image, image);
      if (auto next = point_of(backtrack(subproblem(), at, -epsilon * image))) return next;
    }
    // Where the merit is not convex along Φ, that step leads uphill.
    return point_of(backtrack(subproblem(), at, -10 * cautious_length(subproblem(), at) * phi));
  }

 private:
  bool uses_differences_;
  Vector previous_;
};

std::optional<std::string> refuse_if_too_large(const Problem& problem) {
  constexpr std::size_t most_unknowns = 2000;
  if (problem.variable_count() <= most_unknowns) return std::nullopt;
  return fmt::format(
      "a divided difference is a dense matrix, so it takes at most {} unknowns, and there are {}",
      most_unknowns, problem.variable_count());
}

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

using namespace detail::methods;

std::string Newton::name() const {
  if (options_.dynamics == Dynamics::linearized) return "newton-linearized";
  if (options_.dynamics == Dynamics::secant) return "newton-secant";
  return options_.modified ? "newton-modified" : "newton";
}

std::unique_ptr<Stepper> Newton::stepper(Subproblem& subproblem) const {
  if (options_.dynamics != Dynamics::exact && !subproblem.chain())
    throw_needs_control_problem(name());
  return std::make_unique<NewtonStepper>(subproblem, options_);
}

std::optional<std::string> DividedDifferenceMethod::refusal(const Problem& problem) const {
  return refuse_if_too_large(problem);
}

std::unique_ptr<Stepper> Chord::stepper(Subproblem& subproblem) const {
  return std::make_unique<ChordStepper>(subproblem);
}

Steffensen::Steffensen(const Options& options) : options_(options) {
  check_positive("scaling", options.scaling);
}

std::unique_ptr<Stepper> Steffensen::stepper(Subproblem& subproblem) const {
  return std::make_unique<SteffensenStepper>(subproblem, options_.scaling);
}

std::string MinimalError::name() const {
  return options_.divided_differences ? "minimal-error-secant" : "minimal-error";
}

std::optional<std::string> MinimalError::refusal(const Problem& problem) const {
  return options_.divided_differences ? refuse_if_too_large(problem) : std::nullopt;
}

std::unique_ptr<Stepper> MinimalError::stepper(Subproblem& subproblem) const {
  auto own = std::make_unique<MinimalErrorStepper>(subproblem, options_.divided_differences);
  if (!options_.gradient_fallback) return own;
  return with_gradient_fallback(subproblem, std::move(own));
}

}  // namespace costate
