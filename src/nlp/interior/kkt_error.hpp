#pragma once

#include <algorithm>
#include <span>

#include "nlp/interior/barrier.hpp"

namespace costate::detail {

/// How far an iterate is from the equations  ∇f + Jᵀy - Σ side·z = 0,  c = 0,  s z = μ.
struct KktError {
  /// `forces` holds Jᵀy, and is overwritten.
  KktError(const Barrier& barrier, const Iterate& iterate, std::span<double> forces);
  KktError() = default;

  /// The largest residual, with the dual ones relative to the multipliers if those are large.
  [[nodiscard]] double at(double mu) const {
    const double centring = std::max(largest_product - mu, mu - least_product);
    return std::max({dual / dual_scale, primal, centring / product_scale});
  }

  double dual = 0;
  double primal = 0;
  double least_product = infinity;  ///< Of a slack and its multiplier.
  double largest_product = 0;
  double mean_product = 0;
  double dual_scale = 1;
  double product_scale = 1;
  /// The sum of the sizes of all residuals, at the barrier's μ.
  double total = 0;
};

}  // namespace costate::detail
