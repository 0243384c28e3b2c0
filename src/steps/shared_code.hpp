#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "costate/exec/function.hpp"
#include "tape/block.hpp"

namespace costate::detail {

/// Code that runs several independent calls of a tape at once. There is at most one of the two.
struct GroupCode {
  std::shared_ptr<const Compiled> in_lanes;
  /// For a tape that makes calls itself: copies of it, whose loops the back end finds.
  std::optional<Function> side_by_side;
};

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
    std::optional<GroupCode> group = {};  ///< Empty until a runner is asked for.
  };

  /// The caller holds the mutex.
  Code& code(const CompileOptions& options) const;

  Tape tape_;
  mutable std::mutex mutex_;
  mutable std::vector<Code> codes_;
};

}  // namespace costate::detail
