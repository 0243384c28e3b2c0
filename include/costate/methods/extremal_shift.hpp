#pragma once

// The least parameter at which equations are solvable, by extremal shift.

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "costate/nlp/options.hpp"
#include "costate/nlp/result.hpp"
#include "costate/vector_view.hpp"

namespace costate {

/// Find the least p for which F(p, x) = b(p) has a solution in X(p). X(p) must grow with p, and
/// F(p, X(p)) must be convex and compact.
struct LeastParameterProblem {
  std::function<std::vector<double>(double p, ConstVectorView x)> map;  ///< F.
  std::function<std::vector<double>(double p)> target;                  ///< b.
  /// A point of X(p) with the greatest ⟨l, F(p, x)⟩.
  std::function<std::vector<double>(double p, ConstVectorView l)> maximizer;
  bool map_depends_on_parameter = true;  ///< If false, the plain method keeps no points.
  /// If F is linear in x and X(p) is a product of sets, how many entries of x each set has. Each
  /// then keeps a hull of its own, which on a long product saves most of the iterations.
  std::vector<std::size_t> factor_sizes = {};
  double lowest = 0;      ///< p0.
  double highest = 1e12;  ///< Beyond this the equations count as unsolvable.
};

struct ExtremalShiftOptions {
  /// Moves to the point nearest to b in the hull of all the points kept, not just on the segment to
  /// the new one. The plain method needs about 1/tolerance² iterations.
  bool hull_step = true;
  /// The tolerance bounds the largest residual, relative to max(1, |b|). The callback gets p as the
  /// objective. By default there are at most 100000 iterations.
  SolveOptions solve = {};
};

struct LeastParameter {
  SolveStatus status = SolveStatus::stalled;
  std::string reason = {};
  double parameter = 0;  ///< Never above the true least, whatever the status.
  double residual = 0;
  /// The weighted mean of the points, which is the solution if F is affine in x.
  std::vector<double> x = {};
  /// Points with Σ weights·F(p, points) = b(p). They are left out for a product of sets, and by the
  /// plain method if F does not depend on p.
  std::vector<std::vector<double>> points = {};
  std::vector<double> weights = {};
  int iterations = 0;
};

/// Raises p from below. The answer is global.
[[nodiscard]] LeastParameter least_parameter(const LeastParameterProblem& problem,
                                             const ExtremalShiftOptions& options = {});

/// z_i' = Σ_j (a_ij(t) + b_ij(t) u_j) z_j, with u in a box.
struct BilinearSystem {
  using MatrixOfTime = std::function<std::vector<std::vector<double>>(double t)>;
  MatrixOfTime a;
  MatrixOfTime b;
  Bounds controls;  ///< Finite.
  std::vector<double> initial_state;
  double first_time = 0;
  double last_time = 1;
};

/// Convex sets Z(p, t) in the positive orthant that grow with p ≥ 0, given as the function to a
/// point of Z(p, t) with the greatest ⟨l, z⟩.
using Tube = std::function<std::vector<double>(double p, double t, ConstVectorView l)>;

/// The points of the positive orthant with |z_i − center_i(t)| ≤ p.
[[nodiscard]] Tube box_tube(std::function<std::vector<double>(double t)> center);

struct TubeOptions {
  std::size_t intervals = 100;  ///< Of the implicit midpoint scheme. The tube holds at the nodes.
  ExtremalShiftOptions shift = {};
};

struct NarrowestTube {
  SolveStatus status = SolveStatus::stalled;
  std::string reason = {};
  double parameter = 0;
  double residual = 0;                             ///< Of the integrated dynamics.
  std::vector<double> times = {};                  ///< N + 1 values.
  std::vector<std::vector<double>> states = {};    ///< Those at each time.
  std::vector<std::vector<double>> controls = {};  ///< Those of each interval.
  int iterations = 0;
};

/// The least p for which some control keeps the system in the tube.
[[nodiscard]] NarrowestTube narrowest_tube(const BilinearSystem& system, const Tube& tube,
                                           const TubeOptions& options = {});

}  // namespace costate
