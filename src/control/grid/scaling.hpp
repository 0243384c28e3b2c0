#pragma once

#include <vector>

#include "control/grid/process.hpp"

namespace costate::detail {

/// The power of two that is nearest to an extreme size, and 1 for a moderate one.
[[nodiscard]] double unit_near(double size);

/// Values in the model's own units, from those in the given ones.
template <class T>
[[nodiscard]] std::vector<T> unscale(std::span<const T> values, Numbers units) {
  std::vector<T> plain(values.begin(), values.end());
  for (std::size_t i = 0; i < plain.size(); ++i) {
    if (units[i] != 1) plain[i] *= units[i];
  }
  return plain;
}

/// The unit in which the simultaneous form measures each unknown, so that a solver sees metres and
/// kilometres alike. Each is a power of two, which rounds nothing, and 1 for a moderate size.
struct Units {
  Units(const ControlModel& model, const Process& guess);

  std::vector<double> states;
  std::vector<double> controls;
  std::vector<double> variables;
  std::vector<double> integrals;
};

}  // namespace costate::detail
