#include "cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <ctime>

namespace costate::cli {
namespace {

constexpr const char* erase_line = "\r\x1b[K";

/// When the first interrupt came, or 0.
std::atomic<std::time_t> interrupted_at{0};
static_assert(decltype(interrupted_at)::is_always_lock_free, "a signal handler uses it");

/// One key press can arrive twice, directly and through a parent, so a quick repeat is ignored.
void on_interrupt(int signal) {
  const std::time_t now = std::time(nullptr);
  std::time_t first = 0;
  if (interrupted_at.compare_exchange_strong(first, now) || now - first < 2) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

void catch_interrupts() { std::signal(SIGINT, on_interrupt); }

bool was_interrupted() { return interrupted_at != 0; }

ProgressLine::ProgressLine(bool is_wanted) : is_shown_(is_wanted && isatty(STDERR_FILENO) != 0) {}

void ProgressLine::show(const Progress& progress) {
  if (!is_shown_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < next_update_) return;
  next_update_ = now + std::chrono::milliseconds(100);
  fmt::print(stderr, "{}iteration {}  objective {:.8g}  violation {:.1e}  {:.1f} s", erase_line,
             progress.iteration, progress.objective, progress.violation, progress.seconds);
}

void ProgressLine::clear() const {
  if (is_shown_) std::fputs(erase_line, stderr);
}

void IterationLog::show(const Progress& progress) {
  if (stream_ == nullptr) return;
  constexpr auto row = "{:>9}{} {:>16} {:>9} {:>9} {:>9} {:>9} {:>14}\n";
  if (progress.attempt != attempt_ || progress.iteration == 0) {
    if (attempt_) fmt::print(stream_, "\n");
    if (progress.attempt > 0) fmt::print(stream_, "Attempt {}\n", progress.attempt + 1);
    fmt::print(stream_, row, "iteration", ' ', "objective", "violation", "residual", "barrier",
               "step", "regularisation");
    attempt_ = progress.attempt;
  }
  const auto brief = [](double value) {
    return std::isnan(value) ? "-" : fmt::format("{:.2e}", value);
  };
  const StepDetails& step = progress.step;
  fmt::print(stream_, row, progress.iteration, step.is_restoration ? 'r' : ' ',
             fmt::format("{:.8e}", progress.objective), brief(progress.violation),
             brief(progress.optimality), brief(step.barrier), brief(step.length),
             brief(step.regularization));
  std::fflush(stream_);
}

}  // namespace costate::cli
