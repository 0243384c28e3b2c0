#include "exec/loops/fronts.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "exec/loops/known_values.hpp"
#include "tape/hash.hpp"

namespace costate::detail {
namespace {

constexpr std::size_t fewest_sharers = 3;
/// Groups that take turns, so that no addition waits for the one before.
constexpr std::size_t groups_in_turn = 4;

/// Numbers the kinds of term as they turn up. A sum has at most one term in each round.
class Rounds {
 public:
  std::uint32_t round_for(std::uint64_t kind, std::size_t sum) {
    Kind& known = kinds_[kind];
    if (known.last_sum != sum) known.used = 0;
    known.last_sum = sum;
    if (known.used == known.rounds.size()) known.rounds.push_back(count_++);
    return known.rounds[known.used++];
  }

 private:
  struct Kind {
    std::vector<std::uint32_t> rounds;
    std::size_t last_sum = 0;
    std::size_t used = 0;
  };

  std::unordered_map<std::uint64_t, Kind> kinds_;
  std::uint32_t count_ = 0;
};

/// Terms are of one kind if they have one shape and share the operand that is read most.
class TermKinds {
 public:
  TermKinds(std::span<const CompleteSum> sums, const ExpressionGraph& graph, const TaskGraph& tasks)
      : graph_(graph), tasks_(tasks), numbers_(count_leaves(sums, tasks)) {
    for (const CompleteSum& sum : sums) {
      for (const NodeId term : sum.terms) {
        for (const NodeId leaf : tasks.leaves(term)) ++readers_of(leaf);
      }
    }
  }

  std::uint64_t of(NodeId term) {
    const std::span<const NodeId> leaves = tasks_.leaves(term);
    const auto most_read =
        std::ranges::max_element(leaves, {}, [&](NodeId leaf) { return readers_of(leaf); });
    const std::uint64_t shape = graph_.nodes[term].shape;
    if (readers_of(*most_read) < fewest_sharers) return shape;
    return mix(mix(shape, *most_read), most_read - leaves.begin());
  }

 private:
  static std::size_t count_leaves(std::span<const CompleteSum> sums, const TaskGraph& tasks) {
    std::size_t count = 0;
    for (const CompleteSum& sum : sums) {
      for (const NodeId term : sum.terms) count += tasks.leaves(term).size();
    }
    return count;
  }

  std::uint32_t& readers_of(NodeId leaf) {
    const Value number = numbers_.find_or_add(mix(0, leaf), static_cast<Value>(readers_.size()));
    return number < readers_.size() ? readers_[number] : readers_.emplace_back();
  }

  const ExpressionGraph& graph_;
  const TaskGraph& tasks_;
  KnownValues numbers_;
  std::vector<std::uint32_t> readers_;  ///< By the number of the leaf.
};

}  // namespace

Front arrange_front(std::span<const CompleteSum> sums, const ExpressionGraph& graph,
                    const TaskGraph& tasks, std::size_t width) {
  Front front;
  TermKinds kinds(sums, graph, tasks);
  Rounds rounds;
  std::vector<std::size_t> latest_of_round;  // the number of its latest vector, from 1
  std::vector<std::pair<std::uint64_t, TermVector>> by_turn;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const std::size_t group = k / width;
    front.totals.push_back(sums[k].total);
    front.term_count += sums[k].terms.size();
    for (const NodeId term : sums[k].terms) {
      const std::uint32_t round = rounds.round_for(kinds.of(term), k);
      if (round == latest_of_round.size()) latest_of_round.push_back(0);
      std::size_t& latest = latest_of_round[round];
      if (latest == 0 || by_turn[latest - 1].second.group != group) {
        by_turn.emplace_back(group / groups_in_turn << 32 | round, TermVector{group});
        latest = by_turn.size();
      }
      by_turn[latest - 1].second.terms[k % width] = term;
    }
  }
  std::ranges::stable_sort(by_turn, {}, [](const auto& entry) { return entry.first; });
  for (const auto& [turn, vector] : by_turn) front.vectors.push_back(vector);
  return front;
}

}  // namespace costate::detail
