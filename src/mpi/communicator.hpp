#pragma once

#include <mpi.h>

#include <cstddef>
#include <functional>
#include <span>
#include <type_traits>

namespace costate::detail {

/// Throws unless MPI has been started and not yet stopped.
void check_mpi_is_running();
/// Throws unless MPI's thread level lets this thread call it, while no other does.
void check_thread_may_call_mpi();

/// A private copy of an MPI communicator. Every rank must make the same calls in the same order.
/// A failure of MPI itself ends the job.
class Communicator {
 public:
  explicit Communicator(MPI_Comm ranks);
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  [[nodiscard]] bool is_root() const { return rank_ == 0; }

  template <class T>
    requires std::is_trivially_copyable_v<T>
  void broadcast(T* first, std::size_t count = 1, int from = 0) const {
    broadcast_bytes(std::as_writable_bytes(std::span(first, count)), from);
  }

  /// Adds the other ranks' numbers to those of rank 0.
  void add_to_root(std::span<double> numbers) const;
  [[nodiscard]] std::size_t total(std::size_t own) const;
  [[nodiscard]] std::size_t total_of_lower_ranks(std::size_t own) const;

  /// Runs this rank's `job`. If it throws on any rank, all of them throw.
  void all_or_none(const std::function<void()>& job) const;

 private:
  void broadcast_bytes(std::span<std::byte> bytes, int from) const;

  MPI_Comm ranks_ = MPI_COMM_NULL;
  int rank_ = 0;
};

}  // namespace costate::detail
