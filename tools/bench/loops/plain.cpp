// Each function is flattened, or the linker might give it another source's copy of a template.

#include <algorithm>

#include "bench/loops/programs.hpp"

namespace costate::bench {

[[gnu::flatten]] double plain_value(const workloads::Gmm& mixture, const double* u) {
  return mixture(u);
}

[[gnu::flatten]] double plain_value(const CoupledStates& system, const double* u) {
  static std::vector<double> room;
  room.resize(6 * system.states);
  const std::span y(room.data(), system.states);
  std::ranges::fill(y, 1);
  for (std::size_t t = 0; t < system.steps; ++t) {
    system.step(y.data(), u, y.data(), y.data() + y.size());
  }
  double squares = 0;
  for (const double entry : y) squares += entry * entry;
  return squares;
}

[[gnu::flatten]] double plain_value(const Recurrent& network, const double* u) {
  std::array<double, 2 * Recurrent::hidden + 1> state{};
  for (std::size_t t = 0; t < network.steps; ++t) {
    state = Recurrent::step(state.data(), u, &network.series[t * Recurrent::features]);
  }
  return state.back();
}

[[gnu::flatten]] double plain_value(const Kalman& filter, const double* u) {
  const auto model = Kalman::model(u);
  std::array<double, Kalman::state_size> state{};
  for (const double seen : filter.series) state = Kalman::step(state.data(), model.data(), seen);
  return state.back();
}

}  // namespace costate::bench
