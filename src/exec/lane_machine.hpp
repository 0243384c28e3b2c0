#pragma once

#include <bitset>
#include <memory>
#include <span>

#include "exec/compile.hpp"
#include "exec/loops/kernel.hpp"
#include "exec/workspace.hpp"

namespace costate::detail {

/// Runs a tape at several points at once, one in each SIMD lane, on one thread.
class LaneMachine {
 public:
  using Points = std::bitset<most_lanes>;

  /// Takes what `compile_in_lanes` gave.
  explicit LaneMachine(std::shared_ptr<const Compiled> compiled);

  [[nodiscard]] std::size_t lanes() const { return lanes_; }
  /// They are the same for all lanes.
  [[nodiscard]] std::span<double> parameters() const;

  /// Evaluates `count` points, 1 to `lanes()`, whose inputs and outputs stand point after point.
  /// Returns the points whose outputs cannot be trusted, since a guard failed or a NaN came out:
  /// the caller gives those to a `Function`.
  [[nodiscard]] Points run(std::size_t count, const double* inputs, double* outputs);

 private:
  std::shared_ptr<const Compiled> compiled_;
  std::size_t lanes_;
  std::size_t input_count_;
  std::size_t output_count_;
  Workspace workspace_;
};

}  // namespace costate::detail
