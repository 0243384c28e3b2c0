#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "costate/exec/function.hpp"
#include "tape/block.hpp"

namespace costate::detail {

/// A tape inside a block. It is compiled once for each set of options, whichever thread asks.
class SharedCode {
 public:
  explicit SharedCode(const Tape& tape) : tape_(tape) {}

  [[nodiscard]] const Tape& tape() const { return tape_; }

  /// The shared code, with a workspace of its own.
  [[nodiscard]] Function function(const CompileOptions& options) const;
  /// The same as a runner, which puts independent calls in SIMD lanes where it can.
  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const;

 private:
  struct Code {
    CompileOptions options;
    Function function;
    /// Empty until a runner is asked for; then null, if the tape does not run in lanes.
    std::optional<std::shared_ptr<const Compiled>> in_lanes = {};
  };

  /// The caller holds the mutex.
  Code& code(const CompileOptions& options) const;

  Tape tape_;
  mutable std::mutex mutex_;
  mutable std::vector<Code> codes_;
};

}  // namespace costate::detail
