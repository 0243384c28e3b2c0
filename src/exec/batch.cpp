#include "exec/batch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <functional>
#include <iterator>

#include "costate/derive/derive.hpp"
#include "exec/threads.hpp"
#include "tape/checks.hpp"
#include "tape/tape_data.hpp"

namespace costate {
namespace detail {
namespace {

std::size_t divide_up(std::size_t total, std::size_t part) { return (total + part - 1) / part; }

/// One row for each point, or one for all.
PointRows<const double> rows_to_read(std::string_view what, std::span<const double> numbers,
                                     std::size_t width, std::size_t count) {
  if (numbers.size() == width * count) return {numbers.data(), width};
  if (numbers.size() == width) return {numbers.data(), width, 0};
  throw Error(
      fmt::format("wrong number of {}: expected {} for each of {} points or once for all, "
                  "but got {}",
                  what, width, count, numbers.size()));
}

}  // namespace

Batch::Batch(const Tape& tape, const BatchOptions& options)
    : tape_(simplify(tape)),
      threads_(options.threads),
      prototype_(std::make_shared<const BatchWorker>(tape_, options.compile)) {}

Batch::Batch(const Batch& other)
    : tape_(other.tape_), threads_(other.threads_), prototype_(other.prototype_) {}

std::size_t Batch::chunk_size(std::size_t count) const {
  constexpr std::size_t most_chunks = 256;
  constexpr std::size_t fewest_steps = 50'000;  // Less work is not worth waking a thread.
  // A structured step may hold any amount of work.
  const std::size_t steps = tape_.step_count() + 1 + (tape_.data().blocks.empty() ? 0 : 2'000);
  const std::size_t points =
      std::max(divide_up(count, most_chunks), divide_up(fewest_steps, steps));
  return divide_up(points, most_lanes) * most_lanes;
}

std::vector<PointFailure> Batch::run(const BatchArrays& arrays, std::size_t count) {
  const std::scoped_lock lock(mutex_);
  const std::size_t chunk = chunk_size(count);
  const std::size_t threads =
      std::min({divide_up(count, chunk), available_threads(), threads_ > 0 ? threads_ : count});
  workers_.resize(std::max(workers_.size(), threads));

  std::atomic<std::size_t> next = 0;
  const auto work = [&](std::size_t k) {
    // Made by the thread that uses it, so that its memory is near, and apart from the others'.
    if (!workers_[k]) workers_[k] = std::make_unique<BatchWorker>(*prototype_);
    (void)workers_[k]->take_failures();  // An exception may have left some behind.
    for (std::size_t begin = 0; (begin = next.fetch_add(chunk)) < count;) {
      workers_[k]->run(arrays, begin, std::min(begin + chunk, count));
    }
  };
  run_together(threads, std::cref(work));

  std::vector<PointFailure> failures;
  for (const auto& worker : std::span(workers_).first(threads)) {
    std::ranges::move(worker->take_failures(), std::back_inserter(failures));
  }
  std::ranges::sort(failures, {}, &PointFailure::point);
  return failures;
}

}  // namespace detail

BatchFunction::BatchFunction(const Tape& tape, const BatchOptions& options)
    : batch_(std::make_unique<detail::Batch>(tape, options)) {}

BatchFunction::BatchFunction(const BatchFunction& other)
    : batch_(std::make_unique<detail::Batch>(*other.batch_)) {}

BatchFunction& BatchFunction::operator=(const BatchFunction& other) {
  if (this != &other) batch_ = std::make_unique<detail::Batch>(*other.batch_);
  return *this;
}

BatchFunction::~BatchFunction() = default;

std::vector<PointFailure> BatchFunction::operator()(ConstVectorView inputs,
                                                    VectorView outputs) const {
  return (*this)(inputs, batch_->tape().parameters(), outputs);
}

std::vector<PointFailure> BatchFunction::operator()(ConstVectorView inputs,
                                                    ConstVectorView parameters,
                                                    VectorView outputs) const {
  const Tape& tape = batch_->tape();
  const std::size_t width = tape.output_count();
  if (width == 0 || outputs.size() % width != 0) {
    throw Error(fmt::format("room for {} outputs is no whole number of points with {} each",
                            outputs.size(), width));
  }
  const std::size_t count = outputs.size() / width;
  return batch_->run(
      {.inputs = detail::rows_to_read("inputs", inputs, tape.input_count(), count),
       .parameters = detail::rows_to_read("parameters", parameters, tape.parameter_count(), count),
       .rest = {outputs.data(), width}},
      count);
}

BatchGradient::BatchGradient(const Tape& tape, const BatchOptions& options)
    : adjoint_(adjoint(tape), options) {}

std::vector<PointFailure> BatchGradient::operator()(ConstVectorView inputs, VectorView values,
                                                    VectorView gradients) const {
  return (*this)(inputs, adjoint_.batch_->tape().parameters(), values, gradients);
}

std::vector<PointFailure> BatchGradient::operator()(ConstVectorView inputs,
                                                    ConstVectorView parameters, VectorView values,
                                                    VectorView gradients) const {
  const Tape& tape = adjoint_.batch_->tape();
  const std::size_t count = values.size();
  detail::check_size("entries for the gradients", gradients.size(), count * tape.input_count());
  return adjoint_.batch_->run(
      {.inputs = detail::rows_to_read("inputs", inputs, tape.input_count(), count),
       .parameters = detail::rows_to_read("parameters", parameters, tape.parameter_count(), count),
       .head = {values.data(), 1},
       .rest = {gradients.data(), tape.input_count()}},
      count);
}

}  // namespace costate
