#include "control/predictive/plan_shift.hpp"

#include <charconv>
#include <numeric>
#include <string>
#include <string_view>
#include <unordered_map>

#include "nlp/problem_state.hpp"

namespace costate::detail {
namespace {

/// Every form names a quantity at node or interval k as `indexed` does, whatever its layout.
/// Quantities of one name, such as two equal constraints, are paired in their order.
std::vector<Index> successors_by_name(std::span<const std::string> names) {
  struct Waiting {
    std::vector<Index> items;
    std::size_t paired = 0;
  };
  std::vector<Index> next(names.size());
  std::iota(next.begin(), next.end(), 0);
  std::unordered_map<std::string_view, std::unordered_map<std::size_t, Waiting>> seen;
  for (Index item = 0; item < names.size(); ++item) {
    const std::string_view name = names[item];
    const std::size_t bracket = name.rfind('[');
    if (bracket == std::string_view::npos || !name.ends_with(']')) continue;
    std::size_t k = 0;
    const char* const end = &name.back();
    if (std::from_chars(&name[bracket + 1], end, k).ptr != end) continue;
    auto& by_node = seen[name.substr(0, bracket)];
    by_node[k].items.push_back(item);
    if (k == 0) continue;
    Waiting& before = by_node[k - 1];
    if (before.paired < before.items.size()) next[before.items[before.paired++]] = item;
  }
  return next;
}

/// A successor comes later in the list, so it has not been overwritten yet.
void take_from_successors(std::vector<double>& values, const std::vector<Index>& next) {
  for (std::size_t item = 0; item < values.size(); ++item) values[item] = values[next[item]];
}

}  // namespace

PlanShift::PlanShift(const Problem& program)
    : next_unknown_(successors_by_name(program.tape.names().inputs)),
      next_row_(successors_by_name(std::span(program.tape.names().outputs).subspan(1))) {}

void PlanShift::apply(CompiledProblem& program) const {
  ProblemState& state = program.state();
  take_from_successors(state.start, next_unknown_);
  take_from_successors(state.start_bound_multipliers, next_unknown_);
  take_from_successors(state.start_multipliers, next_row_);
}

}  // namespace costate::detail
