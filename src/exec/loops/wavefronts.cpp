#include "exec/loops/wavefronts.hpp"

#include <algorithm>
#include <utility>

#include "exec/loops/numbering.hpp"

namespace costate::detail {
namespace {

/// Two terms may share an operand by chance.
constexpr std::size_t fewest_sharers = 3;
/// An addition takes four cycles, so this many groups are interleaved.
constexpr std::size_t interleaved_groups = 4;

/// Puts terms of one kind into one round, unless their sum has a term in that round already.
class Rounds {
 public:
  std::uint32_t round_for(std::uint32_t kind, std::size_t sum) {
    if (kind == kinds_.size()) kinds_.emplace_back();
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

  std::vector<Kind> kinds_;
  std::uint32_t count_ = 0;
};

/// Terms are of one kind if they have one shape and share the operand that is read most.
class TermKinds {
 public:
  TermKinds(std::span<const CompleteSum> sums, const ExpressionGraph& graph, const TaskGraph& tasks)
      : graph_(graph), tasks_(tasks) {
    for (const CompleteSum& sum : sums) {
      for (const NodeId term : sum.terms) {
        for (const NodeId leaf : tasks.leaves(term)) ++readers_of(leaf);
      }
    }
  }

  /// Kinds are numbered as they appear.
  std::uint32_t of(NodeId term) {
    const std::span<const NodeId> leaves = tasks_.leaves(term);
    const auto most_read =
        std::ranges::max_element(leaves, {}, [&](NodeId leaf) { return readers_of(leaf); });
    const std::array key{graph_.shape_of(term), *most_read,
                         static_cast<std::uint32_t>(most_read - leaves.begin())};
    const bool is_shared = readers_of(*most_read) >= fewest_sharers;
    return kinds_.add(std::span(key).first(is_shared ? key.size() : 1)).number;
  }

 private:
  std::uint32_t& readers_of(NodeId leaf) {
    const auto [number, is_new] = leaves_.add({&leaf, 1});
    return is_new ? readers_.emplace_back() : readers_[number];
  }

  const ExpressionGraph& graph_;
  const TaskGraph& tasks_;
  Numbering<NodeId> leaves_;
  std::vector<std::uint32_t> readers_;  ///< By the number of the leaf.
  Numbering<std::uint32_t> kinds_;
};

}  // namespace

Wavefront arrange_wavefront(std::span<const CompleteSum> sums, const ExpressionGraph& graph,
                            const TaskGraph& tasks, std::size_t width) {
  Wavefront wavefront;
  TermKinds kinds(sums, graph, tasks);
  Rounds rounds;
  std::vector<std::size_t> latest_of_round;  // the number of its latest vector, from 1
  std::vector<std::pair<std::uint64_t, TermVector>> ordered;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const std::size_t group = k / width;
    wavefront.totals.push_back(sums[k].total);
    wavefront.term_count += sums[k].terms.size();
    for (const NodeId term : sums[k].terms) {
      const std::uint32_t round = rounds.round_for(kinds.of(term), k);
      if (round == latest_of_round.size()) latest_of_round.push_back(0);
      std::size_t& latest = latest_of_round[round];
      if (latest == 0 || ordered[latest - 1].second.group != group) {
        ordered.emplace_back(group / interleaved_groups << 32 | round, TermVector{group});
        latest = ordered.size();
      }
      ordered[latest - 1].second.terms[k % width] = term;
    }
  }
  std::ranges::stable_sort(ordered, {}, [](const auto& entry) { return entry.first; });
  for (const auto& [order, vector] : ordered) wavefront.vectors.push_back(vector);
  return wavefront;
}

}  // namespace costate::detail
