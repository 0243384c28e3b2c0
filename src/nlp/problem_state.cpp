#include "nlp/problem_state.hpp"

#include <utility>

#include "costate/derive/derive.hpp"
#include "derive/parameters.hpp"
#include "nlp/least_squares/residuals.hpp"
#include "nlp/vectors.hpp"

namespace costate::detail {
namespace {

void note_failure(Failure& failure, Failure::Kind kind, std::span<const double> x) {
  failure.kind = kind;
  failure.x.assign(x.begin(), x.end());
  failure.age = 0;
}

/// The part that `derive` makes of the problem's tape.
template <class Derive>
LazyFunction part_of(const ProblemState& state, Derive derive) {
  return LazyFunction(
      [derive, unbounded = Problem{.tape = state.problem.tape, .sense = state.problem.sense}] {
        return derive(unbounded);
      },
      state.options);
}

}  // namespace

ProblemState::ProblemState(Problem stated, const CompileOptions& its_options)
    : problem(std::move(stated)),
      options(its_options),
      values(part_of(*this, [](const Problem& p) { return p.tape; })),
      gradient(part_of(*this, [](const Problem& p) { return adjoint(p.tape.with_outputs({0})); })),
      lagrangian_gradient(
          part_of(*this, [](const Problem& p) { return weighted_adjoint(p.tape); })),
      jacobian(part_of(*this, [](const Problem& p) { return sparse_jacobian(p.tape); })),
      hessian(part_of(*this, [](const Problem& p) { return sparse_hessian(p.tape); })),
      residuals(part_of(*this, [](const Problem& p) { return residuals_of(p).value(); })),
      residual_jacobian(part_of(
          *this, [](const Problem& p) { return sparse_jacobian(residuals_of(p).value()); })),
      parameter_tangent(part_of(*this, [](const Problem& p) {
        return tangent(weighted_adjoint(parameters_to_inputs(p.tape.data())));
      })) {}

LazyFunction& ProblemState::compiled(LazyFunction& part) {
  if (part.is_compiled()) return part;
  const auto began = std::chrono::steady_clock::now();
  part.set_parameters(problem.tape.parameters());
  part.compile();
  usage.compile_seconds += seconds_since(began);
  return part;
}

bool ProblemState::run(LazyFunction& part, std::span<const double> inputs) {
  compiled(part);
  const auto began = std::chrono::steady_clock::now();
  const auto fail = [&](Failure::Kind kind, const Error& error) {
    note_failure(failure, kind, inputs.first(problem.variable_count()));
    failure.message = error.what();
  };
  bool has_run = false;
  try {
    part.evaluate(inputs);
    has_run = true;
  } catch (const BranchChanged& error) {
    fail(Failure::Kind::branch, error);
  } catch (const Error& error) {
    fail(Failure::Kind::error, error);
  }
  usage.evaluation_seconds += seconds_since(began);
  return has_run;
}

bool ProblemState::require_finite(std::span<const double> results, Failure::Kind kind,
                                  std::span<const double> x) {
  if (are_finite(results)) return true;
  note_failure(failure, kind, x);
  return false;
}

}  // namespace costate::detail
