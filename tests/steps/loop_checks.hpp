#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "costate/steps/loop.hpp"
#include "same_function.hpp"

namespace costate::testing {

using Vars = std::span<const Var>;

inline std::vector<double> loop_numbers(std::size_t count, double phase = 0) {
  std::vector<double> numbers(count);
  for (std::size_t k = 0; k < count; ++k)
    numbers[k] = 0.6 * std::sin(phase + 1.7 * double(k) + 0.3);
  return numbers;
}

/// On the interpreter and the best back end, since the tapes are long.
inline void check_loop_gradient(const Tape& tape, const Tape& plain) {
  const std::vector<double> point = loop_numbers(tape.input_count(), 2);
  const Sweep expected = sweep(plain, point);
  for (const Backend backend : {Backend::interpreter, Backend::automatic}) {
    const Gradient compiled(tape, {backend});
    std::vector<double> slopes(point.size());
    compiled(tape.start(), slopes);
    CHECK(compiled(point, slopes) == close_to(expected.outputs[0], 1e-11, 1));
    double worst = 0;
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const double error =
          std::abs(slopes[k] - expected.gradient[k]) / (1 + std::abs(expected.gradient[k]));
      if (std::isnan(error) || error > worst) worst = error;
    }
    CHECK(worst < 1e-11);
  }
}

}  // namespace costate::testing
