#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "costate/steps/scenarios.hpp"

namespace costate::detail {

/// A user's tape as a loop takes it: simplified, and with its parameters as constants.
[[nodiscard]] Tape as_loop_body(const Tape& tape);

/// How many scenarios of `term` the numbers make. Throws unless that is a whole number.
[[nodiscard]] std::size_t count_scenarios(const Tape& term, std::span<const double> scenarios);
/// `sum_over`, whose messages number the scenarios from `first_index`.
[[nodiscard]] Tape sum_over_share(const Tape& term,
                                  std::shared_ptr<const std::vector<double>> scenarios,
                                  const SumOptions& options, std::size_t first_index);

}  // namespace costate::detail
