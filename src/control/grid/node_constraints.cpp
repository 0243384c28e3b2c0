#include "control/grid/node_constraints.hpp"

#include <cmath>

#include "control/composition.hpp"

namespace costate::detail {
namespace {

bool starts_unknown(const ControlModel& model, std::size_t state) {
  return model.is_initially_free[state] || Dependence(model.initial_state, state).count() > 0;
}

}  // namespace

NodeConstraints::NodeConstraints(const ControlModel& model, std::size_t intervals,
                                 bool bounds_are_rows)
    : intervals_(intervals) {
  const auto add = [&](const Bounded& range, bool is_row, bool is_settled, bool holds_at_last) {
    const std::size_t row = ranges_.size();
    ranges_.push_back(range);
    if (is_settled) settled_.push_back(row);
    if (!is_row) return;
    if (!is_settled) first_.push_back(row);
    middle_.push_back(row);
    if (holds_at_last) last_.push_back(row);
  };

  const std::size_t states = model.states.size();
  for (std::size_t row = 0; row < model.path_constraints.size(); ++row) {
    const Bounded& range = model.path_constraints[row];
    const Dependence dependence(model.path, row);
    const bool reads_control = dependence.count(1 + states, model.controls.size()) > 0;
    const bool changes_within_interval = dependence.count(0, 1 + states) > 0;
    bool is_settled = dependence.count() == dependence.count(0, 1 + states);
    for (std::size_t i = 0; i < states; ++i) {
      if (dependence.reads(1 + i) && starts_unknown(model, i)) is_settled = false;
    }
    add(range, true, is_settled,
        changes_within_interval && !(reads_control && range.lower == range.upper));
    some_read_a_control_ = some_read_a_control_ || reads_control;
  }
  for (std::size_t i = 0; i < states; ++i) {
    const Bounded& state = model.states[i];
    const bool is_bounded = std::isfinite(state.lower) || std::isfinite(state.upper);
    add(state, bounds_are_rows && is_bounded, !starts_unknown(model, i), true);
    // A free initial state is an unknown in either form, and carries its own bounds.
    if (model.is_initially_free[i]) std::erase(first_, ranges_.size() - 1);
  }
}

NodeConstraints::Rows NodeConstraints::rows_at(std::size_t node) const {
  if (node == 0) return first_;
  return node < intervals_ ? middle_ : last_;
}

}  // namespace costate::detail
