#pragma once

// A node of either graph is an input or a step. A structured step and its results are one node,
// which goes by the `Ref` of the call.

#include <vector>

#include "costate/tape/tape.hpp"

namespace costate::detail {

/// The node that holds `value`. Throws unless that is an input or a step of the tape.
[[nodiscard]] Ref node_of(const Tape& tape, Ref value);
/// The inputs, then the steps.
[[nodiscard]] std::vector<Ref> all_nodes(const Tape& tape);
/// The order of `all_nodes`.
[[nodiscard]] bool comes_before(Ref a, Ref b);
/// What a node gives: itself, or the results of a structured step.
[[nodiscard]] std::vector<Ref> values_of_node(const Tape& tape, Ref node);
/// The nodes that `node` reads, in order and each once.
[[nodiscard]] std::vector<Ref> nodes_read(const Tape& tape, Ref node);

}  // namespace costate::detail
