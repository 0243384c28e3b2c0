#include "exec/loops/trees.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "tape/invariant.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// A word for the operation, and one for each operand.
using TreeKey = std::array<std::uint64_t, 1 + longest_short_sum>;

/// `number` is that of the branch's tree, or of its shape.
std::uint64_t branch_word(std::uint32_t number, Branch branch) {
  return std::uint64_t{number} << 2 | (branch.is_recomputed ? 2 : 0) | (branch.negated ? 1 : 0);
}

}  // namespace

Trees::Trees() { find_or_add(Kind::leaf, Op::add, 0, {}); }

TreeId Trees::operation(Op op, std::span<const Branch> operands) {
  return find_or_add(Kind::operation, op, 0, operands);
}

TreeId Trees::term(Branch value) { return find_or_add(Kind::term, Op::add, 0, {&value, 1}); }
TreeId Trees::total() { return find_or_add(Kind::total, Op::add, 0, {}); }
TreeId Trees::call(std::uint32_t block) { return find_or_add(Kind::call, Op::call, block, {}); }

TreeId Trees::find_or_add(Kind kind, Op op, std::uint32_t block, std::span<const Branch> operands) {
  COSTATE_CHECK(operands.size() <= longest_short_sum);
  TreeKey key;
  key[0] = std::uint64_t{block} << 32 | static_cast<std::uint64_t>(op) << 8 |
           static_cast<std::uint64_t>(kind);
  for (std::size_t k = 0; k < operands.size(); ++k)
    key[1 + k] = branch_word(operands[k].tree, operands[k]);
  const auto [id, is_new] = numbers_.add(std::span(key).first(1 + operands.size()));
  if (is_new) add(key[0], {.op = op, .is_term = kind == Kind::term}, operands);
  return id;
}

void Trees::add(std::uint64_t head, Tree tree, std::span<const Branch> operands) {
  tree.first_branch = static_cast<std::uint32_t>(branches_.size());
  tree.branch_count = static_cast<std::uint32_t>(operands.size());
  std::size_t size = 1;
  std::size_t leaf_count = operands.empty() ? 1 : 0;
  for (std::uint8_t rank = 0; Branch branch : operands) {
    branch.rank = rank++;
    branches_.push_back(branch);
    size += trees_[branch.tree].size;
    leaf_count += trees_[branch.tree].leaf_count;
  }
  COSTATE_CHECK(size <= largest_cluster);
  tree.size = static_cast<std::uint8_t>(size);
  tree.leaf_count = static_cast<std::uint8_t>(leaf_count);

  const std::span<Branch> own = std::span(branches_).subspan(tree.first_branch);
  const auto shape_word = [&](Branch x) { return branch_word(trees_[x.tree].shape, x); };
  if (tree.op == Op::add || tree.op == Op::multiply || tree.op == Op::scale)
    std::ranges::sort(own, {}, [&](Branch x) { return std::pair(shape_word(x), x.rank); });
  TreeKey key{head};
  std::ranges::transform(own, key.begin() + 1, shape_word);
  tree.shape = shapes_.add(std::span(key).first(1 + own.size())).number;
  trees_.push_back(tree);
}

bool is_library_function(Op op) {
  switch (op) {
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::divide:
    case Op::negate:
    case Op::square:
    case Op::abs:
    case Op::floor:
    case Op::ceil:
    case Op::sqrt:
    case Op::scale:
    case Op::sign:
    case Op::unsigned_zero:
    case Op::min:
    case Op::max:
    case Op::select:
      return false;
    default:
      return is_elementary(op) && !is_condition(op);
  }
}

}  // namespace costate::detail
