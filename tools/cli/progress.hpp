#pragma once

#include <chrono>
#include <cstdio>
#include <optional>

#include "costate/nlp/options.hpp"

namespace costate::cli {

/// From now on Ctrl-C only asks the solve to stop. Pressed again a while later, it ends the
/// program.
void catch_interrupts();
[[nodiscard]] bool was_interrupted();

/// One line on standard error that keeps changing, and is gone at the end. It shows only on a
/// terminal.
class ProgressLine {
 public:
  explicit ProgressLine(bool is_wanted);
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  void show(const Progress& progress);
  void clear() const;

 private:
  bool is_shown_;
  std::chrono::steady_clock::time_point next_update_;
};

/// A table with a row for each iteration, and a heading for each attempt.
class IterationLog {
 public:
  /// With no stream it shows nothing.
  explicit IterationLog(std::FILE* stream) : stream_(stream) {}

  void show(const Progress& progress);

 private:
  std::FILE* stream_;
  std::optional<std::size_t> attempt_;
};

}  // namespace costate::cli
