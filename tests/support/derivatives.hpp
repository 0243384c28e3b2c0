#pragma once

#include <array>

#include "costate/derive/derive.hpp"
#include "costate/derive/kinks.hpp"
#include "costate/derive/sparse.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {

/// The value, slope and curvature of a function of one `Var`.
template <class F>
std::array<double, 3> derivatives_at(double x, F function,
                                     CompileOptions options = {Backend::interpreter}) {
  const Tape tape =
      record({x}, [&](std::span<const Var> u) -> Var { return function(u[0]); }, options.ties);
  const std::vector<double> first = outputs_at(adjoint(tape), {x}, options);
  return {first[0], first[1], outputs_at(dense_hessian(tape), {x, 1.0}, options)[0]};
}

}  // namespace costate::testing
