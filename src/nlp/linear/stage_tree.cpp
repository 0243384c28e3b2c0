// Finds the stages of a control problem in the pattern of its optimality conditions.
//
//   1. Whatever couples distant times (a parameter, a free final time, linked ends) is the border.
//      It is eliminated last.
//   2. The other variables are cut into stages, so that each touches only its neighbours. A
//      constraint belongs to the stage of its last variable.
//   3. In each stage, the equations that reach back into the stage before are matched with the
//      latest variables that they can determine. These are its states.
//
// The result is right for any pattern. It is quick only for one that has stages.

#include <algorithm>
#include <array>
#include <utility>

#include "nlp/linear/assembly_tree.hpp"

namespace costate::detail {
namespace {

class StageFinder {
 public:
  StageFinder(const SymmetricPattern& pattern, const IndexLists& graph)
      : graph_(graph),
        n_(static_cast<Index>(pattern.variable_count)),
        first_constraint_(static_cast<Index>(pattern.variable_count + pattern.slack_count)),
        is_border_(graph.size()),
        extent_(graph.size()),
        slack_of_(graph.size(), no_index),
        partner_(graph.size(), no_index),
        visited_by_(graph.size(), no_index) {
    for (Index slack = n_; slack < first_constraint_; ++slack) slack_of_[graph[slack][0]] = slack;
  }

  std::optional<AssemblyTree> find() && {
    find_border();
    find_extents();
    cut_stages();
    if (!is_narrow()) return std::nullopt;
    for (std::size_t stage = stage_count(); stage-- > 0;) add_stage(stage);
    add_border();
    if (state_count_ == 0 || 2 * state_count_ < equation_count_) return std::nullopt;
    return std::move(tree_);
  }

 private:
  /// The first and the last variable of a constraint, the border aside.
  struct Extent {
    Index first = no_index;
    Index last = 0;
  };

  [[nodiscard]] bool is_staged_variable(Index row) const {
    return row < n_ && is_border_[row] == 0;
  }
  [[nodiscard]] std::size_t stage_count() const { return cuts_.size() - 1; }

  /// The time of a variable is its index, and that of a constraint is the median of its variables'.
  [[nodiscard]] std::vector<Index> times() const {
    std::vector<Index> time(graph_.size());
    std::vector<Index> variables;
    for (Index row = 0; row < graph_.size(); ++row) {
      time[row] = row;
      if (row < first_constraint_) continue;
      variables.assign(graph_[row].begin(), graph_[row].end());
      std::erase(variables, slack_of_[row]);
      if (variables.empty()) continue;
      const auto middle = variables.begin() + std::ssize(variables) / 2;
      std::ranges::nth_element(variables, middle);
      time[row] = *middle;
    }
    return time;
  }

  /// Of the two ends of each entry that spans a third of the horizon, the one with more of them.
  void find_border() {
    const std::vector<Index> time = times();
    const auto each_long_entry = [&](const auto& take) {
      for (Index row = 0; row < graph_.size(); ++row) {
        if (row >= n_ && row < first_constraint_) continue;
        for (const Index variable : graph_[row]) {
          if (variable >= std::min(row, n_)) continue;
          const auto [early, late] = std::minmax(time[row], time[variable]);
          if (late - early > n_ / 3) take(row, variable);
        }
      }
    };
    std::vector<Index> long_count(graph_.size());
    each_long_entry([&](Index row, Index variable) {
      ++long_count[row];
      ++long_count[variable];
    });
    each_long_entry([&](Index row, Index variable) {
      if (is_border_[row] != 0 || is_border_[variable] != 0) return;
      is_border_[long_count[variable] > long_count[row] ? variable : row] = 1;
    });
  }

  void find_extents() {
    for (Index row = first_constraint_; row < graph_.size(); ++row) {
      Extent& extent = extent_[row];
      for (const Index variable : graph_[row]) {
        if (!is_staged_variable(variable)) continue;
        extent = {std::min(extent.first, variable), std::max(extent.last, variable)};
      }
      if (extent.first == no_index) is_border_[row] = 1;
    }
  }

  /// The end of the variables that are coupled to those in [begin, end).
  [[nodiscard]] Index reach_of(Index begin, Index end) const {
    Index reach = end;
    for (Index variable = begin; variable < end; ++variable) {
      if (is_border_[variable] != 0) continue;
      for (const Index other : graph_[variable]) {
        if (is_border_[other] != 0) continue;
        reach = std::max(reach, 1 + (other < n_ ? other : extent_[other].last));
      }
    }
    return reach;
  }

  void cut_stages() {
    std::vector<char> ends_equation(n_);
    for (Index row = first_constraint_; row < graph_.size(); ++row) {
      if (is_border_[row] == 0 && slack_of_[row] == no_index) ends_equation[extent_[row].last] = 1;
    }
    cuts_ = {0};
    for (Index before = 0; cuts_.back() < n_;) {
      const Index begin = cuts_.back();
      Index end = reach_of(before, begin);
      if (end == begin) end = reach_of(begin, begin + 1);
      // States that the last stage does not touch still belong with the others, before a control.
      const Index limit = std::min(n_, end + std::max(4 * (end - begin), Index{256}));
      Index control = end;
      while (control < limit && ends_equation[control] != 0) ++control;
      const bool is_at_controls = control < limit && control - end < n_ / 8;
      cuts_.push_back(is_at_controls && is_staged_variable(control) ? control : end);
      before = begin;
    }
    std::vector<Index> stage_of(n_);
    for (Index stage = 0; stage < stage_count(); ++stage) {
      std::fill(stage_of.begin() + cuts_[stage], stage_of.begin() + cuts_[stage + 1], stage);
    }
    constraints_ = IndexLists::gather(stage_count(), [&](const auto& add) {
      for (Index row = first_constraint_; row < graph_.size(); ++row) {
        if (is_border_[row] == 0) add(stage_of[extent_[row].last], row);
      }
    });
  }

