#include "exec/loops/cluster_cost.hpp"

#include <algorithm>

namespace costate::detail {
namespace {

// Tuned on the benchmark's workloads. The certificate's weights count arithmetic, and understate
// the time of a call and of the divider.
constexpr double library_factor = 4;
constexpr double divider_factor = 2;
/// A scalar load is often folded into the instruction that reads it, or found in a register.
constexpr double scalar_load_cost = 0.7;
/// A processor has fewer ports for its widest vectors than for scalars.
constexpr double vector_factor = 1.3;
constexpr double scalar_store_cost = 1;
constexpr double vector_store_cost = 2;

double arithmetic_cost(const Trees& trees, TreeId id) {
  const Tree& tree = trees[id];
  double cost = tree.op == Op::add ? std::max(1.0, tree.branch_count - 1.0) : weight(tree.op);
  if (is_library_function(tree.op)) cost *= library_factor;
  if (tree.op == Op::divide || tree.op == Op::sqrt) cost *= divider_factor;
  for (const Branch branch : trees.branches(id)) {
    if (!branch.is_leaf()) cost += arithmetic_cost(trees, branch.tree);
  }
  return cost;
}

}  // namespace

ClusterCost cluster_cost(const Trees& trees, TreeId tree) {
  const double arithmetic = arithmetic_cost(trees, tree);
  const double leaves = trees[tree].leaf_count;
  return {arithmetic + scalar_load_cost * leaves + scalar_store_cost,
          vector_factor * arithmetic + leaves + vector_store_cost};
}

}  // namespace costate::detail
