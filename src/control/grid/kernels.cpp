#include "control/grid/kernels.hpp"

#include "control/grid/discretization.hpp"
#include "control/schemes/stage.hpp"
#include "control/schemes/tableau.hpp"
#include "costate/derive/derive.hpp"

namespace costate::detail {
namespace {

Tape rates_tape(const ControlModel& model) {
  const auto rates = [&](Cursor<Var> inputs, Vars parameters) {
    return join({replay(model.dynamics, inputs.rest(), parameters),
                 replay(model.integrands, inputs.rest(), parameters)});
  };
  return compose(model.dynamics.input_count(), model.dynamics.parameters(), rates);
}

}  // namespace

Kernels::Kernels(const Discretization& d)
    : horizon([&] { return d.model.horizon; }),
      first_state([&] { return d.first_state; }),
      guess([&] { return d.model.guess; }),
      rates([&] { return rates_tape(d.model); }),
      rates_adjoint([&] { return weighted_adjoint(rates_tape(d.model)); }),
      stage([&] { return d.stage; }),
      stage_adjoint([&] { return weighted_adjoint(d.stage); }),
      equations_adjoint([&] { return weighted_adjoint(stage_equations(d.model, d.scheme)); }),
      accurate_stage([&] {
        const Scheme best = tableau_of(d.scheme).is_implicit() ? Scheme::radau : Scheme::rk4;
        return best == d.scheme ? d.stage : stage_tape(d.model, best);
      }),
      stable_stage([&] { return stage_tape(d.model, Scheme::implicit_euler); }),
      path([&] { return d.model.path; }),
      path_adjoint([&] { return weighted_adjoint(d.model.path); }),
      ends([&] { return d.model.ends; }),
      ends_adjoint([&] { return weighted_adjoint(d.model.ends); }) {
  set_parameters(d.first_state.parameters());
}

void Kernels::set_parameters(Numbers parameters) {
  for (LazyFunction* kernel : {&horizon, &first_state, &guess, &rates, &rates_adjoint, &stage,
                               &stage_adjoint, &equations_adjoint, &accurate_stage, &stable_stage,
                               &path, &path_adjoint, &ends, &ends_adjoint}) {
    kernel->set_parameters(parameters);
  }
}

Numbers Kernels::stage_at(const Process& process, std::size_t k, Numbers control) {
  return stage(
      {just(process.times[k]), just(process.step(k)), process.x[k], control, process.variables});
}

Numbers Kernels::path_at(const Process& process, std::size_t k, Numbers control) {
  return path({just(process.times[k]), process.x[k], control, process.variables});
}

Numbers Kernels::ends_of(const Process& process, Numbers weights) {
  const std::size_t last = process.intervals();
  LazyFunction& kernel = weights.empty() ? ends : ends_adjoint;
  return kernel({process.x[0], process.u[0], process.x[last], process.control_at(last),
                 process.integrals[last], process.variables, weights});
}

}  // namespace costate::detail
