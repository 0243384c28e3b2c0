#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "costate/derive/sweep.hpp"
#include "costate/tape/tape.hpp"

namespace costate {

/// The x-graph, the p-graph, or the two side by side.
enum class GraphKind { x, p, both };

struct DotOptions {
  GraphKind kind = GraphKind::both;
  /// A sweep of the tape, to show values, costates and partials as numbers beside the formulas.
  std::optional<Sweep> sweep = {};
  /// Draws only what lies within `radius` edges of this step or input.
  std::optional<Ref> around = {};
  std::size_t radius = 2;
};

/// The picture in Graphviz's language: each step with its formula, and in the p-graph each costate
/// with its equation and each edge with its partial.
[[nodiscard]] std::string to_dot(const Tape& tape, const DotOptions& options = {});

}  // namespace costate
