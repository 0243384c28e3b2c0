#pragma once

// Elementary operations under one signature, so that the readers can keep them in tables.

#include <numeric>
#include <span>

#include "costate/tape/var.hpp"

namespace costate::detail {

using Operands = std::span<const Var>;
using RecordFunction = Var (*)(Operands);

template <Op Operation>
Var unary(Operands x) {
  return apply(Operation, x[0]);
}

/// Also combines a longer list, from the left.
template <Op Operation>
Var binary(Operands x) {
  return std::accumulate(x.begin() + 1, x.end(), x[0],
                         [](Var a, Var b) { return apply(Operation, a, b); });
}

template <Op Operation>
Var swapped(Operands x) {
  return apply(Operation, x[1], x[0]);
}

inline Var if_then_else(Operands x) { return select(Condition(x[0]), x[1], x[2]); }

}  // namespace costate::detail
