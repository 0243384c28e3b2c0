#include "nlp/interior/start.hpp"

#include <cmath>
#include <utility>

namespace costate::detail {

void start_cold(BarrierMethod& method, double mu) {
  std::ranges::fill(method.iterate().z, 1.0);
  method.newton().estimate_multipliers(method.iterate());
  method.begin(mu);
}

void start_warm(BarrierMethod& method, ScaledProblem& problem, double least_mu, double largest_mu) {
  // A larger μ would push the start off the active set that it knows.
  constexpr double share_of_misfit = 1e-4;
  Iterate& iterate = method.iterate();
  const std::vector<Barrier::Wall>& walls = method.barrier().walls();
  Point& centred = method.line_search().spare_point();
  std::vector<double>& forces = centred.x;
  problem.warm_multipliers(iterate.y, forces);
  for (std::size_t b = 0; b < walls.size(); ++b) {
    iterate.z[b] = std::max(0.0, -walls[b].side * forces[walls[b].variable]);
  }
  find_constraint_forces(problem.shape(), iterate, forces);
  const KktError error(method.barrier(), iterate, forces);
  const double misfit = std::max(error.primal, error.dual / error.dual_scale);
  const double mu = std::max(least_mu, std::min(share_of_misfit * misfit, largest_mu));

  // Centre each pair, s z ≥ μ, by raising the one of the two that is nearer to 0.
  const Bounds& bounds = problem.shape().bounds;
  centred.x = iterate.point.x;
  for (std::size_t b = 0; const Barrier::Wall& wall : walls) {
    const double room = bounds.upper[wall.variable] - bounds.lower[wall.variable];
    const double least = std::min(mu / std::max(iterate.z[b++], std::sqrt(mu)), wb::kappa_1 * room);
    if (wall.clearance(centred.x) < least)
      centred.x[wall.variable] = wall.bound + wall.side * least;
  }
  if (centred.x != iterate.point.x && problem.evaluate(centred) && problem.differentiate(centred)) {
    std::swap(iterate.point, centred);
  }
  method.barrier().set_mu(mu, iterate.point.x);
  for (std::size_t b = 0; b < walls.size(); ++b) {
    iterate.z[b] = std::max(iterate.z[b], mu / walls[b].slack(iterate.point.x));
  }
  method.begin(mu);
}

}  // namespace costate::detail
