#include <algorithm>

#include "costate/nlp/solvers.hpp"
#include "nlp/built_in.hpp"
#include "nlp/conclusion.hpp"
#include "nlp/problem_state.hpp"

namespace costate::detail {
namespace {

/// Runs a solver for at most `iterations` of those that `monitor` allows.
Candidate run_within(const Solver& solver, int iterations, CompiledProblem& problem,
                     Monitor& monitor) {
  const auto forward = [&](const Progress& progress) {
    return monitor.proceed(progress.x, problem.sign() * progress.objective, progress.violation,
                           progress.optimality);
  };
  const SolveOptions options{monitor.options().tolerance, iterations, infinity, forward};
  Monitor inner(problem, options);
  Candidate candidate = solver.run(problem, inner);
  if (candidate.status == SolveStatus::stopped) candidate = monitor.interruption();
  candidate.solver = solver.name();
  return candidate;
}

class Automatic final : public Solver {
 public:
  [[nodiscard]] std::string name() const override { return "auto"; }
  [[nodiscard]] bool uses_sparsity() const override { return true; }
  [[nodiscard]] int default_iterations() const override { return 2 * first_.default_iterations(); }

  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override {
    const int limit = monitor.options().max_iterations.value_or(default_iterations());
    const int share = second_ ? std::max(first_.default_iterations(), limit / 2) : limit;
    Candidate first = run_within(first_, share, problem, monitor);
    const bool is_final = first.status == SolveStatus::optimal ||
                          first.status == SolveStatus::unbounded || monitor.is_interrupted();
    if (is_final || !second_ || conclude(problem, first, monitor).is_optimal()) return first;

    const Failure first_failure = problem.state().failure;
    Candidate second = run_within(*second_, limit, problem, monitor);
    if (second.status == SolveStatus::stopped || conclude(problem, second, monitor).is_optimal()) {
      return second;
    }
    problem.state().failure = first_failure;
    return first;
  }

 private:
  InteriorPoint first_;
  std::shared_ptr<const Solver> second_ = make_ipopt();
};

}  // namespace

std::shared_ptr<const Solver> make_automatic() { return std::make_shared<Automatic>(); }

}  // namespace costate::detail
