#pragma once

#include <memory>
#include <optional>

#include "costate/detail/deferred_function.hpp"
#include "steps/memo.hpp"
#include "tape/block.hpp"

namespace costate::detail {

/// Code that runs several independent calls of a tape at once. There is at most one of the two.
struct GroupCode {
  std::shared_ptr<const Compiled> in_lanes;
  /// For a tape that makes calls itself: copies of it, whose loops the back end finds.
  std::optional<Function> side_by_side;
};

/// Makes the runners of a called tape, which put independent calls in SIMD lanes where they can.
class CallRunners {
 public:
  explicit CallRunners(const Tape& tape) : alone_(tape) {}

  [[nodiscard]] const Tape& tape() const { return alone_.tape(); }
  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const;

 private:
  DeferredFunction alone_;
  Memo<CompileOptions, GroupCode> groups_;
};

}  // namespace costate::detail
