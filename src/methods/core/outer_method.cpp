#include <algorithm>
#include <utility>

#include "control/composition.hpp"
#include "costate/methods/newton.hpp"
#include "costate/methods/penalty.hpp"
#include "costate/methods/simplicial.hpp"
#include "methods/core/parameters.hpp"
#include "methods/core/stepper.hpp"

namespace costate::detail::methods {
namespace {

/// Any solver as a stepper: its one step is a whole solve of the merit function, recorded as a
/// tape.
class WholeSolveStepper final : public Stepper {
 public:
  WholeSolveStepper(Subproblem& subproblem, const Solver& solver)
      : Stepper(subproblem), solver_(solver) {}

  void restart() override { has_solved_ = false; }
  void aim(double target, double seconds) override {
    options_ = {.tolerance = 0.1 * target, .max_seconds = seconds};
  }

  std::optional<Iterate> step(const Iterate& at) override {
    if (std::exchange(has_solved_, true)) return std::nullopt;
    CompiledProblem& problem = subproblem().problem();
    const Tape merit = compose(at.x, {}, [&](Cursor<Var> x, Vars) {
      std::vector<Var> outputs = replay(problem.problem().tape, x.rest());
      outputs[0] *= problem.sign();
      return subproblem().penalty().merit<Var>(outputs);
    });
    const Problem bounded{.tape = merit, .variable_bounds = subproblem().bounds()};
    return subproblem().evaluate(subproblem().project(solve(bounded, solver_, options_).x));
  }

 private:
  const Solver& solver_;
  SolveOptions options_;
  bool has_solved_ = false;
};

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

using namespace detail::methods;

OuterMethod::OuterMethod(std::shared_ptr<const Solver> inner) : inner_(std::move(inner)) {}

int OuterMethod::default_iterations() const {
  return inner_ ? inner_->default_iterations() : many_iterations;
}

std::optional<std::string> OuterMethod::refusal(const Problem& problem) const {
  // Any other solver judges the problem that it is given, which has no constraints.
  const auto* method = dynamic_cast<const Method*>(inner_.get());
  return method ? method->refusal(problem) : std::nullopt;
}

std::optional<std::string> OuterMethod::control_refusal(const ControlModel& model) const {
  const auto* method = dynamic_cast<const Method*>(inner_.get());
  return method ? method->control_refusal(model) : std::nullopt;
}

std::unique_ptr<Stepper> OuterMethod::stepper(Subproblem& subproblem) const {
  if (const auto* method = dynamic_cast<const Method*>(inner_.get()))
    return method->stepper(subproblem);
  if (inner_) return std::make_unique<WholeSolveStepper>(subproblem, *inner_);
  if (outer_loop() == OuterLoop::morrison &&
      !first_unbounded_variable(subproblem.problem().problem())) {
    return Simplicial().stepper(subproblem);
  }
  return Newton().stepper(subproblem);
}

}  // namespace costate
