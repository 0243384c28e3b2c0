// One thrust programme that lands a craft well on average over 4096 sampled masses and drags.
//
//     mpirun -n 4 example_mpi

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

#include "costate/core.hpp"
#include "costate/mpi/scenarios.hpp"
#include "costate/nlp/solver.hpp"

namespace {

constexpr std::size_t scenario_count = 4096;
constexpr std::size_t intervals = 12;
constexpr double most_thrust = 2.5;

/// The miss in height and speed after a descent from a height of 1, and a little for the fuel.
template <class T>
T landing_cost(std::span<const T> thrust, std::span<const T> craft) {
  const double step = 3.0 / intervals;
  T height = 1;
  T speed = 0;
  T fuel = 0;
  for (const T& force : thrust) {
    const T drag = craft[1] * speed * sqrt(speed * speed + 0.01);
    speed += step * ((force - drag) / craft[0] - 1);
    height += step * speed;
    fuel += step * force * force;
  }
  return (height * height + speed * speed + 0.01 * fuel) / scenario_count;
}

/// Each scenario has a seed of its own, so the sample is the same on any number of ranks.
std::vector<double> sample_crafts(costate::mpi::Share share) {
  std::vector<double> crafts;
  for (std::size_t k = share.first; k < share.first + share.count; ++k) {
    std::mt19937_64 random(k);
    crafts.push_back(std::uniform_real_distribution(0.9, 1.1)(random));
    crafts.push_back(std::uniform_real_distribution(0.1, 0.5)(random));
  }
  return crafts;
}

/// The same sum on plain numbers, to check the answer.
double mean_cost(std::span<const double> thrust) {
  const std::vector<double> crafts = sample_crafts({0, scenario_count});
  double sum = 0;
  for (std::size_t k = 0; k < scenario_count; ++k) {
    sum += landing_cost(thrust, std::span(crafts).subspan(2 * k, 2));
  }
  return sum;
}

bool is_least_nearby(std::vector<double> thrust) {
  const double least = mean_cost(thrust);
  return std::ranges::all_of(thrust, [&](double& force) {
    const double best = force;
    const bool is_least = std::ranges::all_of(std::array{-1e-3, 1e-3}, [&](double change) {
      force = std::clamp(best + change, 0.0, most_thrust);
      return mean_cost(thrust) >= least - 1e-9;
    });
    force = best;
    return is_least;
  });
}

}  // namespace

int main(int argc, char** argv) {
  return costate::mpi::run(argc, argv, [] {
    const std::vector<double> hover(intervals, 1);
    const costate::Tape term = costate::record(hover, {1.0, 0.3}, landing_cost<costate::Var>);
    const std::vector<double> crafts = sample_crafts(costate::mpi::share_of(scenario_count));

    costate::mpi::with_sum(term, crafts, [](const costate::Tape& sum) {
      const costate::Bounds bounds{std::vector(intervals, 0.0),
                                   std::vector(intervals, most_thrust)};
      const costate::SolveResult result = costate::solve({.tape = sum, .variable_bounds = bounds});
      std::printf("mean cost %.9f after %d iterations\n", result.objective, result.iterations);
      if (!is_least_nearby(result.x)) throw costate::Error("this is no minimum");
    });
    return 0;
  });
}
