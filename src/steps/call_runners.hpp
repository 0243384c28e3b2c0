#pragma once

#include <memory>
#include <optional>

#include "costate/exec/function.hpp"
#include "steps/memo.hpp"
#include "tape/block.hpp"

namespace costate::detail {

/// The code of a called tape.
struct CallCode {
  Function alone;
  // At most one of these two runs several independent calls at once.
  std::shared_ptr<const Compiled> in_lanes = {};
  /// For a tape that makes calls itself: copies of it, whose loops the back end finds.
  std::optional<Function> side_by_side = {};
};

/// Makes the runners of a called tape, which put independent calls in SIMD lanes where they can.
class CallRunners {
 public:
  explicit CallRunners(const Tape& tape) : tape_(tape) {}

  [[nodiscard]] const Tape& tape() const { return tape_; }
  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const;

 private:
  Tape tape_;
  Memo<CompileOptions, CallCode> code_;
};

}  // namespace costate::detail
