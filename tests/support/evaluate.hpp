#pragma once

#include <vector>

#include "costate/exec/function.hpp"

namespace costate::testing {

/// Compiles a tape and runs it once.
inline std::vector<double> outputs_at(const Tape& tape, ConstVectorView inputs,
                                      const CompileOptions& options = {Backend::interpreter}) {
  std::vector<double> outputs(tape.output_count());
  Function(tape, options)(inputs, outputs);
  return outputs;
}

}  // namespace costate::testing
