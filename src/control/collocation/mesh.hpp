#pragma once

#include <cstddef>
#include <vector>

#include "control/collocation/phased_problem.hpp"
#include "control/collocation/radau.hpp"

namespace costate::detail {

/// A part of an arc, on which the states are polynomials.
struct MeshInterval {
  std::size_t arc = 0;
  double from = 0;  ///< As a fraction of the arc.
  double to = 1;
  std::size_t degree = 1;
  bool was_raised = false;  ///< Whether its degree has been raised since it was cut.

  // Set by `Mesh`.
  std::size_t phase = 0;
  std::size_t row = 0;  ///< That of its first node. Its points have the next `degree` rows.

  [[nodiscard]] const RadauRule& rule() const { return radau_rule(degree); }
  [[nodiscard]] std::size_t last_row() const { return row + degree; }
  /// The fraction of the arc at a fraction of the interval.
  [[nodiscard]] double along(double tau) const { return std::lerp(from, to, tau); }
  /// The same for the time that the model's functions are given. It stays just inside, so that a
  /// function which jumps at a node is read on the right side.
  [[nodiscard]] double inside(double tau) const;
};

/// Intervals that cover every arc, in order. Values on it stand in rows: for each phase, one at its
/// opening, and then one at each collocation point.
struct Mesh {
  Mesh(const Timeline& timeline, std::vector<MeshInterval> pieces);

  [[nodiscard]] std::size_t rows() const { return intervals.back().last_row() + 1; }
  [[nodiscard]] std::size_t points() const { return rows() - opening_rows.size(); }
  [[nodiscard]] std::size_t closing_row(std::size_t phase) const {
    return (phase + 1 < opening_rows.size() ? opening_rows[phase + 1] : rows()) - 1;
  }

  std::vector<MeshInterval> intervals;
  std::vector<std::size_t> opening_rows;   ///< For each phase.
  std::vector<std::size_t> boundary_rows;  ///< Between two phases, the row of the earlier.
};

/// About `count` intervals, shared equally between the phases.
[[nodiscard]] Mesh even_mesh(const Timeline& timeline, std::size_t count, std::size_t degree);
/// With a node at each of these fractions of the horizon, as it is at the first guess.
[[nodiscard]] Mesh mesh_through(const Timeline& timeline, Numbers fractions, std::size_t degree);

/// The part of a `MeshProcess` that has the same shape on every mesh.
struct WholeProcess {
  std::vector<double> variables;
  std::vector<double> integrals;
  double objective = 0;  ///< As written.

  bool has_multipliers = false;
  std::vector<double> integral_weights;  ///< In the Hamiltonian.
  /// Those of the rows that every mesh has, and of the bounds of the variables.
  std::vector<double> shared_multipliers = {};
  std::vector<double> variable_multipliers;
};

/// Values for everything that is unknown on a mesh, and the multipliers of a solve. All are in the
/// model's own units, and for the minimisation.
struct MeshProcess : WholeProcess {
  MeshProcess(const PhasedProblem& problem, Mesh its_mesh, Numbers its_variables);

  [[nodiscard]] double time(std::size_t arc, double fraction) const {
    return std::lerp(boundaries[arc], boundaries[arc + 1], fraction);
  }
  [[nodiscard]] double length(const MeshInterval& interval) const {
    return (interval.to - interval.from) *
           (boundaries[interval.arc + 1] - boundaries[interval.arc]);
  }
  [[nodiscard]] double duration() const { return boundaries.back() - boundaries.front(); }
  /// The time of each row.
  [[nodiscard]] std::vector<double> times() const;

  /// (x, u) by the polynomials of an interval, from the values of their Lagrange bases.
  void interpolate(const MeshInterval& interval, Numbers state_basis, Numbers control_basis,
                   std::span<double> result) const;
  void interpolate(const MeshInterval& interval, double tau, std::span<double> result) const;

  Mesh mesh;
  std::vector<double> boundaries;  ///< Their times.
  Table unknowns;                  ///< (x, u) in each row.
  Table costates;                  ///< At each point: the multipliers of its defects.
  Table path_multipliers;          ///< At each point.
  Table bound_multipliers;
};

/// Σ basis[j] · table[first_row + j], for the columns from `first_column` on.
void combine_rows(const Table& table, std::size_t first_row, Numbers basis,
                  std::span<double> result, std::size_t first_column = 0);

/// Moves (x, u), or just its last entries, within the bounds of the phase.
void clamp_to_bounds(const PhaseModel& phase, std::span<double> last_unknowns);

/// The process on a mesh that refines its own, to start from.
[[nodiscard]] MeshProcess transfer(const PhasedProblem& problem, const MeshProcess& process,
                                   Mesh finer);

}  // namespace costate::detail
