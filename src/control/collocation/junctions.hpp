#pragma once

// Where a solution is not smooth: at junctions, where a constraint begins or ceases to bind, and at
// breaks in the model's own functions.

#include <cstdint>
#include <optional>
#include <vector>

#include "control/collocation/sizes.hpp"

namespace costate::detail {

/// A part of an interval, in fractions of it.
struct Bracket {
  double from = 0;
  double to = 1;
};

/// Which bounds and path inequalities bind at each point.
class Activity {
 public:
  /// The process must outlive it.
  Activity(const PhasedProblem& problem, const MeshProcess& process, const Sizes& sizes);

  /// The part of the interval in which that changes, judging also by its neighbours' nearest
  /// points.
  [[nodiscard]] std::optional<Bracket> junction_in(const MeshInterval& interval) const;
  /// Whether a constraint on the states alone binds anywhere in it.
  [[nodiscard]] bool binds_a_state(const MeshInterval& interval) const;

 private:
  const Mesh& mesh_;
  /// In each row, for (x, u) and then the path constraints: -1 or 1 for the bound that binds.
  std::vector<std::vector<std::int8_t>> sides_;
  std::vector<bool> is_on_states_;
};

/// A jump or a kink of the model's functions.
struct ModelBreak {
  double tau;  ///< As a fraction of the interval.
  /// Whether it stays there whatever the unknowns do, as one at a given time of a fixed horizon.
  bool is_fixed;
};

[[nodiscard]] std::optional<ModelBreak> find_break(PhasedProblem& problem,
                                                   const MeshProcess& process, const Sizes& sizes,
                                                   const MeshInterval& interval);

}  // namespace costate::detail
