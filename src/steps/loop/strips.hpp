#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "steps/loop/loop_code.hpp"

namespace costate::detail {

/// For each port that is written, its array. Empty if only the state is of interest.
using PortTargets = std::span<double* const>;

/// Points a target at the array of each port among `results`, and zeros those that are added to.
void prepare_results(const LoopShape& shape, std::span<double> results, std::span<double*> targets);

/// Runs any strip of a loop or of its adjoint, on one thread.
class Strips {
 public:
  Strips(std::shared_ptr<const LoopCode> code, StripMining mining, const CompileOptions& options,
         const std::optional<AdjointPorts>& adjoint = {});

  [[nodiscard]] const LoopShape& shape() const { return shape_; }
  [[nodiscard]] const StripMining& mining() const { return mining_; }

  /// The operands must last until it is started again.
  void start(const Pieces& operands);

  /// What passes from strip to strip. The next state must overlap neither of the others.
  struct Carried {
    const double* state = nullptr;
    double* next = nullptr;           ///< For an adjoint, the costate of `state`.
    const double* costate = nullptr;  ///< For an adjoint: that of the state after the strip.
  };
  /// An `Error` of a loop that is no adjoint names its trip.
  void run(std::size_t strip, const Carried& carried, PortTargets targets);

 private:
  void load(BodyRunner& runner, std::size_t port, std::size_t trip) const;
  [[noreturn]] void explain(std::size_t trip, std::size_t count, const double* state) const;

  std::shared_ptr<const LoopCode> code_;
  CompileOptions options_;
  StripMining mining_;
  LoopShape shape_;
  std::vector<std::size_t> operand_starts_;
  std::size_t costate_port_;  ///< 0 if it is no adjoint.
  std::unique_ptr<BodyRunner> full_;
  std::unique_ptr<BodyRunner> shorter_;
  Pieces operands_;
};

}  // namespace costate::detail