  /// Whether the stages are full enough to be treated as dense.
  [[nodiscard]] bool is_narrow() const {
    constexpr std::size_t fewest_stages = 4;
    // Vector products are about this much faster, for each entry, than a sparse elimination.
    constexpr double most_fill = 64;
    const auto border = static_cast<double>(std::ranges::count(is_border_, 1));
    double area = 0;
    for (std::size_t stage = 1; stage < stage_count(); ++stage) {
      const auto equations = std::ranges::count_if(
          constraints_[stage], [&](Index row) { return slack_of_[row] == no_index; });
      const double size =
          border + static_cast<double>(equations) + (cuts_[stage + 1] - cuts_[stage - 1]);
      area += size * size;
    }
    const std::size_t entries = graph_.size() + graph_.item_count() / 2;
    return stage_count() >= fewest_stages && area <= most_fill * static_cast<double>(entries);
  }

  [[nodiscard]] bool is_equation_of_motion(Index row, std::size_t stage) const {
    return row >= first_constraint_ && is_border_[row] == 0 && slack_of_[row] == no_index &&
           extent_[row].last < cuts_[stage + 1] &&
           (stage == 0 || extent_[row].first < cuts_[stage]);
  }

  /// Finds an equation for the variable, by an augmenting path if need be (Kuhn).
  bool match(Index variable, std::size_t stage, Index search) {
    for (const bool may_displace : {false, true}) {
      for (const Index row : graph_[variable]) {
        if (!is_equation_of_motion(row, stage)) continue;
        if (partner_[row] != no_index &&
            (!may_displace || std::exchange(visited_by_[row], search) == search ||
             !match(partner_[row], stage, search))) {
          continue;
        }
        partner_[row] = variable;
        partner_[variable] = row;
        return true;
      }
    }
    return false;
  }

  /// Matches the stage's equations of motion, and returns its states in ascending order.
  std::vector<Index> find_states(std::size_t stage) {
    auto unmatched = std::ranges::count_if(
        constraints_[stage], [&](Index row) { return is_equation_of_motion(row, stage); });
    std::vector<Index> states;
    for (Index variable = cuts_[stage + 1]; unmatched > 0 && variable-- > cuts_[stage];) {
      if (is_border_[variable] != 0 || !match(variable, stage, variable)) continue;
      states.push_back(variable);
      --unmatched;
    }
    std::ranges::reverse(states);
    return states;
  }

  /// Adds a front for each inequality and its slack, and then their parent, the stage's own.
  void add_stage(std::size_t stage) {
    const std::size_t first_child = tree_.fronts.size() - (tree_.fronts.empty() ? 0 : 1);
    for (const Index row : constraints_[stage]) {
      if (slack_of_[row] == no_index) continue;
      tree_.fronts.emplace_back();
      tree_.own_rows.append(std::array{slack_of_[row], row});
    }
    for (std::size_t child = first_child; child < tree_.fronts.size(); ++child) {
      tree_.fronts[child].parent = static_cast<Index>(tree_.fronts.size());
    }

    const std::vector<Index> states = find_states(stage);
    const auto is_state = [&](Index row) {
      return row >= cuts_[stage] && row < cuts_[stage + 1] && partner_[row] != no_index;
    };
    Front front{.state_count = static_cast<Index>(states.size()), .is_explicit = true};
    std::vector<Index> rows;
    rows.reserve(2 * (cuts_[stage + 1] - cuts_[stage]));
    for (const Index state : states) {
      rows.push_back(partner_[state]);
      if (std::ranges::count_if(graph_[rows.back()], is_state) > 1) front.is_explicit = false;
    }
    rows.insert(rows.end(), states.begin(), states.end());
    for (Index variable = cuts_[stage]; variable < cuts_[stage + 1]; ++variable) {
      if (is_border_[variable] == 0 && !is_state(variable)) rows.push_back(variable);
    }
    for (const Index row : constraints_[stage]) {
      if (slack_of_[row] != no_index) continue;
      ++equation_count_;
      if (partner_[row] == no_index) rows.push_back(row);
    }
    state_count_ += states.size();
    tree_.fronts.push_back(front);
    tree_.own_rows.append(rows);
  }

  void add_border() {
    std::vector<Index> rows;
    for (Index row = 0; row < graph_.size(); ++row) {
      if (is_border_[row] == 0) continue;
      if (slack_of_[row] != no_index) rows.push_back(slack_of_[row]);
      rows.push_back(row);
    }
    if (rows.empty()) return;
    tree_.fronts.back().parent = static_cast<Index>(tree_.fronts.size());
    tree_.fronts.emplace_back();
    tree_.own_rows.append(rows);
  }

  const IndexLists& graph_;
  Index n_;  // the variables, without the slacks
  Index first_constraint_;
  // For each row of the matrix:
  std::vector<char> is_border_;
  std::vector<Extent> extent_;
  std::vector<Index> slack_of_;
  std::vector<Index> partner_;     // a state's equation, and an equation's state
  std::vector<Index> visited_by_;  // the last search for an augmenting path that passed

  std::vector<Index> cuts_;  // the first variable of each stage, then the end
  IndexLists constraints_;   // of each stage
  std::size_t state_count_ = 0;
  std::size_t equation_count_ = 0;
  AssemblyTree tree_;
};

}  // namespace

std::optional<AssemblyTree> stage_tree(const SymmetricPattern& pattern, const IndexLists& graph) {
  if (pattern.variable_count == 0) return std::nullopt;
  return StageFinder(pattern, graph).find();
}

}  // namespace costate::detail
