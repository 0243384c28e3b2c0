#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "costate/error.hpp"
#include "costate/tape/tape.hpp"
#include "costate/tape/var.hpp"
#include "costate/vector_view.hpp"

namespace costate {

/// Newton's method found no solution of an implicit step, or its Jacobian is singular. The same
/// tape may well evaluate at another point.
class ImplicitStepFailed : public Error {
 public:
  using Error::Error;
};

/// How a gradient passes through Φ(x, a) = 0. Both give the same numbers, to rounding.
enum class GradientForm {
  costate,      ///< One solve with the transpose of Φ_x.
  sensitivity,  ///< Forms dx/da first, with a solve for each argument.
};

struct ImplicitOptions {
  /// Stands for the step in pictures and messages.
  std::string name = "implicit";
  /// Newton's method stops at a correction this small, relative to each unknown.
  double tolerance = 1e-12;
  int max_iterations = 100;
  GradientForm form = GradientForm::costate;
};

/// The step whose results x solve Φ(x, a) = 0, found by a damped Newton method. Its derivatives
/// come from the relation, never from the iterations. It is immutable and cheap to copy.
class ImplicitStep {
 public:
  /// The inputs of `residual` are the unknowns x, one for each output, and then the arguments a.
  explicit ImplicitStep(const Tape& residual, const ImplicitOptions& options = {});

  /// Records one step and returns x. The guess chooses among several solutions, and has no
  /// derivative. If no parameters are given, the residual's own values are used.
  std::vector<Var> operator()(View<const Var> guess, View<const Var> arguments,
                              View<const Var> parameters = {}) const;

  [[nodiscard]] std::size_t unknown_count() const { return call_.output_count(); }
  [[nodiscard]] std::size_t argument_count() const { return call_.input_count() - unknown_count(); }

 private:
  Tape call_;  // Takes the guess and the arguments to the solution.
};

}  // namespace costate
