#include "steps/loop/map_runner.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <exception>
#include <numeric>
#include <utility>

#include "exec/loops/kernel.hpp"
#include "exec/threads.hpp"
#include "steps/loop/lanes.hpp"

namespace costate::detail {
namespace {

/// All that one thread needs.
class MapWorker {
 public:
  MapWorker(const std::shared_ptr<const LoopCode>& code, const CompileOptions& options)
      : targets(code->shape().writes.size()) {
    if (auto compiled = code->in_lanes(options)) {
      lanes_.emplace(code, std::move(compiled));
    } else {
      strips_.emplace(code, code->strips(options), options);
    }
  }

  void start(const Pieces& operands) {
    failure = nullptr;
    if (lanes_) lanes_->start(operands);
    if (strips_) strips_->start(operands);
  }

  void run(std::size_t begin, std::size_t end) {
    if (lanes_) lanes_->run(begin, end, targets);
    if (!strips_) return;
    const std::size_t length = strips_->mining().length;
    for (std::size_t strip = begin / length; strip * length < end; ++strip) {
      strips_->run(strip, {}, targets);
    }
  }

  std::vector<double*> targets;
  std::exception_ptr failure;
  std::size_t failed_chunk = 0;

 private:
  std::optional<TripLanes> lanes_;
  std::optional<Strips> strips_;
};

/// The trips of a chunk: whole strips, and whole groups of lanes.
std::size_t chunk_length(const LoopCode& code, const CompileOptions& options) {
  const LoopShape& shape = code.shape();
  if (shape.has_overlaps() || (options.keep_order && shape.has_sums())) {
    return shape.trips;
  }
  constexpr double most_chunks = 256;
  constexpr double least_work = 50'000;    // Less is not worth waking a thread.
  constexpr double work_per_total = 2000;  // Each chunk has totals of its own, to clear and add.
  const double work =
      std::max(least_work, work_per_total * static_cast<double>(shape.summed_count()));
  const double trips =
      std::max(static_cast<double>(shape.trips) / most_chunks, work / code.trip_work());
  const std::size_t group =
      code.loop().body.data().blocks.empty() ? most_lanes * code.lane_depth() : 1;
  const std::size_t unit = std::lcm(code.strips(options).length, group);
  return unit * static_cast<std::size_t>(std::ceil(trips / static_cast<double>(unit)));
}

class MapRunner final : public PiecewiseRunner {
 public:
  MapRunner(std::shared_ptr<const LoopCode> code, const CompileOptions& options)
      : code_(std::move(code)),
        shape_(code_->shape()),
        options_(options),
        chunks_{shape_.trips, chunk_length(*code_, options)},
        summed_(shape_.summed_count()),
        totals_step_(summed_ + cache_line),
        totals_(chunks_.count() * totals_step_),
        targets_(shape_.writes.size()) {
    workers_.push_back(std::make_unique<MapWorker>(code_, options));
  }

  void run_on(const Pieces& operands, std::span<double> results) override {
    prepare_results(shape_, results, targets_);
    const std::size_t limit = code_->loop().settings.threads;
    const std::size_t threads =
        limit == 1 ? 1
                   : std::min({chunks_.count(), available_threads(), limit > 0 ? limit : ~limit});
    workers_.resize(std::max(workers_.size(), threads));
    next_chunk_ = 0;
    const auto job = [&](std::size_t k) { work(k, operands); };
    if (threads == 1) {
      job(0);
    } else {
      run_together(threads, std::cref(job));
    }
    throw_first_failure(threads);

    for (std::size_t chunk = 0; chunk < chunks_.count() && summed_ > 0; ++chunk) {
      for_each_sum(chunk, [&](std::size_t k, const double* totals) {
        add_numbers(totals, shape_.writes[k].size, targets_[k]);
      });
    }
  }

 private:
  static constexpr std::size_t cache_line = 8;  // A gap of this many doubles keeps threads apart.

  template <class Visit>
  void for_each_sum(std::size_t chunk, const Visit& visit) {
    double* totals = totals_.data() + chunk * totals_step_;
    for (std::size_t k = 1; k < targets_.size(); ++k) {
      if (shape_.writes[k].stride > 0) continue;
      visit(k, totals);
      totals += shape_.writes[k].size;
    }
  }

  void work(std::size_t thread, const Pieces& operands) {
    // Made by the thread that uses it, so that its memory is near, and apart from the others'.
    if (!workers_[thread]) workers_[thread] = std::make_unique<MapWorker>(code_, options_);
    MapWorker& worker = *workers_[thread];
    worker.start(operands);
    std::ranges::copy(targets_, worker.targets.begin());
    for (std::size_t chunk = 0; (chunk = next_chunk_++) < chunks_.count();) {
      std::fill_n(totals_.data() + chunk * totals_step_, summed_, 0.0);
      for_each_sum(chunk, [&](std::size_t k, double* totals) { worker.targets[k] = totals; });
      try {
        worker.run(chunk * chunks_.length, std::min((chunk + 1) * chunks_.length, shape_.trips));
      } catch (...) {
        // All chunks before this one have been taken, so the first failure will be among those
        // seen.
        worker.failure = std::current_exception();
        worker.failed_chunk = chunk;
        next_chunk_ = chunks_.count();
      }
    }
  }

  void throw_first_failure(std::size_t threads) const {
    const MapWorker* first = nullptr;
    for (const auto& worker : std::span(workers_).first(threads)) {
      if (worker->failure && (first == nullptr || worker->failed_chunk < first->failed_chunk)) {
        first = worker.get();
      }
    }
    if (first != nullptr) std::rethrow_exception(first->failure);
  }

  std::shared_ptr<const LoopCode> code_;
  const LoopShape& shape_;
  CompileOptions options_;
  StripMining chunks_;
  std::size_t summed_;
  std::size_t totals_step_;
  std::vector<double> totals_;
  std::vector<double*> targets_;
  std::vector<std::unique_ptr<MapWorker>> workers_;
  std::atomic<std::size_t> next_chunk_ = 0;
};

}  // namespace

std::unique_ptr<BlockRunner> make_map_runner(std::shared_ptr<const LoopCode> code,
                                             const CompileOptions& options) {
  return std::make_unique<MapRunner>(std::move(code), options);
}

}  // namespace costate::detail
