#include "steps/implicit_block.hpp"

#include <fmt/format.h>

#include <utility>

#include "derive/matrix_entries.hpp"
#include "steps/call.hpp"
#include "steps/inverse_pattern.hpp"
#include "steps/linear_solver.hpp"
#include "steps/memo.hpp"
#include "steps/newton.hpp"
#include "steps/relation.hpp"

namespace costate::detail {
namespace {

class ImplicitBlock final : public Relation, public Describable {
 public:
  ImplicitBlock(std::string name, const ImplicitDescription& step, SparseDerivative jacobian)
      : Relation(std::move(name), shape(step.residual), step.form,
                 nesting_around(step.residual.data())),
        step_(step),
        jacobian_(std::move(jacobian)) {}

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const override {
    return make_newton_runner(systems_.get(options, [&] {
      return ImplicitSystem{name(),
                            Function(step_.residual, options),
                            Function(jacobian_.tape, options),
                            jacobian_.pattern,
                            step_.tolerance,
                            step_.max_iterations};
    }));
  }

  void count(Tally& tally, std::size_t times) const override {
    tally.add(step_.residual.data(), times);
    tally.add(jacobian_.tape.data(), times);
    LinearSolver::count(tally, jacobian_.pattern, 1, times);
    tally.caveats.insert(fmt::format(
        "'{}' is implicit: its value is counted as one Newton iteration, though it may take many",
        name()));
  }

  [[nodiscard]] BlockDescription description() const override { return step_; }

 private:
  static Shape shape(const Tape& residual) {
    const std::size_t n = residual.output_count();
    return {.unknowns = n, .guesses = n, .arguments = residual.input_count() - n};
  }

  [[nodiscard]] Tape residual() const override { return step_.residual; }

  ImplicitDescription step_;
  SparseDerivative jacobian_;
  Memo<CompileOptions, ImplicitSystem> systems_;
};

void check_implicit_step(const std::string& name, const ImplicitDescription& step) {
  constexpr int most_iterations = 100'000;
  check_inner_tape(name, step.residual);
  const std::size_t equations = step.residual.output_count();
  if (equations == 0 || equations > step.residual.input_count()) {
    throw Error(
        fmt::format("the residual of '{}' needs at least one output and an input for each, but "
                    "has {} outputs and {} inputs",
                    name, equations, step.residual.input_count()));
  }
  if (!(step.tolerance > 0 && step.tolerance < 1)) {
    throw Error(fmt::format("the tolerance of '{}' must lie between 0 and 1, but is {}", name,
                            step.tolerance));
  }
  if (step.max_iterations < 1 || step.max_iterations > most_iterations) {
    throw Error(fmt::format("max_iterations of '{}' must be from 1 to {}, but is {}", name,
                            most_iterations, step.max_iterations));
  }
}

}  // namespace

std::shared_ptr<const Block> make_implicit_block(std::string name,
                                                 const ImplicitDescription& description) {
  check_implicit_step(name, description);
  const SparseDerivative jacobian = jacobian_in_unknowns(description.residual);
  const InversePattern regular(name, jacobian.pattern);
  return std::make_shared<ImplicitBlock>(std::move(name), description, jacobian);
}

SparseDerivative jacobian_in_unknowns(const Tape& residual) {
  const std::size_t n = residual.output_count();
  const Mask equations(n, 1);
  Mask unknowns = equations;
  unknowns.resize(residual.input_count());
  Recorder recorder(residual.start(), {}, RecordingMode::symbolic);
  const Replay replay(residual.data(), recorder.inputs(), {});
  return finish_matrix(recorder, record_jacobian(replay, equations, unknowns), n, n);
}

}  // namespace costate::detail
