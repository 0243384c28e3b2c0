#include "formats/trajectory/shape.hpp"

#include <algorithm>

#include "tape/checks.hpp"

namespace costate::detail {

void check_shape(const Trajectory& trajectory) {
  const std::size_t nodes = trajectory.time.values.size();
  if (nodes < 2) throw Error("a trajectory needs at least two times");
  const auto check_each = [](const std::vector<Series>& group, std::size_t size) {
    for (const Series& series : group) {
      check_size("values of " + series.name, series.values.size(), size);
    }
  };
  check_each(trajectory.states, nodes);
  check_each(trajectory.costates, nodes);
  const std::size_t of_controls = trajectory.mesh.empty() ? nodes - 1 : nodes;
  check_each(trajectory.controls, of_controls);
  for (const std::size_t row : trajectory.mesh) check_index("time", row, nodes);
  for (const PhaseRows& phase : trajectory.phases) {
    check_index("time", std::max(phase.first, phase.last), nodes);
  }
  for (const FittedSeries& fit : trajectory.fits) {
    check_size("measurements of " + fit.name, fit.measured.size(), fit.times.size());
    check_size("fitted values of " + fit.name, fit.fitted.size(), nodes);
  }
  if (!trajectory.hamiltonian.empty()) {
    check_size("values of the Hamiltonian", trajectory.hamiltonian.size(), of_controls);
  }
}

}  // namespace costate::detail
