#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "costate/nlp/problem.hpp"
#include "costate/nlp/result.hpp"
#include "costate/tape/compile_options.hpp"
#include "costate/vector_view.hpp"

namespace costate {

namespace detail {
struct ProblemState;
}

/// A problem as solvers see it: always a minimisation, of F = f or F = -f. Each derivative is
/// compiled when it is first needed, and nothing that changes the problem compiles it again. One
/// object serves one thread at a time; a copy shares the code compiled so far.
class CompiledProblem {
 public:
  /// The place of a nonzero in a sparse matrix.
  struct Entry {
    Index row;
    Index column;

    friend bool operator==(const Entry&, const Entry&) = default;
  };

  explicit CompiledProblem(Problem problem, const CompileOptions& options = {});
  CompiledProblem(const CompiledProblem& other);
  CompiledProblem& operator=(const CompiledProblem& other);
  ~CompiledProblem();

  /// The problem with its present parameters and bounds. Its lists of bounds have full length.
  [[nodiscard]] const Problem& problem() const;
  [[nodiscard]] std::size_t variable_count() const { return problem().variable_count(); }
  [[nodiscard]] std::size_t constraint_count() const { return problem().constraint_count(); }
  [[nodiscard]] const Bounds& variable_bounds() const { return problem().variable_bounds; }
  [[nodiscard]] const Bounds& constraint_bounds() const { return problem().constraint_bounds; }
  /// F divided by f: 1 or -1.
  [[nodiscard]] double sign() const { return problem().sense == Sense::minimize ? 1 : -1; }

  /// Where the next solve starts. The multipliers are empty unless the start is warm.
  [[nodiscard]] std::span<const double> start() const;
  [[nodiscard]] std::span<const double> start_multipliers() const;
  [[nodiscard]] std::span<const double> start_bound_multipliers() const;

  void set_parameters(ConstVectorView parameters);
  void set_variable_bounds(Bounds bounds);
  void set_constraint_bounds(Bounds bounds);
  /// A cold start from `x`.
  void set_start(ConstVectorView x);
  /// A start from the point and the multipliers of an earlier solve.
  void set_warm_start(const SolveResult& earlier);

  // Each evaluation returns false where the problem is undefined: a result is not finite, a guard
  // comes out differently, or a step throws an `Error`. A solver should then step back.

  /// F(x) and c(x).
  [[nodiscard]] bool values(ConstVectorView x, double& objective, VectorView constraints);
  /// ∇F(x).
  [[nodiscard]] bool gradient(ConstVectorView x, VectorView gradient);
  /// The gradient of weight·F + multipliers·c, by one sweep and with no Jacobian.
  [[nodiscard]] bool lagrangian_gradient(ConstVectorView x, double weight,
                                         ConstVectorView multipliers, VectorView gradient);
  /// The Jacobian of c, in the order of `jacobian_entries`.
  [[nodiscard]] bool jacobian(ConstVectorView x, VectorView nonzeros);
  /// The Hessian of weight·F + multipliers·c, in the order of `hessian_entries`.
  [[nodiscard]] bool hessian(ConstVectorView x, double weight, ConstVectorView multipliers,
                             VectorView nonzeros);

  /// Rows are constraints and columns are variables.
  [[nodiscard]] std::span<const Entry> jacobian_entries();
  /// The lower triangle: row >= column.
  [[nodiscard]] std::span<const Entry> hessian_entries();

  /// The representation. Not part of the supported interface.
  [[nodiscard]] detail::ProblemState& state() { return *state_; }

 private:
  std::unique_ptr<detail::ProblemState> state_;
};

}  // namespace costate
