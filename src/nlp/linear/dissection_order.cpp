#include "nlp/linear/ordering.hpp"

#if COSTATE_HAS_METIS

#include <metis.h>

#include <limits>
#include <mutex>

namespace costate::detail {

std::optional<std::vector<Index>> dissection_order(const IndexLists& graph) {
  if (graph.item_count() > static_cast<std::size_t>(std::numeric_limits<idx_t>::max())) {
    return std::nullopt;
  }
  // METIS takes no edge twice.
  std::vector<idx_t> first{0};
  std::vector<idx_t> neighbours;
  std::vector<Index> last_row(graph.size(), no_index);
  for (Index row = 0; row < graph.size(); ++row) {
    for (const Index neighbour : graph[row]) {
      if (last_row[neighbour] != row) neighbours.push_back(static_cast<idx_t>(neighbour));
      last_row[neighbour] = row;
    }
    first.push_back(static_cast<idx_t>(neighbours.size()));
  }

  auto size = static_cast<idx_t>(graph.size());
  std::vector<idx_t> order(graph.size());
  std::vector<idx_t> inverse(graph.size());
  static std::mutex random_numbers;  // METIS seeds and draws from one global generator.
  const std::scoped_lock lock(random_numbers);
  if (METIS_NodeND(&size, first.data(), neighbours.data(), nullptr, nullptr, order.data(),
                   inverse.data()) != METIS_OK) {
    return std::nullopt;
  }
  return std::vector<Index>(order.begin(), order.end());
}

}  // namespace costate::detail

#else

std::optional<std::vector<costate::Index>> costate::detail::dissection_order(
    const IndexLists& /*graph*/) {
  return std::nullopt;
}

#endif
