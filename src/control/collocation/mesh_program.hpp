#pragma once

#include <vector>

#include "control/collocation/openings.hpp"
#include "control/collocation/stages.hpp"
#include "costate/nlp/result.hpp"

namespace costate::detail {

/// Radau collocation on one mesh as a nonlinear program, and the way to and from a process.
///
///     unknowns   ξ | the integrals that are no mere terms | each interval's u, and then its x
///     rows       those that every mesh has | the defects and the path constraints of each point
///
/// With the states last, the linear algebra takes them for what the defects determine, and goes
/// through the intervals by a Riccati recursion.
///
/// The defect at a point is the gain by its equation less that of the polynomial, both times its
/// quadrature weight, so that its multiplier is the costate there.
///
/// The objective is always minimised. It has a small added term, the square of each control's
/// highest Legendre mode on each interval. The quadrature is exact one degree short of that mode
/// times the state that it drives, so on a singular arc, where nothing else holds the control, an
/// optimiser would use it to gain from the error, and ring. The term fades as fast as the mode.
class MeshProgram {
 public:
  /// It starts at `start`. All arguments must outlive it.
  MeshProgram(PhasedProblem& problem, const std::vector<Opening>& openings,
              CollocationStages& stages, const Sizes& sizes, const MeshProcess& start);

  [[nodiscard]] const Problem& problem() const { return program_; }
  /// The program with further rows: the weighted difference from each measurement.
  [[nodiscard]] Problem with_residuals() const;

  /// The objective as written, about, from the program's.
  [[nodiscard]] double as_written(double objective) const {
    return problem_.sign() * objective_unit_ * objective;
  }
  [[nodiscard]] double objective_unit() const { return objective_unit_; }
  [[nodiscard]] double variable_unit(std::size_t j) const { return unknown_units_[j]; }

  /// The start with its multipliers.
  [[nodiscard]] SolveResult warm_start() const;
  [[nodiscard]] MeshProcess unpack(const SolveResult& result) const;

 private:
  class Writer;
  /// An entry of (x, u) in a row of the mesh.
  struct Cell {
    std::size_t phase;
    std::size_t row;
    std::size_t unknown;
  };

  void lay_out_cells();

  /// Visits, in the order of the program, what a process holds for each unknown: its value and the
  /// multiplier of its bounds.
  template <class P, class Visit>
  void for_each_unknown(P& process, Visit visit) const;
  /// The same for the multiplier of each row.
  template <class P, class Visit>
  void for_each_row(P& process, Visit visit) const;

  /// The weight of the squared top mode of an unknown, in its own unit.
  [[nodiscard]] double damping(const MeshInterval& interval, std::size_t unknown) const;
  [[nodiscard]] double total_damping(const MeshProcess& process) const;

  PhasedProblem& problem_;
  const std::vector<Opening>& openings_;
  CollocationStages& stages_;
  const Sizes& sizes_;
  const MeshProcess& start_;
  double objective_unit_;
  std::vector<std::size_t> carried_;  // The integrals that are unknowns.
  std::vector<Cell> cells_;           // The other unknowns.
  std::vector<double> unknown_units_;
  std::vector<double> row_units_;
  std::size_t shared_rows_ = 0;
  Problem program_;
};

}  // namespace costate::detail
