// Superword vectorisation (Larsen and Amarasinghe, 2000) by list scheduling. The schedule follows
// the tape, or in a graph with wavefronts the critical path. On reaching a cluster it takes along
// all others of that shape whose operands are ready: they are the other trips of the loop that the
// cluster came from. A cost model then decides whether they run in vectors.

#include "exec/loops/schedule.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "exec/loops/cluster_cost.hpp"
#include "exec/loops/deinterleave.hpp"
#include "exec/loops/families.hpp"
#include "exec/loops/task_writer.hpp"
#include "exec/loops/term_order.hpp"
#include "exec/loops/waiting_sums.hpp"

namespace costate::detail {
namespace {

// Tuned on the benchmark's workloads.
/// Strands are more regular than their whole, so they win unless it costs less than this share.
constexpr double strand_preference = 0.95;
/// The same for the fields of records, which pay for most gathers only once.
constexpr double field_preference = 0.6;
/// How many times the scalars' cost a loop may have in vectors, if that helps later loops.
constexpr double allowance_for_later_gain = 2.5;
/// A wavefront may need no more than so many new gathers for each vector.
constexpr double most_gathers_per_vector = 0.75;
/// A row of a triangle repays its gathers if it fills so many vectors.
constexpr std::size_t fewest_vectors_in_row = 3;
/// A family of so few vectors may be one step of a recurrence, such as a small matrix times a
/// state.
constexpr std::size_t most_vectors_in_step = 4;

class Scheduler {
 public:
  Scheduler(const TapeData& tape, const ExpressionGraph& graph, Stream& stream, Passes passes)
      : tape_(tape),
        graph_(graph),
        passes_(passes),
        tasks_(graph),
        stream_(stream),
        writer_(tape, graph, tasks_, stream, passes),
        waiting_sums_(graph, tasks_),
        is_sequential_(graph.nodes.size()),
        hints_(graph.trees.shape_count()),
        is_listed_(graph.totals.size()) {}

