#pragma once

// What a cluster computes, apart from the values that it reads. Each distinct tree is kept once, so
// that a tape of a million like statements holds a few trees, and numbers stand for them.

#include <cstdint>
#include <span>
#include <vector>

#include "costate/tape/op.hpp"
#include "exec/loops/numbering.hpp"

namespace costate::detail {

using TreeId = std::uint32_t;
/// Trees have one shape if they differ only in the order of the operands of sums and products.
/// Those are the isomorphic statements of superword vectorisation, which can share a vector.
using ShapeId = std::uint32_t;

/// No tree has more nodes than this, which also bounds the recursion on one.
inline constexpr std::size_t largest_cluster = 96;
/// A sum of more terms than this is a long sum, and is accumulated term by term.
inline constexpr std::size_t longest_short_sum = 16;

/// An operand in a tree.
struct Branch {
  TreeId tree = 0;  ///< 0 for a leaf: a value in memory.
  bool negated = false;
  bool is_recomputed = false;  ///< Whether other clusters compute the same value.
  std::uint8_t rank = 0;       ///< Its place among the operands as they were recorded.

  [[nodiscard]] bool is_leaf() const { return tree == 0; }
};

struct Tree {
  Op op = Op::add;        ///< `add` stands for a sum of any number of signed terms.
  bool is_term = false;   ///< Whether its one operand is added to a long sum.
  std::uint8_t size = 1;  ///< Its nodes, leaves included.
  std::uint8_t leaf_count = 1;
  ShapeId shape = 0;
  std::uint32_t first_branch = 0;
  std::uint32_t branch_count = 0;

  [[nodiscard]] std::size_t operation_count() const { return size - leaf_count; }
};

class Trees {
 public:
  static constexpr TreeId leaf = 0;

  Trees();

  /// `operands` are in the recorded order, and their ranks are ignored.
  TreeId operation(Op op, std::span<const Branch> operands);
  TreeId term(Branch value);
  // These two only give a shape to the tasks that are not clusters.
  TreeId total();
  TreeId call(std::uint32_t block);

  [[nodiscard]] const Tree& operator[](TreeId id) const { return trees_[id]; }
  /// Those of a sum or a product stand sorted by shape. So trees of one shape have their leaves in
  /// the same order.
  [[nodiscard]] std::span<const Branch> branches(TreeId id) const {
    return {branches_.data() + trees_[id].first_branch, trees_[id].branch_count};
  }
  [[nodiscard]] std::size_t size() const { return trees_.size(); }
  [[nodiscard]] std::size_t shape_count() const { return shapes_.size(); }

 private:
  enum class Kind : std::uint8_t { leaf, operation, term, total, call };

  TreeId find_or_add(Kind kind, Op op, std::uint32_t block, std::span<const Branch> operands);
  void add(std::uint64_t head, Tree tree, std::span<const Branch> operands);

  Numbering<std::uint64_t> numbers_;
  Numbering<std::uint64_t> shapes_;
  std::vector<Tree> trees_;
  std::vector<Branch> branches_;
};

/// Whether an operation is a call into a mathematical library, and not a few instructions.
[[nodiscard]] bool is_library_function(Op op);

}  // namespace costate::detail
