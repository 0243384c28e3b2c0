#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "exec/batch_worker.hpp"

namespace costate::detail {

/// Cuts a batch into chunks and hands them to threads. The chunks depend on the batch alone, so the
/// results are the same bits on any number of threads.
class Batch {
 public:
  Batch(const Tape& tape, const BatchOptions& options);
  Batch(const Batch& other);
  Batch& operator=(const Batch&) = delete;
  ~Batch() = default;

  [[nodiscard]] const Tape& tape() const { return tape_; }

  [[nodiscard]] std::vector<PointFailure> run(const BatchArrays& arrays, std::size_t count);
  /// The outputs at `inputs`, summed over the rows of `parameters`.
  [[nodiscard]] std::vector<PointFailure> sum(std::span<const double> inputs,
                                              std::span<const double> parameters,
                                              std::span<double> totals);

 private:
  using ChunkJob = std::function<void(BatchWorker&, std::size_t begin, std::size_t end)>;

  [[nodiscard]] std::size_t chunk_size(std::size_t count) const;
  [[nodiscard]] std::vector<PointFailure> for_each_chunk(std::size_t count, const ChunkJob& job);

  Tape tape_;
  std::size_t threads_;
  std::shared_ptr<const BatchWorker> prototype_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<BatchWorker>> workers_;
  std::vector<double> chunk_totals_;
};

}  // namespace costate::detail
