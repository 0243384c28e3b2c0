// Steers a pair of masses on a spring between any two states, with no iteration.

#include "costate/methods/finite_control.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

int main() {
  costate::ControlProblem system(0, 6);
  for (const char* name : {"x1", "x2", "v1", "v2"}) system.add_state(name);
  system.add_control("force");
  system.set_dynamics([](const costate::Instant& at) {
    const auto spring = at.x[1] - at.x[0];
    return std::array{at.x[2], at.x[3], spring + at.u[0], -spring + 0.1 * sin(at.t)};
  });

  // The columns are found once. Each control after that is a product with them.
  const costate::FiniteControl control(system, {.columns = costate::ColumnKind::least_amplitude});

  // The nearest state to the start with the masses' mean at 3, and no momentum.
  const std::vector<double> from{0.5, 0, 0, 0};
  const std::vector<double> to =
      costate::nearest_target({.rows = {{0.5, 0.5, 0, 0}, {0, 0, 1, 1}}, .values = {3, 0}}, from);
  const costate::Steering steering = control.steer(from, to);

  const std::vector<double>& end = steering.states.back();
  fmt::print("lands at x = ({:.9f}, {:.9f})\n", end[0], end[1]);
  return std::hypot(end[0] - 3.25, end[1] - 2.75, end[2] + end[3]) < 1e-9 ? 0 : 1;
}
