// Two least-parameter problems: the least box in which Ax = b has a solution, and the narrowest
// tube that a bilinear system can stay in.

#include "costate/methods/extremal_shift.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

namespace {

using Numbers = std::vector<double>;
using costate::ConstVectorView;

bool solves_least_box() {
  const auto map = [](double /*p*/, ConstVectorView x) {
    return Numbers{x[0] + 2 * x[1] - x[2], 2 * x[0] - x[1] + 3 * x[2]};
  };
  const auto best_corner = [](double p, ConstVectorView l) {
    return Numbers{std::copysign(p, l[0] + 2 * l[1]), std::copysign(p, 2 * l[0] - l[1]),
                   std::copysign(p, 3 * l[1] - l[0])};
  };
  const costate::LeastParameter box = costate::least_parameter(
      {.map = map, .target = [](double /*p*/) { return Numbers{4, 1}; }, .maximizer = best_corner});
  fmt::print("least box: p = {:.9f} after {} iterations\n", box.parameter, box.iterations);
  return std::abs(box.parameter - 1.3) < 1e-8;
}

bool solves_narrowest_tube() {
  const costate::BilinearSystem system{
      .a = [](double /*t*/) { return std::vector<Numbers>{{-0.5, 0.3}, {0.2, -0.4}}; },
      .b = [](double /*t*/) { return std::vector<Numbers>{{1, -0.5}, {0.25, 1}}; },
      .controls = {.lower = {-0.5, -0.5}, .upper = {0.5, 0.5}},
      .initial_state = {2, 3},
      .last_time = 2};
  const costate::Tube about_a_circle = costate::box_tube([](double t) {
    return Numbers{2 + std::sin(std::numbers::pi * t), 2 + std::cos(std::numbers::pi * t)};
  });
  const costate::NarrowestTube tube =
      costate::narrowest_tube(system, about_a_circle, {.intervals = 50});
  fmt::print("narrowest tube: p = {:.8f} after {} iterations\n", tube.parameter, tube.iterations);
  return std::abs(tube.parameter - 0.66027967) < 1e-7;  // by linear programming, on this grid
}

}  // namespace

int main() { return solves_least_box() && solves_narrowest_tube() ? 0 : 1; }
