#include "graph/nodes.hpp"

#include <algorithm>
#include <utility>

#include "derive/sweep_values.hpp"
#include "tape/block.hpp"
#include "tape/checks.hpp"

namespace costate::detail {

Ref node_of(const Tape& tape, Ref value) {
  if (value.is(Source::input)) {
    check_index("input", value.index(), tape.input_count());
    return value;
  }
  if (!value.is(Source::step)) throw Error("only inputs and steps are nodes of a tape's graphs");
  return tape.operation(value.index()) == Op::result ? tape.operands(value.index())[0] : value;
}

std::vector<Ref> all_nodes(const Tape& tape) {
  std::vector<Ref> nodes;
  nodes.reserve(tape.input_count() + tape.step_count());
  for (std::size_t i = 0; i < tape.input_count(); ++i) nodes.push_back(Ref::input(i));
  for (std::size_t j = 0; j < tape.step_count(); ++j) {
    if (tape.operation(j) != Op::result) nodes.push_back(Ref::step(j));
  }
  return nodes;
}

bool comes_before(Ref a, Ref b) {
  return std::pair(a.is(Source::step), a.index()) < std::pair(b.is(Source::step), b.index());
}

std::vector<Ref> values_of_node(const Tape& tape, Ref node) {
  if (node.is(Source::input) || tape.operation(node.index()) != Op::call) return {node};
  std::vector<Ref> results(tape.data().block(tape.data().steps[node.index()]).result_count());
  for (std::size_t k = 0; k < results.size(); ++k) results[k] = Ref::step(node.index() + 1 + k);
  return results;
}

std::vector<Ref> nodes_read(const Tape& tape, Ref node) {
  std::vector<Ref> read;
  if (node.is(Source::input)) return read;
  for (const Ref operand : tape.operands(node.index())) {
    if (has_costate(operand)) read.push_back(node_of(tape, operand));
  }
  std::ranges::sort(read, comes_before);
  read.erase(std::unique(read.begin(), read.end()), read.end());
  return read;
}

}  // namespace costate::detail
