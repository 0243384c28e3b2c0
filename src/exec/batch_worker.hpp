#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "costate/exec/batch.hpp"
#include "exec/lane_machine.hpp"

namespace costate::detail {

/// A row of numbers for each point of a batch. With a stride of 0, all points share one row.
template <class T>
struct PointRows {
  T* first = nullptr;
  std::size_t width = 0;
  std::size_t stride = width;

  [[nodiscard]] std::span<T> operator[](std::size_t point) const {
    return {first + point * stride, width};
  }
};

/// Where a batch reads and writes.
struct BatchArrays {
  PointRows<const double> inputs;
  PointRows<const double> parameters;
  PointRows<double> head;  ///< The leading outputs, such as the value beside a gradient.
  PointRows<double> rest;
};

/// All that one thread needs to evaluate points of a batch. Copies share the code.
class BatchWorker {
 public:
  /// `simple` has been simplified.
  BatchWorker(const Tape& simple, const CompileOptions& options);
  BatchWorker(const BatchWorker& other);
  BatchWorker& operator=(const BatchWorker&) = delete;
  ~BatchWorker() = default;

  void run(const BatchArrays& arrays, std::size_t begin, std::size_t end);
  /// The points that have failed since they were last taken.
  [[nodiscard]] std::vector<PointFailure> take_failures();

 private:
  BatchWorker(Function single, std::shared_ptr<const Compiled> in_lanes);

  void run_in_lanes(const BatchArrays& arrays, std::size_t begin, std::size_t count);
  void run_alone(const BatchArrays& arrays, std::size_t point, std::span<double> outputs);

  Function single_;
  /// Takes the parameters as further inputs, since each lane has its own. Null if there are no
  /// lanes.
  std::shared_ptr<const Compiled> in_lanes_;
  std::optional<LaneMachine> lanes_;
  std::vector<double> arguments_;
  std::vector<double> outputs_;
  std::vector<PointFailure> failures_;
};

}  // namespace costate::detail
