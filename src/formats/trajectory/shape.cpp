#include "formats/trajectory/shape.hpp"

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
  check_each(trajectory.controls, nodes - 1);
  if (!trajectory.hamiltonian.empty()) {
    check_size("values of the Hamiltonian", trajectory.hamiltonian.size(), nodes - 1);
  }
}

}  // namespace costate::detail
