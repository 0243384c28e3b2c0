#pragma once

// The two sweeps on `Var`, from which every derivative tape is recorded. A constant 0, going in or
// coming out, stands for a derivative that is always 0, and costs nothing.

#include <cstdint>
#include <span>
#include <vector>

#include "tape/replay.hpp"

namespace costate::detail {

/// Which values depend on an input through edges that can carry a derivative.
[[nodiscard]] PerRef<std::uint8_t> find_active(const TapeData& tape);

/// Records the sweep along the p-graph, from one weight for each output. Returns the costates of
/// all steps and inputs.
[[nodiscard]] PerRef<Var> pull_back(const Replay& replay, std::span<const Var> weights);

/// Records the sweep along the x-graph, from one tangent for each input. Returns the tangents of
/// all steps and inputs.
[[nodiscard]] PerRef<Var> push_forward(const Replay& replay, std::span<const Var> direction);

}  // namespace costate::detail
