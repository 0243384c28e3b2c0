#pragma once

// The two ways to begin. Each is given the evaluated first point in the method's iterate.

#include "nlp/interior/barrier_method.hpp"
#include "nlp/interior/scaled_problem.hpp"

namespace costate::detail {

void start_cold(BarrierMethod& method, double mu);

/// Uses the problem's start multipliers, and a μ that suits how well they still fit.
void start_warm(BarrierMethod& method, ScaledProblem& problem, double least_mu, double largest_mu);

}  // namespace costate::detail
