#pragma once

#include <memory>
#include <optional>
#include <string>

#include "costate/control/problem.hpp"
#include "costate/control/solution.hpp"
#include "costate/control/solver.hpp"
#include "costate/control/transcription.hpp"
#include "costate/nlp/solver.hpp"

namespace costate {

namespace detail::methods {
class Stepper;
class Subproblem;
enum class OuterLoop { augmented_lagrangian, penalty, morrison };
}  // namespace detail::methods

/// One of the classical methods. Each is a rule for stepping downhill within the bounds on the
/// unknowns, and takes any other constraints through an augmented Lagrangian.
class Method : public Solver, public detail::StageFollower {
 public:
  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override;
  [[nodiscard]] int default_iterations() const override { return 1'000'000; }

  /// Why a control problem is outside the method's class, beyond what `refusal` finds in its
  /// reduced form.
  [[nodiscard]] virtual std::optional<std::string> control_refusal(
      const ControlModel& /*model*/) const {
    return std::nullopt;
  }

  // The rest is not part of the supported interface.
  [[nodiscard]] std::unique_ptr<Solver> following(const Transcription& transcription) const final;
  [[nodiscard]] virtual std::unique_ptr<detail::methods::Stepper> stepper(
      detail::methods::Subproblem& subproblem) const = 0;
  [[nodiscard]] virtual detail::methods::OuterLoop outer_loop() const {
    return detail::methods::OuterLoop::augmented_lagrangian;
  }
};

/// Solves a control problem in the space of controls, following its stages where the method can.
[[nodiscard]] ControlSolution solve(const ControlProblem& problem, const Method& method,
                                    const TranscriptionOptions& transcription = {},
                                    const SolveOptions& options = {},
                                    const CompileOptions& compile = {});

}  // namespace costate
