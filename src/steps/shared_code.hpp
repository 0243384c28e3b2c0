#pragma once

#include <algorithm>
#include <mutex>
#include <utility>
#include <vector>

#include "costate/exec/function.hpp"

namespace costate::detail {

/// A tape inside a block. It is compiled once for each set of options, whichever thread asks.
class SharedCode {
 public:
  explicit SharedCode(const Tape& tape) : tape_(tape) {}

  [[nodiscard]] const Tape& tape() const { return tape_; }

  /// The shared code, with a workspace of its own.
  [[nodiscard]] Function function(const CompileOptions& options) const {
    const std::scoped_lock lock(mutex_);
    const auto known = std::ranges::find(compiled_, options, &Entry::first);
    if (known != compiled_.end()) return known->second;
    return compiled_.emplace_back(options, Function(tape_, options)).second;
  }

 private:
  using Entry = std::pair<CompileOptions, Function>;

  Tape tape_;
  mutable std::mutex mutex_;
  mutable std::vector<Entry> compiled_;
};

}  // namespace costate::detail
