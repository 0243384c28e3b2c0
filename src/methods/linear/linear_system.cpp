#include "methods/linear/linear_system.hpp"

#include <fmt/format.h>

#include <utility>

#include "methods/stages/small_function.hpp"

namespace costate::detail::methods {

LinearSystem::LinearSystem(const Discretization& d, std::string_view user) {
  const std::size_t n = d.counts.states;
  const std::size_t m = d.counts.controls;
  if (d.counts.variables > 0) {
    throw Error(fmt::format("{} needs a system with no variables, and this has {}", user,
                            d.model.variables[0].name));
  }
  if (!is_affine_in(d.model.dynamics, 1, n + m)) {
    throw Error(fmt::format("{} needs dynamics that are linear in the states and controls", user));
  }
  Kernels kernels(d);
  times_ = d.begin_process(kernels, {}, Vector(d.free_states.size())).times;
  SmallFunction stage(compose_with_data(n + m, 2, [&](Cursor<Var> inputs, Cursor<Var> data) {
    std::vector<Var> next = replay(d.stage, join({data.rest(), inputs.rest()}));
    next.resize(n);
    return next;
  }));

  const Vector origin(n + m);
  for (std::size_t k = 0; k + 1 < times_.size(); ++k) {
    const Vector place{times_[k], times_[k + 1] - times_[k]};
    const dense::ConstView slopes = stage.jacobian(origin, place);
    stages_.push_back({to_matrix(slopes.block(0, 0, n, n)), to_matrix(slopes.block(0, n, n, m)),
                       stage.value(origin, place)});
  }

  transition_.setIdentity(eigen_index(n), eigen_index(n));
  influence_.resize(eigen_index(n), eigen_index(stages_.size() * m));
  drift_ = Vector(n);
  for (std::size_t k = stages_.size(); k-- > 0;) {
    influence_.middleCols(eigen_index(k * m), eigen_index(m)) = transition_ * stages_[k].b;
    add_multiple(drift_, 1, transition_ * stages_[k].c);
    transition_ *= stages_[k].a;
  }
  if (!transition_.allFinite() || !influence_.allFinite() || !are_finite(drift_)) {
    throw Error(fmt::format("{} needs dynamics that stay finite on the grid", user));
  }
}

std::vector<Vector> LinearSystem::by_interval(const Vector& controls) const {
  const std::size_t m = controls.size() / stages_.size();
  std::vector<Vector> parts(stages_.size());
  for (std::size_t k = 0; k < parts.size(); ++k) parts[k] = slice(controls, k * m, m);
  return parts;
}

std::vector<Vector> LinearSystem::simulate(Vector state,
                                           const std::vector<Vector>& controls) const {
  std::vector<Vector> states{std::move(state)};
  for (std::size_t k = 0; k < stages_.size(); ++k) {
    states.push_back(stages_[k].a * states.back() + stages_[k].b * controls[k] + stages_[k].c);
  }
  return states;
}

Discretization discretize(const ControlProblem& problem, TranscriptionOptions options) {
  options.form = Form::reduced;
  return {problem.model(), options};
}

}  // namespace costate::detail::methods
