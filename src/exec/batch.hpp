#pragma once

#include <cstddef>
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

 private:
  [[nodiscard]] std::size_t chunk_size(std::size_t count) const;

  Tape tape_;
  std::size_t threads_;
  std::shared_ptr<const BatchWorker> prototype_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<BatchWorker>> workers_;
};

}  // namespace costate::detail
