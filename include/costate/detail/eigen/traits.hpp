#pragma once

#include <Eigen/Dense>
#include <concepts>

#include "costate/tape/var.hpp"

template <>
struct Eigen::NumTraits<costate::Var> : GenericNumTraits<costate::Var> {
  // High costs make Eigen keep a result that it needs twice, rather than record it twice.
  // NOLINTNEXTLINE(readability-identifier-naming): Eigen's names
  enum { ReadCost = 1, AddCost = 16, MulCost = 16 };

  static constexpr costate::Var dummy_precision() { return NumTraits<double>::dummy_precision(); }
};

template <class Operation>
struct Eigen::ScalarBinaryOpTraits<costate::Var, double, Operation> {
  using ReturnType = costate::Var;
};

template <class Operation>
struct Eigen::ScalarBinaryOpTraits<double, costate::Var, Operation> {
  using ReturnType = costate::Var;
};

/// One step, where Eigen's own formula would record guards.
template <>
inline costate::Var Eigen::internal::positive_real_hypot(const costate::Var& x,
                                                         const costate::Var& y) {
  return hypot(x, y);
}

namespace costate::detail {

template <class Expression>
concept OfVar = std::same_as<typename Expression::Scalar, Var>;

/// Whether work on `x` may be skipped. A value that is 0 only at this point still has a derivative.
inline bool is_always_zero(Var x) { return x.is_constant() && x.value() == 0; }

}  // namespace costate::detail
