// Times the gradient of a sum over scenarios on one rank, and then on all.
//
//     mpirun -n 2 costate-bench-mpi

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <vector>

#include "bench/workloads/standard.hpp"
#include "costate/core.hpp"
#include "costate/mpi/scenarios.hpp"

namespace costate::bench {
namespace {

constexpr std::size_t most_scenarios = 400'000;

/// The best time of a gradient, on rank 0. Each scenario is an error in every joint of the arm.
double time_arm_sum(std::size_t scenario_count, MPI_Comm ranks) {
  const workloads::Arm arm;
  const std::vector<double> angles(arm.n, 0.5);
  const Tape term = record(angles, angles, [&](auto u, auto errors) {
    std::vector<Var> actual(u.size());
    std::ranges::transform(u, errors, actual.begin(), std::plus());
    return arm(actual.data());
  });
  const mpi::Share share = mpi::share_of(scenario_count, ranks);
  std::vector<double> errors(share.count * angles.size());
  auto next = static_cast<unsigned>(share.first * angles.size());
  std::ranges::generate(errors, [&] { return 0.1 * workloads::noise(next++); });

  double best = std::numeric_limits<double>::infinity();
  const auto time = [&](const Tape& sum) {
    const Gradient gradient(sum);
    std::vector<double> slopes(angles.size());
    for (int round = 0; round < 40; ++round) {
      const double start = MPI_Wtime();
      gradient(angles, slopes);
      best = std::min(best, MPI_Wtime() - start);
    }
  };
  mpi::with_sum(term, errors, time, {.threads = 1}, ranks);
  return best;
}

int compare_ranks() {
  int rank = 0;
  int size = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const double alone = rank == 0 ? time_arm_sum(most_scenarios, MPI_COMM_SELF) : 0;
  const double together = time_arm_sum(most_scenarios, MPI_COMM_WORLD);
  const double messages = time_arm_sum(0, MPI_COMM_WORLD);
  if (rank > 0) return 0;
  fmt::print(
      "The gradient of arm summed over {} scenarios: {:.2f} ms on one rank, {:.2f} ms on {}, "
      "a gain of {:.2f}. With no scenario it takes {:.1f} us.\n",
      most_scenarios, 1e3 * alone, 1e3 * together, size, alone / together, 1e6 * messages);
  return size == 1 || alone / together >= 1.7 ? 0 : 1;
}

}  // namespace
}  // namespace costate::bench

int main(int argc, char** argv) {
  return costate::mpi::run(argc, argv, costate::bench::compare_ranks);
}
