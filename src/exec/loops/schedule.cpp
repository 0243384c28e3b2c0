// The schedule follows the tape, or in a graph with fronts the critical path. On reaching a cluster
// it takes along all others of that shape whose operands are ready, which are the other trips of
// the loop that the cluster came from.

#include "exec/loops/schedule.hpp"

#include <algorithm>
#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "exec/loops/cluster_cost.hpp"
#include "exec/loops/families.hpp"
#include "exec/loops/task_writer.hpp"
#include "exec/loops/turns.hpp"
#include "exec/loops/waiting_sums.hpp"

namespace costate::detail {
namespace {

class Scheduler {
 public:
  Scheduler(const TapeData& tape, const ExpressionGraph& graph, Stream& stream)
      : graph_(graph),
        tasks_(graph),
        stream_(stream),
        writer_(tape, graph, tasks_, stream),
        waiting_sums_(graph, tasks_),
        is_sequential_(graph.nodes.size()) {}

  /// Returns the share of the operations that run in lanes.
  double run() {
    if (graph_.has_fronts) {
      follow_critical_path();
    } else {
      follow_tape();
    }
    writer_.write_totals(last_totals_);
    writer_.write_outputs();
    return static_cast<double>(in_lanes_) /
           static_cast<double>(std::max<std::size_t>(in_lanes_ + in_scalars_, 1));
  }

 private:
  void follow_tape() {
    for (NodeId id = 0; id < graph_.nodes.size(); ++id) {
      if (graph_.nodes[id].is_task() && !tasks_.is_done(id)) run_task(id);
    }
  }

  /// With the pivots first, a whole column is ready at once, even if the tape goes row by row.
  void follow_critical_path() {
    for (const NodeId task : tasks_.by_urgency()) {
      if (graph_.nodes[task].kind == NodeKind::term && !tasks_.is_done(task))
        run_front(waiting_sums_.take_like(task));
      if (!tasks_.is_done(task)) run_task(task);
    }
  }

  void run_task(NodeId task) {
    const NodeKind kind = graph_.nodes[task].kind;
    if (kind == NodeKind::total) return run_totals(take_ready_like(task));
    if (kind == NodeKind::call) return run_calls(take_ready_like(task));
    if (stream_.lanes() > 1 && !is_sequential_[task]) run_together(task);
    if (tasks_.is_done(task)) return;
    is_sequential_[task] = true;
    run_scalars({&task, 1});
  }

  /// The sums in the order of the tape or against it, if either suits their operands.
  [[nodiscard]] std::optional<Front> choose_front(std::vector<CompleteSum>& sums) {
    for (int attempt = 0; attempt < 2 && sums.size() > 2; ++attempt) {
      Front front = arrange_front(sums, graph_, tasks_, stream_.lanes());
      const bool fills_lanes = front.term_count >= 2 * front.vectors.size();
      if (!fills_lanes) break;
      // A vector that an earlier front asked for will be wanted again, and repays its gathering.
      std::vector<std::uint64_t> gathers = writer_.new_gathers(front);
      std::erase_if(gathers, [&](std::uint64_t key) { return gathers_refused_.contains(key); });
      if (4 * gathers.size() <= 3 * front.vectors.size()) return front;
      gathers_refused_.insert(gathers.begin(), gathers.end());
      std::ranges::reverse(sums);
    }
    return std::nullopt;
  }

  void run_front(std::vector<CompleteSum> sums) {
    const std::optional<Front> front = choose_front(sums);
    if (!front) {
      for (const CompleteSum& sum : sums) tasks_.release(sum);
      return;
    }
    writer_.write_front(*front);
    for (const CompleteSum& sum : sums) {
      for (const NodeId term : sum.terms) {
        in_lanes_ += operation_count(term);
        tasks_.finish(term);
      }
      tasks_.finish(sum.total);
    }
  }

  /// In the order of the tape.
  std::vector<NodeId> take_ready_like(NodeId task) {
    std::vector<NodeId> ready = std::exchange(tasks_.ready_like(task), {});
    if (graph_.nodes[task].kind != NodeKind::term) {
      if (!std::ranges::is_sorted(ready)) std::ranges::sort(ready);
      return ready;
    }
    // A sum's first term enters the graph late, with the second. It belongs where it was computed.
    ScratchVector<std::uint64_t> keyed(ready.size());
    std::ranges::transform(ready, keyed.begin(), [&](NodeId term) {
      const NodeId value = graph_.operands(term)[0].node;
      return std::uint64_t{graph_.nodes[value].kind == NodeKind::inner ? value : term} << 32 | term;
    });
    std::ranges::sort(keyed);
    std::ranges::transform(keyed, ready.begin(),
                           [](std::uint64_t key) { return static_cast<NodeId>(key); });
    return ready;
  }

  [[nodiscard]] std::size_t operation_count(NodeId task) const {
    return graph_.nodes[task].size - tasks_.leaves(task).size();
  }

  void run_scalars(std::span<const NodeId> clusters) {
    for (const NodeId cluster : clusters) {
      writer_.write_scalar(cluster);
      in_scalars_ += operation_count(cluster);
      tasks_.finish(cluster);
    }
  }

  /// Those that are only outputs wait for the end, so that they do not come between two loops.
  void run_totals(std::span<const NodeId> totals) {
    std::vector<NodeId> needed;
    for (const NodeId total : totals) {
      (tasks_.has_readers(total) ? needed : last_totals_).push_back(total);
      tasks_.finish(total);
    }
    writer_.write_totals(needed);
  }

  void run_calls(std::span<const NodeId> calls) {
    writer_.write_calls(calls);
    for (const NodeId call : calls) tasks_.finish(call);
  }

