#pragma once

#include <memory>
#include <mutex>

#include "steps/loop/loop_code.hpp"

namespace costate::detail {

/// Makes the runners of one scan and of its adjoints. A gradient calls the scan and then its
/// adjoint, whose first pass would take the same trips again. So their runners pair up: the first
/// keeps the states, and the second starts from them if its operands are the same bits.
class ScanRunners {
 public:
  explicit ScanRunners(std::shared_ptr<const LoopCode> code) : code_(std::move(code)) {}

  [[nodiscard]] std::unique_ptr<BlockRunner> forward(const CompileOptions& options) const;
  /// It pairs with the runner that `forward` made last, if that is single and has these options.
  [[nodiscard]] std::unique_ptr<BlockRunner> adjoint(const AdjointPorts& ports,
                                                     const CompileOptions& options) const;

  class Pair;

 private:
  std::shared_ptr<const LoopCode> code_;
  mutable std::mutex mutex_;
  mutable std::weak_ptr<Pair> single_;
};

}  // namespace costate::detail
