#pragma once

#include <optional>
#include <string>
#include <vector>

#include "control/grid/discretization.hpp"
#include "costate/steps/subroutine.hpp"

namespace costate::detail {

/// "name[k]"
[[nodiscard]] std::string indexed(const std::string& name, std::size_t k);

/// Records the nonlinear program of a discretisation. Its rows are the end constraints, and then
/// the others in the order in which they are added.
class ProgramWriter {
 public:
  /// Begins a recording, whose inputs are the unknowns.
  ProgramWriter(const Discretization& d, Numbers start);

  [[nodiscard]] Vars inputs() const { return recorder_.inputs(); }
  /// The parameters of the model's own tapes.
  [[nodiscard]] Vars parameters() const;
  [[nodiscard]] std::vector<Var> first_state(Vars variables, Vars free_states) const;

  /// Names and bounds the next input.
  void describe_unknown(std::string name, double lower, double upper);
  void add_row(Var value, std::string name, double lower, double upper);
  void add_node_rows(std::size_t node, Vars x, Vars u, Vars variables);
  /// Takes the inputs of `ControlModel::ends`.
  [[nodiscard]] Problem finish(Vars end_inputs);

 private:
  const Discretization& d_;
  std::optional<Subroutine> path_;  // From (mark, x, u, ξ).
  Recorder recorder_;
  std::vector<Var> outputs_;
  Names names_;
  Bounds variable_bounds_;
  Bounds constraint_bounds_;
};

}  // namespace costate::detail
