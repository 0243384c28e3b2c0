#pragma once

// A sum over scenarios that is spread over the ranks of an MPI job. Link `costate::mpi`.

#include <mpi.h>

#include <cstddef>
#include <functional>

#include "costate/steps/scenarios.hpp"

namespace costate::mpi {

/// Starts MPI, calls `program`, stops MPI, and returns the program's exit status. If an exception
/// leaves it on any rank, or it returns other than 0, the whole job ends with a message.
int run(int argc, char** argv, const std::function<int()>& program);

/// The scenarios `first` to `first + count - 1`.
struct Share {
  std::size_t first = 0;
  std::size_t count = 0;
};

/// This rank's part of `total` scenarios, when they are split as evenly as can be.
[[nodiscard]] Share share_of(std::size_t total, MPI_Comm ranks = MPI_COMM_WORLD);

/// Every rank calls this, with the same `term` and its own scenarios, of which it may have any
/// number. Rank 0 then calls `use` with what `sum_over` would give for all of them, and the others
/// serve its evaluations until `use` returns. After that the tape can no longer be evaluated.
///
/// An evaluation that fails on any rank throws on rank 0. If an exception leaves `use`, or the
/// arguments are at fault on any rank, every rank throws.
void with_sum(const Tape& term, ConstVectorView own_scenarios,
              const std::function<void(const Tape& sum)>& use, const SumOptions& options = {},
              MPI_Comm ranks = MPI_COMM_WORLD);

}  // namespace costate::mpi
