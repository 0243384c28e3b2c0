#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "nlp/linear/assembly_tree.hpp"

namespace costate::detail {

/// What a multifrontal factorisation (Duff and Reid) knows before it sees a number.
struct EliminationPlan {
  using Place = std::uint16_t;
  /// An entry of the pattern, and its place in the lower triangle of its front.
  struct Placement {
    Index entry;
    Place row;
    Place column;
  };

  EliminationPlan(const SymmetricPattern& pattern, const IndexLists& graph, AssemblyTree tree);

  /// The `front_work` of all fronts, if no pivot is delayed.
  [[nodiscard]] double work() const;

  std::size_t size;
  std::vector<Front> fronts;
  IndexLists rows;              ///< For each front: its own rows, then its boundary.
  IndexLists places_in_parent;  ///< For each front: where its boundary is in its parent, ascending.
  std::vector<Placement> placements;         ///< Front by front.
  std::vector<std::size_t> first_placement;  ///< For each front, then the end.
};

/// In multiplications. To clear, assemble and hand on an entry takes as long as many of those.
[[nodiscard]] inline double front_work(std::size_t rows, std::size_t pivots) {
  constexpr double handling = 64;
  const auto size = static_cast<double>(rows);
  const auto count = static_cast<double>(pivots);
  return (count * (size * size - size * count + count * count / 3) + handling * size * size) / 2;
}

}  // namespace costate::detail
