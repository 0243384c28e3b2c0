#pragma once

#include <string>
#include <vector>

#include "costate/tape/compile_options.hpp"

namespace costate::testing {

struct NamedBackend {
  std::string name;
  CompileOptions options;
};

/// The interpreter, and each native path that this machine can run. Those that it cannot run are
/// reported once.
const std::vector<NamedBackend>& backends();

}  // namespace costate::testing
