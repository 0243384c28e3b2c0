#include "mpi/communicator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <limits>

#include "costate/error.hpp"
#include "steps/failure.hpp"

namespace costate::detail {

void check_mpi_is_running() {
  int started = 0;
  int stopped = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&stopped);
  if (started == 0 || stopped != 0) {
    throw Error("MPI is not running: do this inside costate::mpi::run, or after MPI_Init");
  }
}

void check_thread_may_call_mpi() {
  int level = MPI_THREAD_SINGLE;
  int is_main = 0;
  MPI_Query_thread(&level);
  MPI_Is_thread_main(&is_main);
  if (is_main != 0 || level >= MPI_THREAD_SERIALIZED) return;
  throw Error(
      "only the thread that started MPI may use a sum over ranks, since MPI's thread level is "
      "below MPI_THREAD_SERIALIZED");
}

Communicator::Communicator(MPI_Comm ranks) {
  check_mpi_is_running();
  check_thread_may_call_mpi();
  MPI_Comm_dup(ranks, &ranks_);
  MPI_Comm_set_errhandler(ranks_, MPI_ERRORS_ARE_FATAL);
  MPI_Comm_rank(ranks_, &rank_);
}

Communicator::~Communicator() { MPI_Comm_free(&ranks_); }

void Communicator::broadcast_bytes(std::span<std::byte> bytes, int from) const {
  constexpr std::size_t longest_message = std::numeric_limits<int>::max();
  while (!bytes.empty()) {
    const std::size_t length = std::min(bytes.size(), longest_message);
    MPI_Bcast(bytes.data(), static_cast<int>(length), MPI_BYTE, from, ranks_);
    bytes = bytes.subspan(length);
  }
}

void Communicator::add_to_root(std::span<double> numbers) const {
  if (numbers.empty()) return;
  MPI_Reduce(is_root() ? MPI_IN_PLACE : numbers.data(), is_root() ? numbers.data() : nullptr,
             static_cast<int>(numbers.size()), MPI_DOUBLE, MPI_SUM, 0, ranks_);
}

std::size_t Communicator::total(std::size_t own) const {
  std::uint64_t sum = own;
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, ranks_);
  return sum;
}

std::size_t Communicator::total_of_lower_ranks(std::size_t own) const {
  std::uint64_t sum = own;
  MPI_Scan(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, ranks_);
  return sum - own;
}

void Communicator::all_or_none(const std::function<void()>& job) const {
  constexpr int no_rank = std::numeric_limits<int>::max();
  int first_to_fail = no_rank;
  CaughtError failure;
  try {
    job();
  } catch (...) {
    first_to_fail = rank_;
    failure = CaughtError::of(std::current_exception());
  }
  MPI_Allreduce(MPI_IN_PLACE, &first_to_fail, 1, MPI_INT, MPI_MIN, ranks_);
  if (first_to_fail == no_rank) return;

  std::size_t length = failure.message.size();
  broadcast(&failure.kind, 1, first_to_fail);
  broadcast(&length, 1, first_to_fail);
  failure.message.resize(length);
  broadcast(failure.message.data(), length, first_to_fail);
  failure.message = fmt::format("on rank {}: {}", first_to_fail, failure.message);
  failure.raise();
}

}  // namespace costate::detail
