#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include "costate/exec/function.hpp"
#include "tape/evaluator.hpp"

namespace costate::detail {

/// A tape without guards, ready to run. It is immutable: all that changes is in the workspace,
/// which starts with the inputs and then the parameters.
class Program {
 public:
  virtual ~Program() = default;

  /// In doubles. The workspace is aligned for any vector.
  [[nodiscard]] virtual std::size_t workspace_size() const = 0;
  /// Prepares a new workspace, which holds zeros.
  virtual void initialise(double* workspace) const = 0;
  /// Leaves the inputs and parameters as they are. Returns where in the workspace the outputs are.
  virtual const double* run(double* workspace, const Runners& runners) const = 0;

  /// Returns whether any of the values is NaN.
  [[nodiscard]] virtual bool copy_outputs(const double* from, std::span<double> to) const {
    bool has_nan = false;
    for (double& output : to) has_nan |= std::isnan(output = *from++);
    return has_nan;
  }

  [[nodiscard]] virtual CompileReport report() const = 0;
};

}  // namespace costate::detail
