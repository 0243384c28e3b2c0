#pragma once

#include "costate/nlp/solver.hpp"

namespace costate::detail {

struct StartRule {
  bool is_warm = false;
  double mu = 0;    ///< Of a warm start, the largest.
  double push = 0;  ///< How far inside its bounds the point first moves, relative to their size.
  bool scale = true;
  /// Whether the violation must stay about within that of the start, or 1.
  bool stays_near = false;
};

struct Descent {
  Candidate candidate;
  bool is_at_saddle = false;  ///< Whether it converged where the curvature is negative.
  bool has_strayed = false;   ///< Whether it ended with ten times the violation that it began with.
};

/// One run of the interior-point method, from the problem's start.
[[nodiscard]] Descent descend(CompiledProblem& problem, Monitor& monitor, const StartRule& rule);

}  // namespace costate::detail
