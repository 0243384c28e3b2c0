#include "nlp/problem_state.hpp"

#include "nlp/vectors.hpp"

namespace costate::detail {
namespace {

void note_failure(Failure& failure, Failure::Kind kind, std::span<const double> x) {
  failure.kind = kind;
  failure.x.assign(x.begin(), x.end());
  failure.age = 0;
}

}  // namespace

CompiledPart ProblemState::compile(const Tape& tape) const {
  return {Function(tape, options), std::vector<double>(tape.output_count())};
}

CompiledPart ProblemState::compile(const SparseDerivative& derivative) const {
  CompiledPart part = compile(derivative.tape);
  const SparsityPattern& pattern = derivative.pattern;
  part.entries.reserve(pattern.size());
  for (std::size_t k = 0; k < pattern.size(); ++k) {
    part.entries.push_back({pattern.rows[k], pattern.columns[k]});
  }
  return part;
}

bool ProblemState::run(CompiledPart& part, std::span<const double> inputs) {
  const auto began = std::chrono::steady_clock::now();
  const auto fail = [&](Failure::Kind kind, const Error& error) {
    note_failure(failure, kind, inputs.first(problem.variable_count()));
    failure.message = error.what();
  };
  bool has_run = false;
  try {
    part.function(inputs, part.outputs);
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
