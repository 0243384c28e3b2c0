#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

#include "costate/mpi/scenarios.hpp"
#include "mpi/communicator.hpp"
#include "steps/failure.hpp"

namespace costate::mpi {

int run(int argc, char** argv, const std::function<int()>& program) {
  int thread_support = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &thread_support);
  int status = 1;
  std::string reason;
  try {
    status = program();
    reason = fmt::format("the program returned {}", status);
  } catch (...) {
    reason = detail::CaughtError::of(std::current_exception()).message;
  }
  if (status != 0) {
    // The other ranks may be waiting for this one, and MPI_Finalize would wait for them.
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    std::fflush(stdout);
    fmt::print(stderr, "rank {} ends the job: {}\n", rank, reason);
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  MPI_Finalize();
  return status;
}

Share share_of(std::size_t total, MPI_Comm ranks) {
  detail::check_mpi_is_running();
  int rank = 0;
  int size = 1;
  MPI_Comm_rank(ranks, &rank);
  MPI_Comm_size(ranks, &size);
  const auto position = static_cast<std::size_t>(rank);
  const std::size_t each = total / static_cast<std::size_t>(size);
  const std::size_t left_over = total % static_cast<std::size_t>(size);
  return {position * each + std::min(position, left_over), each + (position < left_over ? 1 : 0)};
}

}  // namespace costate::mpi
