#include "exec/loops/task_graph.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "tape/invariant.hpp"

namespace costate::detail {

/// Calls `visit(task, reader)` for each time that a task must come before another.
template <class Visit>
void TaskGraph::for_each_dependency(Visit visit) const {
  for (NodeId reader = 0; reader < graph_.nodes.size(); ++reader) {
    for (const NodeId leaf : leaves(reader)) {
      const Node& node = graph_.nodes[leaf];
      if (node.kind == NodeKind::result) visit(node.link, reader);
      if (node.is_task()) visit(leaf, reader);
    }
    const Node& node = graph_.nodes[reader];
    if (node.kind == NodeKind::term) visit(reader, graph_.totals[node.link]);
  }
}

TaskGraph::TaskGraph(const ExpressionGraph& graph)
    : graph_(graph),
      first_reader_(graph.nodes.size() + 2),
      roles_(graph.nodes.size()),
      waiting_for_(graph.nodes.size()) {
  find_roles();
  // The counts go in two places up, so that filling in the readers moves each start to its own.
  for_each_dependency([&](NodeId task, NodeId reader) {
    ++first_reader_[task + 2];
    ++waiting_for_[reader];
  });
  std::partial_sum(first_reader_.begin(), first_reader_.end(), first_reader_.begin());
  readers_.resize(first_reader_.back());
  for_each_dependency(
      [&](NodeId task, NodeId reader) { readers_[first_reader_[task + 1]++] = reader; });

  ready_.resize(graph.trees.shape_count());
  if (graph.has_wavefronts) held_terms_.resize(graph.totals.size());
  for (NodeId id = 0; id < graph.nodes.size(); ++id) {
    if (graph.nodes[id].is_task() && waiting_for_[id] == 0) make_ready(id);
  }
}

void TaskGraph::find_roles() {
  std::vector<std::uint32_t> first_role(graph_.trees.shape_count());
  std::uint32_t role_count = 1;
  for (NodeId id = 0; id < graph_.nodes.size(); ++id) {
    std::uint32_t& first = first_role[graph_.shape_of(id)];
    if (first == 0) first = std::exchange(role_count, role_count + leaves(id).size());
    for (std::uint32_t role = first; const NodeId leaf : leaves(id)) {
      if (roles_[leaf] == 0) roles_[leaf] = role;
      ++role;
    }
  }
}

void TaskGraph::make_ready(NodeId task) {
  if (!graph_.has_wavefronts || graph_.nodes[task].kind != NodeKind::term)
    return ready_[graph_.shape_of(task)].push_back(task);
  const std::uint32_t sum = graph_.nodes[task].link;
  std::vector<NodeId>& terms = held_terms_[sum];
  terms.push_back(task);
  if (terms.size() < waiting_for_[graph_.totals[sum]]) return;
  std::ranges::sort(terms);
  complete_sums_.push_back({graph_.totals[sum], std::move(terms)});
}

std::vector<CompleteSum> TaskGraph::take_complete_sums() {
  return std::exchange(complete_sums_, {});
}

void TaskGraph::release(const CompleteSum& sum) {
  for (const NodeId term : sum.terms) ready_[graph_.shape_of(term)].push_back(term);
}

ScratchVector<NodeId> TaskGraph::by_urgency() const {
  ScratchVector<NodeId> tasks;
  ScratchVector<std::uint32_t> path(graph_.nodes.size());
  for (auto id = static_cast<NodeId>(graph_.nodes.size()); id-- > 0;) {
    if (!graph_.nodes[id].is_task()) continue;
    tasks.push_back(id);
    for (const NodeId reader : readers(id)) path[id] = std::max(path[id], path[reader] + 1);
  }
  std::ranges::stable_sort(tasks, {}, [&](NodeId task) { return path[task]; });
  std::ranges::reverse(tasks);
  return tasks;
}

bool TaskGraph::feeds_library_function(NodeId task) const {
  return std::ranges::any_of(
      readers(task), [&](NodeId reader) { return is_library_function(graph_.tree_of(reader).op); });
}

void TaskGraph::finish(NodeId task) {
  COSTATE_ASSERT(waiting_for_[task] == 0);
  waiting_for_[task] = done;
  for (const NodeId reader : readers(task)) {
    if (--waiting_for_[reader] == 0) make_ready(reader);
  }
}

std::vector<NodeId>& TaskGraph::ready_like(NodeId task) {
  std::vector<NodeId>& ready = ready_[graph_.shape_of(task)];
  std::erase_if(ready, [&](NodeId other) { return is_done(other); });
  return ready;
}

}  // namespace costate::detail