  /// A sequential computation waits for itself, and hides a cheap cluster in that time for nothing.
  [[nodiscard]] bool hides_in_sequence(NodeId task) const {
    if (graph_.has_fronts) return false;  // Its scalars are a few pivots, with much work between.
    if (is_library_function(graph_.nodes[task].op) || tasks_.feeds_library_function(task))
      return false;
    const auto leaves = tasks_.leaves(task);
    const auto is_computed = [&](NodeId leaf) {
      return graph_.nodes[leaf].kind > NodeKind::constant;
    };
    const auto sequential =
        std::ranges::count_if(leaves, [&](NodeId leaf) { return is_sequential_[leaf]; });
    return sequential > 0 && sequential == std::ranges::count_if(leaves, is_computed);
  }

  /// Runs the task with the others of its shape that are ready, unless they are too few to matter.
  void run_together(NodeId task) {
    const std::size_t ready_count = tasks_.ready_like(task).size();
    if (ready_count == 1) return;
    const ClusterCost cost = cluster_cost(graph_, task, tasks_.leaves(task).size());
    // Even as scalars they go now, if that lets library functions of them share a vector.
    if (!cost.could_gain(ready_count) && !tasks_.feeds_library_function(task)) return;

    const std::vector<NodeId> ready = take_ready_like(task);
    for (auto& members : split_into_families(ready, tasks_, writer_, stream_.lanes())) {
      if (hides_in_sequence(members[members.size() / 2]) && !shares_its_leaves(members)) {
        for (const NodeId member : members) is_sequential_[member] = true;
      } else if (cost.could_gain(members.size())) {
        run_family(std::move(members), cost);
      } else {
        run_scalars(members);
      }
    }
  }

  /// Whether neighbours read the same computed value, as a loop reads what was found before it.
  [[nodiscard]] bool shares_its_leaves(std::span<const NodeId> members) const {
    const auto one = tasks_.leaves(members[members.size() / 2]);
    const auto other = tasks_.leaves(members[members.size() / 4]);
    for (std::size_t k = 0; k < one.size(); ++k) {
      if (is_sequential_[one[k]] && one[k] != other[k]) return false;
    }
    return true;
  }

  [[nodiscard]] Family prepare(std::vector<NodeId> members, ClusterCost cost) {
    OperandTable table = writer_.operand_table(members);
    PackingHint& hint = hints_[graph_.nodes[members[0]].shape];
    Packing packing = choose_packing(table, writer_.packing_context(cost.vector), hint);
    return {std::move(members), std::move(table), std::move(packing)};
  }

  /// Runs the clusters as one loop, or as one for each turn, whichever costs less.
  void run_family(std::vector<NodeId> members, ClusterCost cost) {
    const Family whole = prepare(std::move(members), cost);
    std::vector<Family> turns;
    double cost_in_turns = 0;
    for (std::vector<NodeId>& turn : split_into_turns(whole.table, stream_)) {
      for (NodeId& member : turn) member = whole.members[member];
      cost_in_turns += turns.emplace_back(prepare(std::move(turn), cost)).packing.cost;
    }
    // On a tie the turns win: each is more regular than the whole.
    if (turns.empty() || whole.packing.cost < 0.95 * cost_in_turns) return run_packed(whole, cost);
    for (const Family& turn : turns) run_packed(turn, cost);
  }

  /// Whether vectors may gain more than this one loop shows: the readers of many values will find
  /// them in vectors, and terms for the same sums as before will probably come again.
  bool pays_later(const Family& family) {
    if (!family.table.last_column_is_sum) return family.members.size() > stream_.lanes();
    const std::span<const Place> targets = family.table.column(family.table.leaf_count());
    // The next row of a triangle reads nearly all that this one gathers.
    if (graph_.has_fronts && targets.front() == targets.back())
      return targets.size() >= 3 * stream_.lanes();
    std::uint64_t sums = 0;
    for (const Place sum : targets) sums += mix(0, sum.offset);
    return !sums_seen_.insert(sums).second;
  }

  void run_packed(const Family& family, ClusterCost cost) {
    const std::size_t size = family.members.size();
    const double doubt = pays_later(family) ? 2.5 : 1;
    if (family.packing.cost + cost_of_switching > doubt * cost.scalar * static_cast<double>(size)) {
      return run_scalars(family.members);
    }
    writer_.write_vectors(family);
    in_lanes_ += size * operation_count(family.members[0]);
    for (const NodeId member : family.members) tasks_.finish(member);
  }

  const ExpressionGraph& graph_;
  TaskGraph tasks_;
  const Stream& stream_;
  TaskWriter writer_;
  WaitingSums waiting_sums_;
  std::vector<bool> is_sequential_;  ///< Whether it runs by itself, at its place on the tape.
  std::vector<NodeId> last_totals_;
  std::unordered_map<std::uint64_t, PackingHint> hints_;  ///< By shape.
  std::unordered_set<std::uint64_t> sums_seen_;  ///< A hash of the sums of each family of terms.
  std::unordered_set<std::uint64_t> gathers_refused_;
  std::size_t in_lanes_ = 0;
  std::size_t in_scalars_ = 0;
};

}  // namespace

Schedule schedule(const TapeData& tape, const ExpressionGraph& graph, std::size_t width) {
  Schedule result{Stream(width, tape.start.size() + tape.parameters.size(), tape.constants.size(),
                         tape.outputs.size())};
  result.stream.reserve(graph.edges.size());
  result.vector_share = Scheduler(tape, graph, result.stream).run();
  return result;
}

}  // namespace costate::detail
