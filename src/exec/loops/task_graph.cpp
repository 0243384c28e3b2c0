#include "exec/loops/task_graph.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "tape/hash.hpp"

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
      first_leaf_(graph.nodes.size() + 1),
      first_reader_(graph.nodes.size() + 2),
      roles_(graph.nodes.size()),
      waiting_for_(graph.nodes.size()),
      shape_numbers_(graph.nodes.size()) {
  std::unordered_map<std::uint64_t, std::uint32_t> numbers;
  leaves_.reserve(2 * graph.edges.size());  // Recomputed nodes repeat their leaves.
  for (NodeId id = 0; id < graph.nodes.size(); ++id) {
    const Node& node = graph.nodes[id];
    if (node.is_task()) {
      shape_numbers_[id] = numbers.try_emplace(node.shape, numbers.size()).first->second;
      graph.for_each_leaf(id, [&](NodeId leaf) {
        const std::size_t position = leaves_.size() - first_leaf_[id];
        if (roles_[leaf] == 0) roles_[leaf] = static_cast<std::uint32_t>(mix(node.shape, position));
        leaves_.push_back(leaf);
      });
    }
    first_leaf_[id + 1] = static_cast<std::uint32_t>(leaves_.size());
  }

  // The counts go in two places up, so that filling in the readers moves each start to its own.
  for_each_dependency([&](NodeId task, NodeId reader) {
    ++first_reader_[task + 2];
    ++waiting_for_[reader];
  });
  std::partial_sum(first_reader_.begin(), first_reader_.end(), first_reader_.begin());
  readers_.resize(first_reader_.back());
  for_each_dependency(
      [&](NodeId task, NodeId reader) { readers_[first_reader_[task + 1]++] = reader; });

  ready_.resize(numbers.size());
  if (graph.has_fronts) held_terms_.resize(graph.totals.size());
  for (NodeId id = 0; id < graph.nodes.size(); ++id) {
    if (graph.nodes[id].is_task() && waiting_for_[id] == 0) make_ready(id);
  }
}

void TaskGraph::make_ready(NodeId task) {
  if (!graph_.has_fronts || graph_.nodes[task].kind != NodeKind::term)
    return ready_[shape_numbers_[task]].push_back(task);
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
  for (const NodeId term : sum.terms) ready_[shape_numbers_[term]].push_back(term);
}

ScratchVector<NodeId> TaskGraph::by_urgency() const {
  ScratchVector<NodeId> tasks;
  ScratchVector<std::uint32_t> way(graph_.nodes.size());
  for (auto id = static_cast<NodeId>(graph_.nodes.size()); id-- > 0;) {
    if (!graph_.nodes[id].is_task()) continue;
    tasks.push_back(id);
    for (const NodeId reader : readers(id)) way[id] = std::max(way[id], way[reader] + 1);
  }
  std::ranges::stable_sort(tasks, {}, [&](NodeId task) { return way[task]; });
  std::ranges::reverse(tasks);
  return tasks;
}

bool TaskGraph::feeds_library_function(NodeId task) const {
  return std::ranges::any_of(
      readers(task), [&](NodeId reader) { return is_library_function(graph_.nodes[reader].op); });
}

void TaskGraph::finish(NodeId task) {
  waiting_for_[task] = done;
  for (const NodeId reader : readers(task)) {
    if (--waiting_for_[reader] == 0) make_ready(reader);
  }
}

std::vector<NodeId>& TaskGraph::ready_like(NodeId task) {
  std::vector<NodeId>& ready = ready_[shape_numbers_[task]];
  std::erase_if(ready, [&](NodeId other) { return is_done(other); });
  return ready;
}

}  // namespace costate::detail
