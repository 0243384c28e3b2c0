#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "costate/derive/sparse.hpp"
#include "costate/exec/function.hpp"
#include "costate/nlp/compiled_problem.hpp"
#include "nlp/linear/pattern.hpp"

namespace costate::detail {

class OptimalityCheck;
struct InteriorWorkspace;

[[nodiscard]] inline double seconds_since(std::chrono::steady_clock::time_point began) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

/// A compiled tape, and the place for its outputs.
struct CompiledPart {
  Function function;
  std::vector<double> outputs;
  std::vector<Entry> entries = {};  ///< If the outputs are those of a sparse matrix.
};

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
  Problem problem;
  CompileOptions options;
  std::vector<double> start = {};
  std::vector<double> start_multipliers = {};
  std::vector<double> start_bound_multipliers = {};

  std::optional<CompiledPart> values = {};
  std::optional<CompiledPart> gradient = {};
  std::optional<CompiledPart> lagrangian_gradient = {};
  /// The objective's row, then the constraints' Jacobian, whose entries alone are listed.
  std::optional<CompiledPart> jacobian = {};
  std::optional<CompiledPart> hessian = {};
  /// For a sum of squares: its residuals, and their Jacobian.
  std::optional<CompiledPart> residuals = {};
  std::optional<CompiledPart> residual_jacobian = {};
  /// For sensitivities. The parameters are among its inputs.
  std::optional<CompiledPart> parameter_tangent = {};

  std::vector<Index> gradient_columns = {};  ///< The entries of the objective's row.
  std::vector<double> jacobian_point = {};   ///< Where `jacobian` holds its outputs; or empty.
  std::vector<double> weighted_inputs = {};  ///< x, then a weight for each output.

  Kept<OptimalityCheck> check = {};
  /// It fits for as long as the same bounds are finite, and the same ones equal.
  Kept<InteriorWorkspace> interior = {};
  std::optional<ObjectiveUnit> objective_unit = {};
  Failure failure = {};
  Usage usage = {};

  /// Returns `part`, having first made it from `make()` if it is empty.
  template <class Make>
  CompiledPart& compiled(std::optional<CompiledPart>& part, const Make& make) {
    if (!part) {
      const auto began = std::chrono::steady_clock::now();
      part = compile(make());
      usage.compile_seconds += seconds_since(began);
    }
    return *part;
  }
  [[nodiscard]] CompiledPart compile(const Tape& tape) const;
  [[nodiscard]] CompiledPart compile(const SparseDerivative& derivative) const;

  /// Fills the part's outputs. Returns false, and notes why, if that throws.
  [[nodiscard]] bool run(CompiledPart& part, std::span<const double> inputs);
  /// Returns false, and notes the failure at `x`, unless all of `results` are finite.
  [[nodiscard]] bool require_finite(std::span<const double> results, Failure::Kind kind,
                                    std::span<const double> x);
};

}  // namespace costate::detail
