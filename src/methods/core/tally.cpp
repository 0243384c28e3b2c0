#include "methods/core/tally.hpp"

#include <fmt/core.h>

#include "nlp/diagnosis.hpp"

namespace costate::detail::methods {

SolveOptions completed(SolveOptions options, int default_iterations) {
  check_options(options);
  options.max_iterations = options.max_iterations.value_or(default_iterations);
  return options;
}

Tally::Tally(const SolveOptions& options, int default_iterations)
    : options_(completed(options, default_iterations)) {}

bool Tally::proceed(Progress progress) {
  progress.iteration = reports_++;
  progress.seconds = seconds();
  if (options_.callback && !options_.callback(progress)) {
    status_ = SolveStatus::stopped;
    reason_ = "the callback asked to stop";
  } else if (progress.iteration >= *options_.max_iterations) {
    status_ = SolveStatus::iteration_limit;
    reason_ = fmt::format("the limit of {} iterations was reached", *options_.max_iterations);
  } else if (progress.seconds >= options_.max_seconds) {
    status_ = SolveStatus::time_limit;
    reason_ = fmt::format("the limit of {} seconds was reached", options_.max_seconds);
  }
  return !status_;
}

double Tally::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
}

}  // namespace costate::detail::methods
