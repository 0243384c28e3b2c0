#pragma once

#include <vector>

#include "dense/kernels.hpp"

namespace costate::dense {

/// Those that this processor can run, the fastest last.
[[nodiscard]] std::vector<const Kernels*> supported_kernels();

[[nodiscard]] inline const Kernels& kernels() {
  static const Kernels& fastest = *supported_kernels().back();
  return fastest;
}

}  // namespace costate::dense
