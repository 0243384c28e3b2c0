#pragma once

#include <functional>
#include <string>
#include <vector>

#include "costate/nlp/options.hpp"
#include "costate/nlp/result.hpp"
#include "costate/vector_view.hpp"

namespace costate {

/// Fills `z` with z(g), which has the size of g. It need only be continuous. A value that is not
/// finite marks a point where it is undefined.
using Equations = std::function<void(ConstVectorView g, VectorView z)>;

struct RootOptions {
  double mesh = 0.2;     ///< Of the first triangulation, relative to max(1, |g|) in each unknown.
  bool homotopy = true;  ///< If false, quasi-Newton steps are all there is.
  /// The tolerance bounds the largest |z|, which the callback gets as the violation. An iteration
  /// is one evaluation of z, and by default there are at most 100000.
  SolveOptions solve = {};
};

struct RootResult {
  SolveStatus status = SolveStatus::stalled;  ///< `optimal` at a root.
  std::string reason = {};
  std::vector<double> root = {};  ///< Or else the point of the least residual.
  double residual = infinity;     ///< The largest |z| there.
  int evaluations = 0;
  int homotopy_paths = 0;
  int pivots = 0;
};

/// Solves z(g) = 0 without derivatives, after Boldyrev: quasi-Newton steps for as long as the
/// residual falls, and in between Merrill's piecewise-linear homotopy on ever finer meshes.
[[nodiscard]] RootResult find_root(const Equations& equations, ConstVectorView start,
                                   const RootOptions& options = {});

}  // namespace costate
