#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "costate/nlp/compiled_problem.hpp"
#include "nlp/lazy_function.hpp"

namespace costate::detail {

class OptimalityCheck;
struct InteriorWorkspace;

[[nodiscard]] inline double seconds_since(std::chrono::steady_clock::time_point began) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

/// The last evaluation that failed.
struct Failure {
  enum class Kind { value, derivative, branch, error };

  Kind kind = Kind::value;
  std::string message = {};  ///< What was thrown, for a branch or an error.
  std::vector<double> x = {};
  /// How many iterations have been reported since; nothing if no evaluation has failed.
  std::optional<int> age = {};
};

/// What the evaluations of a problem have cost so far.
struct Usage {
  EvaluationCounts counts = {};
  double evaluation_seconds = 0;
  double compile_seconds = 0;
};

/// Storage that one solve leaves for the next. A copy of the problem starts without it.
template <class T>
struct Kept {
  Kept() = default;
  Kept(const Kept& /*other*/) {}
  Kept& operator=(const Kept&) = delete;
  ~Kept() = default;

  std::shared_ptr<T> storage;
};

/// What changes of F are measured against. See `objective_unit`.
struct ObjectiveUnit {
  double size = 1;
  double first_objective = 0;  ///< Only if the size is below 1.
};

struct ProblemState {
  ProblemState(Problem stated, const CompileOptions& its_options);

  Problem problem;
  CompileOptions options;
  std::vector<double> start = {};
  std::vector<double> start_multipliers = {};
  std::vector<double> start_bound_multipliers = {};

  LazyFunction values;
  LazyFunction gradient;
  LazyFunction lagrangian_gradient;
  /// The objective's row, then the constraints' Jacobian, whose entries alone are listed.
  LazyFunction jacobian;
  LazyFunction hessian;
  /// For a sum of squares: its residuals, and their Jacobian.
  LazyFunction residuals;
  LazyFunction residual_jacobian;
  /// For sensitivities. The parameters are among its inputs.
  LazyFunction parameter_tangent;

  std::vector<Index> gradient_columns = {};  ///< The entries of the objective's row.
  std::vector<double> jacobian_point = {};   ///< Where `jacobian` holds its outputs; or empty.
  std::vector<double> weighted_inputs = {};  ///< x, then a weight for each output.

  Kept<OptimalityCheck> check = {};
  /// It fits for as long as the same bounds are finite, and the same ones equal.
  Kept<InteriorWorkspace> interior = {};
  std::optional<ObjectiveUnit> objective_unit = {};
  Failure failure = {};
  Usage usage = {};

  /// Returns `part`, having compiled it and counted the time if that was still to do.
  LazyFunction& compiled(LazyFunction& part);

  /// Fills the part's outputs. Returns false, and notes why, if that throws.
  [[nodiscard]] bool run(LazyFunction& part, std::span<const double> inputs);
  /// Returns false, and notes the failure at `x`, unless all of `results` are finite.
  [[nodiscard]] bool require_finite(std::span<const double> results, Failure::Kind kind,
                                    std::span<const double> x);
};

}  // namespace costate::detail
