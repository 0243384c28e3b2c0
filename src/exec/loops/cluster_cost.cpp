#include "exec/loops/cluster_cost.hpp"

#include <algorithm>

namespace costate::detail {
namespace {

double arithmetic_cost(const Trees& trees, TreeId id, const TargetCosts& costs) {
  const Tree& tree = trees[id];
  double cost = tree.op == Op::add ? std::max(1.0, tree.branch_count - 1.0) : weight(tree.op);
  if (is_library_function(tree.op)) cost *= costs.library_factor;
  if (tree.op == Op::divide || tree.op == Op::sqrt) cost *= costs.divider_factor;
  for (const Branch branch : trees.branches(id)) {
    if (!branch.is_leaf()) cost += arithmetic_cost(trees, branch.tree, costs);
  }
  return cost;
}

}  // namespace

ClusterCost cluster_cost(const Trees& trees, TreeId tree, const TargetCosts& costs) {
  const double arithmetic = arithmetic_cost(trees, tree, costs);
  const double leaves = trees[tree].leaf_count;
  // The lanes of terms must be gathered into their totals.
  const double switching = trees[tree].is_term ? costs.switching_with_gathers : costs.switching;
  return {arithmetic + costs.scalar_load * leaves + costs.scalar_store,
          costs.vector_factor * arithmetic + leaves + costs.vector_store, switching,
          costs.switching_with_gathers};
}

}  // namespace costate::detail
