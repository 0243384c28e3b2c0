#include "costate/methods/method.hpp"

#include "costate/control/solver.hpp"
#include "costate/methods/projected.hpp"
#include "methods/core/outer_loop.hpp"

namespace costate::detail::methods {
namespace {

Candidate run_method(const Method& method, Subproblem& subproblem, Monitor& monitor) {
  return minimize(subproblem, *method.stepper(subproblem), method.outer_loop(), monitor);
}

/// A method that is told which transcription its problem came from.
class StagedMethod final : public Solver {
 public:
  StagedMethod(const Method& method, const Transcription& transcription)
      : method_(method), transcription_(transcription) {}

  [[nodiscard]] std::string name() const override { return method_.name(); }
  [[nodiscard]] int default_iterations() const override { return method_.default_iterations(); }
  [[nodiscard]] std::optional<std::string> refusal(const Problem& problem) const override {
    std::optional<std::string> reason = method_.control_refusal(transcription_.model());
    return reason ? reason : method_.refusal(problem);
  }
  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override {
    Subproblem subproblem(problem,
                          transcription_.form() == Form::reduced ? &transcription_ : nullptr);
    return run_method(method_, subproblem, monitor);
  }

 private:
  const Method& method_;
  const Transcription& transcription_;
};

}  // namespace

}  // namespace costate::detail::methods

namespace costate {

using namespace detail::methods;

Candidate Method::run(CompiledProblem& problem, Monitor& monitor) const {
  Subproblem subproblem(problem);
  return run_method(*this, subproblem, monitor);
}

std::unique_ptr<Solver> Method::following(const Transcription& transcription) const {
  return std::make_unique<StagedMethod>(*this, transcription);
}

ControlSolution solve(const ControlProblem& problem, const Method& method,
                      const TranscriptionOptions& transcription, const SolveOptions& options,
                      const CompileOptions& compile) {
  return solve(problem, static_cast<const Solver&>(method), transcription, options, compile);
}

SolveResult solve_on_set(const Problem& problem, const Projection& set,
                         const ProjectedMethod& method, const SolveOptions& options) {
  if (!set) throw Error("the projection is an empty function");
  check_no_bounds(problem);
  CompiledProblem compiled(problem);
  Subproblem subproblem(compiled, set);
  return minimize_over_own_set(subproblem, *method.stepper(subproblem), method.outer_loop(), method,
                               options);
}

}  // namespace costate
