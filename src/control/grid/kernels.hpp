#pragma once

// The small tapes of a control problem, compiled for use on numbers.

#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "control/grid/adjoints.hpp"
#include "control/grid/process.hpp"
#include "costate/exec/function.hpp"

namespace costate::detail {

struct Discretization;

/// A tape that is made and compiled when it is first needed, and takes its inputs in parts.
class LazyFunction {
 public:
  explicit LazyFunction(std::function<Tape()> make_tape) : make_tape_(std::move(make_tape)) {}

  /// The outputs, which last until the next call. All are NaN if the tape throws an `Error`.
  Numbers operator()(std::initializer_list<Numbers> inputs);
  /// The message of that error, or nothing if the last call threw none.
  [[nodiscard]] const std::string& error() const { return error_; }

  /// The tape takes as many of them as it has.
  void set_parameters(Numbers parameters);

 private:
  void pass_parameters();

  std::function<Tape()> make_tape_;
  std::optional<Function> function_;
  std::size_t parameter_count_ = 0;
  std::vector<double> parameters_;
  std::vector<double> inputs_;
  std::vector<double> outputs_;
  std::string error_;
};

/// An adjoint here is a `weighted_adjoint`.
struct Kernels {
  /// The discretisation must outlive the kernels.
  explicit Kernels(const Discretization& d);

  void set_parameters(Numbers parameters);

  /// The stage on interval k, under the given control.
  Numbers stage_at(const Process& process, std::size_t k, Numbers control);
  /// The path constraints at node k, under the given control.
  Numbers path_at(const Process& process, std::size_t k, Numbers control);
  /// The objective and the end constraints; with weights for these, their adjoint.
  Numbers ends_of(const Process& process, Numbers weights = {});

  LazyFunction horizon;
  LazyFunction first_state;
  LazyFunction guess;
  LazyFunction rates;  ///< Of the states, and then of the integrals.
  LazyFunction rates_adjoint;
  LazyFunction stage;
  LazyFunction stage_adjoint;
  LazyFunction equations_adjoint;
  LazyFunction accurate_stage;  ///< Of the best scheme of the same kind, explicit or implicit.
  LazyFunction stable_stage;    ///< Of implicit Euler, which no stiffness upsets.
  LazyFunction path;
  LazyFunction path_adjoint;
  LazyFunction ends;
  LazyFunction ends_adjoint;
};

}  // namespace costate::detail
