#pragma once

#include <array>
#include <memory>
#include <vector>

#include "costate/tape/ref.hpp"
#include "tape/memory.hpp"

namespace costate::detail {

class Block;

/// The p-graph at one point, with numbers on its edges. A gradient that is wanted only there needs
/// nothing else, and this is half the work to record and to sweep that a tape is.
struct LinearTape {
  /// An operand that has no costate points back at the node itself, which is done with by then.
  struct Node {
    std::array<Index, 2> operands;
    std::array<double, 2> partials;
  };

  /// A structured step. Its results are the nodes from `first_result` on, which have no edges.
  struct Call {
    std::shared_ptr<const Block> block;
    std::size_t first_result = 0;
    std::vector<Index> operands;  ///< `first_result`, for those that have no costate.
    std::vector<double> values;   ///< Of the operands, then of the results.
  };

  /// The inputs come first. Only the first `count` are in use.
  ScratchVector<Node> nodes;
  std::size_t count = 0;
  std::vector<Call> calls;
};

}  // namespace costate::detail
