#include <Eigen/SparseCore>
// The ordering module needs the sparse matrices to be declared first.
#include <Eigen/OrderingMethods>

#include "nlp/linear/ordering.hpp"

namespace costate::detail {

std::vector<Index> minimum_degree_order(const IndexLists& graph) {
  const auto size = static_cast<int>(graph.size());
  // Eigen takes a row with no diagonal entry for a dense one, so every row gets one.
  std::vector<Eigen::Triplet<float>> entries;
  entries.reserve(graph.size() + graph.item_count());
  for (int row = 0; row < size; ++row) {
    entries.emplace_back(row, row, 1);
    for (const Index neighbour : graph[row]) entries.emplace_back(row, neighbour, 1);
  }
  Eigen::SparseMatrix<float> matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());

  Eigen::AMDOrdering<int>::PermutationType permutation;
  Eigen::AMDOrdering<int>()(matrix.selfadjointView<Eigen::Lower>(), permutation);
  return {permutation.indices().begin(), permutation.indices().end()};
}

}  // namespace costate::detail
