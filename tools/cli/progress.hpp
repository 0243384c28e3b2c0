#pragma once

#include <chrono>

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

}  // namespace costate::cli
