// The reduced form: the states are steps of the tape, and only what drives them is unknown.

#include "control/grid/guess.hpp"
#include "control/grid/integrate.hpp"
#include "control/grid/program_writer.hpp"
#include "control/grid/transcribed.hpp"

namespace costate::detail {
namespace {

class Reduced final : public Transcribed {
 public:
  explicit Reduced(Discretization discretization) : Transcribed(std::move(discretization)) {
    Kernels kernels(d_);
    problem_ = write_program(pack(first_guess(d_, kernels)));
  }

  [[nodiscard]] std::vector<double> pack(const Process& process) const override {
    std::vector<double> unknowns;
    for (std::size_t k = 0; k < process.intervals(); ++k) append(unknowns, process.u[k]);
    append(unknowns, process.variables);
    append(unknowns, d_.free_part(process.x[0]));
    return unknowns;
  }

  [[nodiscard]] Process unpack(Numbers unknowns, Kernels& kernels) const override {
    Cursor parts(unknowns);
    Cursor controls(parts.take(control_count()));
    const Numbers variables = parts.take(d_.counts.variables);
    Process process = d_.begin_process(kernels, variables, parts.rest());
    for (std::size_t k = 0; k < process.intervals(); ++k) {
      process.u.set(k, controls.take(d_.counts.controls));
    }
    integrate(d_.model, kernels.stage, 1, process);
    return process;
  }

  [[nodiscard]] Multipliers multipliers(const SolveResult& result) const override {
    return sort_multipliers(result.multipliers, 0, {});
  }

 private:
  [[nodiscard]] std::size_t control_count() const {
    return d_.grid.intervals() * d_.counts.controls;
  }

  void describe_unknowns(ProgramWriter& writer) const {
    for (std::size_t k = 0; k < d_.grid.intervals(); ++k) {
      for (const Bounded& u : d_.model.controls) {
        writer.describe_unknown(indexed(u.name, k), u.lower, u.upper);
      }
    }
    for (const Bounded& variable : d_.model.variables) {
      writer.describe_unknown(variable.name, variable.lower, variable.upper);
    }
    for (const std::size_t i : d_.free_states) {
      const Bounded& x = d_.model.states[i];
      writer.describe_unknown(indexed(x.name, 0), x.lower, x.upper);
    }
  }

  [[nodiscard]] Problem write_program(Numbers start) const {
    const Subroutine stage(d_.advancing_stage(), "stage");
    ProgramWriter writer(d_, start);
    describe_unknowns(writer);

    Cursor unknowns(writer.inputs());
    Cursor controls(unknowns.take(control_count()));
    const Vars first_control = controls.rest().first(d_.counts.controls);
    const Vars variables = unknowns.take(d_.counts.variables);
    const std::vector<Var> first_state = writer.first_state(variables, unknowns.rest());

    std::vector<Var> carried = first_state;  // The state, then the integrals.
    carried.resize(d_.counts.states + d_.counts.integrals);
    const auto state = [&] { return Vars(carried).first(d_.counts.states); };
    Vars u;
    for (std::size_t k = 0; k < d_.grid.intervals(); ++k) {
      u = controls.take(d_.counts.controls);
      writer.add_node_rows(k, state(), u, variables);
      const std::array<Var, 2> place{d_.grid.mark(k), d_.grid.width(k)};
      carried = stage(join({place, carried, u, variables}), writer.parameters());
    }
    writer.add_node_rows(d_.grid.intervals(), state(), u, variables);
    return writer.finish(join({first_state, first_control, state(), u,
                               Vars(carried).last(d_.counts.integrals), variables}));
  }
};

}  // namespace

std::shared_ptr<const Transcribed> transcribe_reduced(Discretization discretization) {
  return std::make_shared<const Reduced>(std::move(discretization));
}

}  // namespace costate::detail