  /// Returns the share of the operations that run in lanes.
  double run() {
    if (graph_.has_wavefronts) {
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
        run_wavefront(waiting_sums_.take_like(task));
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
  [[nodiscard]] std::optional<Wavefront> choose_wavefront(std::vector<CompleteSum>& sums) {
    for (int attempt = 0; attempt < 2 && sums.size() > 2; ++attempt) {
      Wavefront wavefront = arrange_wavefront(sums, graph_, tasks_, stream_.lanes());
      const auto vector_count = static_cast<double>(wavefront.vectors.size());
      const double fewest_terms = stream_.target().fewest_lanes_filled * vector_count;
      if (static_cast<double>(wavefront.term_count) < fewest_terms) break;
      const std::vector<Lanes> gathers = writer_.new_gathers(wavefront);
      if (static_cast<double>(gathers.size()) <= most_gathers_per_vector * vector_count)
        return wavefront;
      writer_.note_refused(gathers);
      std::ranges::reverse(sums);
    }
    return std::nullopt;
  }

  void run_wavefront(std::vector<CompleteSum> sums) {
    const std::optional<Wavefront> wavefront = choose_wavefront(sums);
    if (!wavefront) {
      for (const CompleteSum& sum : sums) tasks_.release(sum);
      return;
    }
    writer_.write_wavefront(*wavefront);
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
    // A sum's first term enters the graph late, with the second. It belongs where it was computed.
    const auto position = [&](NodeId id) {
      return std::uint64_t{graph_.nodes[id].step} << 32 | id;
    };
    if (std::ranges::is_sorted(ready, {}, position)) return ready;
    ScratchVector<std::uint64_t> keyed(ready.size());
    std::ranges::transform(ready, keyed.begin(), position);
    std::ranges::sort(keyed);
    std::ranges::transform(keyed, ready.begin(),
                           [](std::uint64_t key) { return static_cast<NodeId>(key); });
    return ready;
  }

  [[nodiscard]] std::size_t operation_count(NodeId task) const {
    return graph_.tree_of(task).operation_count();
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
    if (const ElementSum* sum = as_element_sum(*tape_.blocks[graph_.nodes[calls[0]].link])) {
      for (const auto& [body, table] : sum->kinds()) in_lanes_ += table->count * body.steps.size();
    }
  }

  /// Whether all the computed operands of a cheap cluster come from a scalar recurrence. That is
  /// latency-bound: it leaves the processor idle slots, in which such a cluster runs for nothing.
  /// In a vector it would have to gather those operands first.
  [[nodiscard]] bool fits_into_recurrence(NodeId task) const {
    if (graph_.has_wavefronts)
      return false;  // Its scalars are a few pivots, with much work between.
    if (is_library_function(graph_.tree_of(task).op) || tasks_.feeds_library_function(task))
      return false;
    const auto leaves = tasks_.leaves(task);
    const auto is_computed = [&](NodeId leaf) {
      return graph_.nodes[leaf].kind > NodeKind::constant;
    };
    const auto sequential =
        std::ranges::count_if(leaves, [&](NodeId leaf) { return is_sequential_[leaf]; });
    return sequential > 0 && sequential == std::ranges::count_if(leaves, is_computed);
  }

  /// It is judged on a sample, since any one member may be at the border of a grid.
  [[nodiscard]] bool mostly_fit_into_recurrence(std::span<const NodeId> members) const {
    constexpr std::size_t sample_size = 5;
    std::size_t count = 0;
    for (std::size_t k = 1; k <= sample_size; ++k)
      count += fits_into_recurrence(members[members.size() * k / (sample_size + 1)]) ? 1 : 0;
    return 2 * count > sample_size;
  }

  /// Runs the task with the others of its shape that are ready, unless they are too few to matter.
  void run_together(NodeId task) {
    const std::size_t ready_count = tasks_.ready_like(task).size();
    if (ready_count == 1) return;
    const ClusterCost cost =
        cluster_cost(graph_.trees, graph_.nodes[task].tree, stream_.target().costs);
    // Even as scalars they go now, if that lets library functions of them share a vector.
    if (!cost.could_gain(ready_count) && !tasks_.feeds_library_function(task)) return;

    for (auto& members : families_of(take_ready_like(task))) {
      if (mostly_fit_into_recurrence(members) && !shares_its_leaves(members)) {
        for (const NodeId member : members) is_sequential_[member] = true;
      } else if (cost.could_gain(members.size())) {
        run_family(std::move(members), cost);
      } else {
        run_scalars(members);
      }
    }
  }

  [[nodiscard]] std::vector<std::vector<NodeId>> families_of(std::vector<NodeId> clusters) const {
    if (!passes_.has(Pass::families)) return {std::move(clusters)};
    auto families = split_into_families(clusters, tasks_, writer_, stream_.lanes());
    // Where readers are irregular, as in a mesh, families cut across the statements. Strands do
    // not.
    const bool has_strands = families.size() > 1 && passes_.has(Pass::deinterleave) &&
                             graph_.nodes[clusters[0]].kind == NodeKind::root &&
                             !deinterleave(writer_.operand_table(clusters), stream_).rows.empty();
    if (has_strands) return {std::move(clusters)};
    return families;
  }

  /// Whether two members that lie far apart read the same scalars. Then they are a loop that
  /// follows the recurrence and broadcasts its result, and not a part of each of its steps.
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
    PackingHint& hint = hints_[graph_.shape_of(members[0])];
    const PackingContext context =
        writer_.packing_context(cost.vector, passes_.has(Pass::reorder_lanes));
    Packing packing = choose_packing(table, context, hint);
    return {std::move(members), std::move(table), std::move(packing)};
  }

  /// Runs the clusters as one loop, or as one for each strand, whichever costs less.
  void run_family(std::vector<NodeId> members, ClusterCost cost) {
    Family whole = prepare(std::move(members), cost);
    if (!passes_.has(Pass::deinterleave)) return run_packed(whole, cost);
    std::vector<Family> strands;
    double cost_apart = 0;
    Strands found = deinterleave(whole.table, stream_);
    for (std::vector<NodeId>& strand : found.rows) {
      for (NodeId& member : strand) member = whole.members[member];
      cost_apart += strands.emplace_back(prepare(std::move(strand), cost)).packing.cost;
    }
    const double preference = found.are_fields ? field_preference : strand_preference;
    if (strands.empty() || whole.packing.cost < preference * cost_apart)
      return run_packed(whole, cost);
    for (Family& strand : strands) run_packed(strand, cost);
  }

  /// Whether vectors may gain more than this one loop shows: the readers of many values will find
  /// them in vectors, and terms for the same sums as before will probably come again.
  bool pays_later(const Family& family) {
    if (!family.table.last_column_is_sum) return family.members.size() > stream_.lanes();
    const std::span<const Place> targets = family.table.column(family.table.leaf_count());
    // The next row of a triangle reads nearly all that this one gathers.
    if (graph_.has_wavefronts && targets.front() == targets.back())
      return targets.size() >= fewest_vectors_in_row * stream_.lanes();
    std::vector<std::uint32_t> sums;
    for (const Place target : targets) {
      if (!is_listed_[target.offset]) sums.push_back(target.offset);
      is_listed_[target.offset] = true;
    }
    for (const std::uint32_t sum : sums) is_listed_[sum] = false;
    std::ranges::sort(sums);
    sums.push_back(static_cast<std::uint32_t>(targets.size()));
    return !sums_seen_.add(sums).is_new;
  }

  void run_packed(Family& family, ClusterCost cost) {
    const std::size_t size = family.members.size();
    const double allowance = pays_later(family) ? allowance_for_later_gain : 1;
    const double switching = family.packing.gathers ? cost.switching_with_gathers : cost.switching;
    if (family.packing.cost + switching > allowance * cost.scalar * static_cast<double>(size)) {
      if (family.packing.vector_count() <= most_vectors_in_step) writer_.note_refused(family);
      return run_scalars(family.members);
    }
    if (family.table.last_column_is_sum && !family.packing.can_fuse &&
        passes_.has(Pass::reorder_lanes)) {
      for (Packing& loop : order_terms(family.table, family.packing)) {
        family.packing = std::move(loop);
        writer_.write_vectors(family);
      }
    } else {
      writer_.write_vectors(family);
    }
    in_lanes_ += size * operation_count(family.members[0]);
    for (const NodeId member : family.members) tasks_.finish(member);
  }

  const TapeData& tape_;
  const ExpressionGraph& graph_;
  Passes passes_;
  TaskGraph tasks_;
  const Stream& stream_;
  TaskWriter writer_;
  WaitingSums waiting_sums_;
  std::vector<bool> is_sequential_;  ///< Whether it runs by itself, at its place on the tape.
  std::vector<NodeId> last_totals_;
  std::vector<PackingHint> hints_;  ///< By shape.
  /// For each family of terms so far: its sums, and then its size.
  Numbering<std::uint32_t> sums_seen_;
  std::vector<bool> is_listed_;  ///< By sum; false between calls of `pays_later`.
  std::size_t in_lanes_ = 0;
  std::size_t in_scalars_ = 0;
};

}  // namespace

Schedule schedule(const TapeData& tape, const ExpressionGraph& graph, const Target& target,
                  Passes passes) {
  Schedule result{Stream(target, tape.start.size() + tape.parameters.size(), tape.constants.size(),
                         tape.outputs.size())};
  result.stream.reserve(graph.all_leaves.size() + 2 * graph.nodes.size());
  result.vector_share = Scheduler(tape, graph, result.stream, passes).run();
  return result;
}

}  // namespace costate::detail
