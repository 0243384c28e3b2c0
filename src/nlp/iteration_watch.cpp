#include "costate/detail/iteration_watch.hpp"

#include <fmt/format.h>

namespace costate::detail {

IterationWatch::IterationWatch(const SolveOptions& options, std::optional<int> default_iterations)
    : options_(&options),
      max_iterations_(options.max_iterations ? options.max_iterations : default_iterations) {}

bool IterationWatch::proceed(Progress progress, double compiling) {
  if (interruption_) return false;
  progress.iteration = reports_++;
  progress.seconds = seconds() - compiling;
  if (options_->callback && !options_->callback(progress)) {
    interruption_ = SolveStatus::stopped;
  } else if (max_iterations_ && progress.iteration >= *max_iterations_) {
    interruption_ = SolveStatus::iteration_limit;
  } else if (progress.seconds >= options_->max_seconds) {
    interruption_ = SolveStatus::time_limit;
  }
  return !interruption_;
}

double IterationWatch::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
}

std::string IterationWatch::describe(SolveStatus interruption, int iterations, double seconds) {
  if (interruption == SolveStatus::iteration_limit) {
    return fmt::format("the limit of {} iterations was reached", iterations);
  }
  if (interruption == SolveStatus::time_limit) {
    return fmt::format("the limit of {:g} seconds was reached", seconds);
  }
  return "the callback asked to stop";
}

}  // namespace costate::detail
