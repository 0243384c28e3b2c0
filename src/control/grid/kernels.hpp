#pragma once

// The small tapes of a control problem, compiled for use on numbers.

#include "control/grid/adjoints.hpp"
#include "control/grid/process.hpp"
#include "nlp/lazy_function.hpp"

namespace costate::detail {

struct Discretization;

/// An adjoint here is a `weighted_adjoint`.
struct Kernels {
  /// The discretisation must outlive the kernels.
  explicit Kernels(const Discretization& d);

  void set_parameters(Numbers parameters);

  /// The stage on interval k, under the given control.
  Numbers stage_at(const Process& process, std::size_t k, Numbers control);
  /// The path constraints at node k, under the given control.
  Numbers path_at(const Process& process, std::size_t k, Numbers control);
  /// The objective and the end constraints; with weights for these, their adjoint.
  Numbers ends_of(const Process& process, Numbers weights = {});

  LazyFunction horizon;
  LazyFunction first_state;
  LazyFunction guess;
  LazyFunction rates;  ///< Of the states, and then of the integrals.
  LazyFunction rates_adjoint;
  LazyFunction stage;
  LazyFunction stage_adjoint;
  LazyFunction equations_adjoint;
  LazyFunction accurate_stage;  ///< Of the best scheme of the same kind, explicit or implicit.
  LazyFunction stable_stage;    ///< Of implicit Euler, which no stiffness upsets.
  LazyFunction path;
  LazyFunction path_adjoint;
  LazyFunction ends;
  LazyFunction ends_adjoint;
};

}  // namespace costate::detail
