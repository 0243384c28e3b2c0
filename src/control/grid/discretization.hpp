#pragma once

#include <optional>
#include <string>
#include <vector>

#include "control/grid/grid.hpp"
#include "control/grid/kernels.hpp"
#include "control/grid/node_constraints.hpp"

namespace costate::detail {

/// A model with a scheme and a grid: what both forms of transcription share.
struct Discretization {
  /// The form must not be `automatic`.
  Discretization(ControlModel stated, const TranscriptionOptions& options);

  /// The time at a mark of the grid, and the length of a step of the given width.
  [[nodiscard]] std::pair<Var, Var> time_and_step(Var mark, Var width, Vars variables,
                                                  Vars parameters) const;
  /// From (mark, width, x, integrals, u, ξ) to the next (x, integrals). The integrals pass through
  /// it so that a stage is exactly one step of the reduced form's graph.
  [[nodiscard]] Tape advancing_stage() const;
  /// A process with its times, variables and initial state set, from the free part of that state.
  [[nodiscard]] Process begin_process(Kernels& kernels, Numbers variables, Numbers free) const;
  /// The entries of an initial state that are free.
  [[nodiscard]] std::vector<double> free_part(Numbers state) const;

  ControlModel model;
  Counts counts;
  Scheme scheme;
  Form form;
  Grid grid;
  NodeConstraints nodes;
  Tape stage;

  std::vector<std::size_t> free_states;
  /// For each state that starts at a plain number, the parameter that holds it.
  std::vector<std::optional<std::size_t>> initial_parameters;
  /// From (ξ, the free initial states) to the initial state. Its parameters are the model's, then
  /// those that hold initial states; they are the parameters of the transcribed problem.
  Tape first_state;
};

}  // namespace costate::detail
