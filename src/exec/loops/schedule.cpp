// The schedule follows the tape. On reaching a cluster it takes along all others of that shape
// whose operands are ready, which are the other trips of the loop that the cluster came from.

#include "exec/loops/schedule.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "exec/loops/cluster_kernel.hpp"
#include "exec/loops/families.hpp"
#include "exec/loops/packing.hpp"
#include "exec/loops/task_graph.hpp"
#include "tape/block.hpp"

namespace costate::detail {
namespace {

/// A vector that waits for scalars, or scalars for it, holds up a sequential computation.
constexpr double cost_of_switching = 30;

/// What one cluster costs, in cheap scalar instructions.
struct ClusterCost {
  double scalar = 0;
  double vector = 0;

  [[nodiscard]] bool could_gain(std::size_t count) const {
    return static_cast<double>(count) * scalar > vector + cost_of_switching;
  }
};

double arithmetic_cost(const ExpressionGraph& graph, NodeId id) {
  const Node& node = graph.nodes[id];
  double cost = node.op == Op::add ? std::max(1.0, node.edge_count - 1.0) : weight(node.op);
  if (is_library_function(node.op)) cost *= 4;
  if (node.op == Op::divide || node.op == Op::sqrt) cost *= 2;
  for (const Edge edge : graph.operands(id)) {
    if (!graph.nodes[edge.node].is_leaf_of_readers()) cost += arithmetic_cost(graph, edge.node);
  }
  return cost;
}

/// Clusters that are to run as one loop.
struct Family {
  std::vector<NodeId> members;
  OperandTable table;
  Packing packing;
};

class Scheduler {
 public:
  Scheduler(const TapeData& tape, const ExpressionGraph& graph, Stream& stream)
      : tape_(tape),
        graph_(graph),
        tasks_(graph),
        stream_(stream),
        out_(stream),
        gatherer_(out_, tape.constants),
        sums_(out_, graph.totals.size()),
        places_(graph.nodes.size()) {
    const auto given = static_cast<NodeId>(tape.start.size() + tape.parameters.size());
    for (NodeId id = 0; id < given; ++id) places_[id] = {Stream::given, id};
    for (NodeId k = 0; k < tape.constants.size(); ++k) places_[given + k] = {Stream::constants, k};
  }

  /// Returns the share of the operations that run in lanes.
  double run() {
    for (NodeId id = 0; id < graph_.nodes.size(); ++id) {
      if (graph_.nodes[id].is_task() && !tasks_.is_done(id)) run_task(id);
    }
    run_totals(last_totals_);
    gatherer_.copy(places_of(graph_.outputs), {Stream::outputs});
    out_.flush();
    return in_lanes_ == 0
               ? 0
               : static_cast<double>(in_lanes_) / static_cast<double>(in_lanes_ + alone_);
  }

 private:
  void run_task(NodeId task) {
    const NodeKind kind = graph_.nodes[task].kind;
    if (kind == NodeKind::total) return run_needed_totals(take_ready_like(task));
    if (kind == NodeKind::call) return run_calls(take_ready_like(task));
    if (stream_.lanes() > 1) run_together(task);
    if (!tasks_.is_done(task)) run_scalar(task);
  }

  std::vector<NodeId> take_ready_like(NodeId task) {
    std::vector<NodeId> ready = std::exchange(tasks_.ready_like(task), {});
    if (graph_.nodes[task].kind != NodeKind::term) {
      std::ranges::sort(ready);
      return ready;
    }
    // A sum's first term enters the graph late, with the second. It belongs where it was computed.
    ScratchVector<std::pair<NodeId, NodeId>> keyed;
    keyed.reserve(ready.size());
    for (const NodeId term : ready) {
      const NodeId value = graph_.operands(term)[0].node;
      keyed.emplace_back(graph_.nodes[value].kind == NodeKind::inner ? value : term, term);
    }
    std::ranges::sort(keyed);
    std::ranges::transform(keyed, ready.begin(), [](const auto& entry) { return entry.second; });
    return ready;
  }

  [[nodiscard]] std::vector<Place> places_of(std::span<const NodeId> nodes) const {
    std::vector<Place> places(nodes.size());
    std::ranges::transform(nodes, places.begin(), [&](NodeId id) { return places_[id]; });
    return places;
  }

  [[nodiscard]] std::size_t operation_count(NodeId task) const {
    return graph_.nodes[task].size - tasks_.leaves(task).size();
  }

  KernelId kernel_of(NodeId task, const LeafAccess& access) {
    return stream_.kernel_for(cluster_kernel_key(graph_, task, access),
                              [&] { return cluster_kernel(graph_, task, access); });
  }

  void run_scalar(NodeId task) {
    scratch_.clear();
    for (const NodeId leaf : tasks_.leaves(task)) scratch_.push_back(places_[leaf]);
    if (const Node& node = graph_.nodes[task]; node.kind == NodeKind::term) {
      scratch_.insert(scratch_.end(), 2, sums_.scalar_accumulator(node.link));
    } else {
      scratch_.push_back(places_[task] = stream_.add_array(ArrayKind::scalar, 1));
    }
    out_.append(kernel_of(task, {}), scratch_);
    alone_ += operation_count(task);
    tasks_.finish(task);
  }

  /// Those that are only outputs wait for the end, so that they do not come between two loops.
  void run_needed_totals(std::vector<NodeId> totals) {
    std::erase_if(totals, [&](NodeId total) {
      if (tasks_.has_readers(total)) return false;
      last_totals_.push_back(total);
      tasks_.finish(total);
      return true;
    });
    run_totals(totals);
  }

  void run_totals(std::span<const NodeId> totals) {
    std::vector<std::uint32_t> numbers;
    for (const NodeId total : totals) numbers.push_back(graph_.nodes[total].link);
    const std::vector<Place> places = sums_.finish(numbers);
    for (std::size_t k = 0; k < totals.size(); ++k) {
      places_[totals[k]] = places[k];
      tasks_.finish(totals[k]);
    }
  }

  void run_calls(std::span<const NodeId> calls) {
    const CallShape shape{graph_.nodes[calls[0]].link, static_cast<std::uint32_t>(calls.size())};
    const std::size_t result_count = tape_.blocks[shape.block]->result_count();
    std::vector<Place> operands;
    for (const NodeId call : calls) {
      for (const NodeId leaf : tasks_.leaves(call)) operands.push_back(places_[leaf]);
    }
    const Place area =
        stream_.add_array(ArrayKind::exposed, operands.size() + calls.size() * result_count);
    gatherer_.copy(operands, area);
    const KernelId kernel = stream_.kernel_for(mix(graph_.nodes[calls[0]].shape, shape.count), [&] {
      KernelWriter writer(false);
      writer.write(Code::call);
      Kernel call = writer.finish();
      call.call = shape;
      return call;
    });
    out_.append(kernel, std::array{area});

    std::size_t next_result = operands.size();
    for (const NodeId call : calls) {
      for (std::size_t k = 1; k <= result_count; ++k) places_[call + k] = area + next_result++;
      tasks_.finish(call);
    }
  }

  [[nodiscard]] ClusterCost cost_of(NodeId task) const {
    const double arithmetic = arithmetic_cost(graph_, task);
    const auto leaves = static_cast<double>(tasks_.leaves(task).size());
    return {arithmetic + 0.7 * leaves + 1, 1.3 * arithmetic + leaves + 2};
  }

  /// Clusters from one statement play the same role, and read the same arrays.
  [[nodiscard]] std::uint64_t signature(NodeId task) const {
    std::uint64_t hash = tasks_.role(task);
    for (const NodeId leaf : tasks_.leaves(task)) {
      const ArrayId array = places_[leaf].array;
      hash = mix(hash, stream_.arrays()[array].kind == ArrayKind::scalar ? Stream::none : array);
    }
    return hash;
  }

  /// Runs the task with the others of its shape that are ready, unless they are too few to matter.
  void run_together(NodeId task) {
    const std::size_t ready_count = tasks_.ready_like(task).size();
    if (ready_count == 1) return;
    const ClusterCost cost = cost_of(task);
    // Even as scalars they go now, if that lets library functions of them share a vector.
    if (!cost.could_gain(ready_count) && !tasks_.feeds_library_function(task)) return;

    const std::vector<NodeId> ready = take_ready_like(task);
    ScratchVector<std::uint64_t> signatures(ready.size());
    std::ranges::transform(ready, signatures.begin(), [&](NodeId id) { return signature(id); });
    for (std::vector<NodeId>& family : split_into_families(signatures, stream_.lanes())) {
      for (NodeId& member : family) member = ready[member];
      if (cost.could_gain(family.size())) {
        run_family(std::move(family), cost);
      } else {
        for (const NodeId member : family) run_scalar(member);
      }
    }
  }

  [[nodiscard]] OperandTable operand_table(std::span<const NodeId> family) const {
    const bool is_term = graph_.nodes[family[0]].kind == NodeKind::term;
    OperandTable table{family.size(), tasks_.leaves(family[0]).size() + (is_term ? 1 : 0), is_term};
    table.places.resize(table.row_count * table.column_count);
    for (std::size_t row = 0; row < family.size(); ++row) {
      std::size_t at = row;
      for (const NodeId leaf : tasks_.leaves(family[row])) {
        table.places[at] = places_[leaf];
        at += family.size();
      }
      if (is_term) table.places[at] = {Stream::none, graph_.nodes[family[row]].link};
    }
    return table;
  }

  [[nodiscard]] Family prepare(std::vector<NodeId> members, ClusterCost cost) {
    OperandTable table = operand_table(members);
    Packing packing = choose_packing(table, {stream_, cost.vector, gatherer_, sums_},
                                     hints_[graph_.nodes[members[0]].shape]);
    return {std::move(members), std::move(table), std::move(packing)};
  }

  /// Runs the clusters as one loop, or as one for each turn, whichever costs less.
  void run_family(std::vector<NodeId> members, ClusterCost cost) {
    const Family whole = prepare(std::move(members), cost);
    std::vector<Family> turns;
    double cost_in_turns = 0;
    for (std::vector<NodeId>& turn : split_by_turn(whole.table, stream_)) {
      for (NodeId& member : turn) member = whole.members[member];
      cost_in_turns += turns.emplace_back(prepare(std::move(turn), cost)).packing.cost;
    }
    if (turns.empty() || whole.packing.cost < cost_in_turns) return run_packed(whole, cost);
    for (const Family& turn : turns) run_packed(turn, cost);
  }

  void run_packed(const Family& prepared, ClusterCost cost) {
    const auto& [family, table, packing] = prepared;
    // A large family of values has the benefit of the doubt: its readers will find it in vectors.
    const double doubt = family.size() > stream_.lanes() && !table.last_column_is_sum ? 2.5 : 1;
    if (packing.cost + cost_of_switching >
        doubt * cost.scalar * static_cast<double>(family.size())) {
      for (const NodeId member : family) run_scalar(member);
      return;
    }
    run_vectors(family, table, packing);
    in_lanes_ += family.size() * operation_count(family[0]);
    for (const NodeId member : family) tasks_.finish(member);
  }

  void run_vectors(std::span<const NodeId> family, const OperandTable& table,
                   const Packing& packing) {
    const std::size_t count = packing.vector_count();
    const std::size_t width = table.column_count + 1;
    ScratchVector<Place> places(count * width);
    const auto set_column = [&](std::size_t k, std::span<const Place> column) {
      for (std::size_t vector = 0; vector < count; ++vector)
        places[vector * width + k] = column[vector];
    };

    LeafAccess access{.is_wide = true};
    ScratchVector<Lanes> wanted(count);
    std::vector<Place> column(count);
    for (std::size_t k = 0; k < table.column_count; ++k) {
      for (std::size_t v = 0; v < count; ++v) wanted[v] = packing.lanes(table.column(k), v);
      if (k == table.leaf_count()) {
        column = sums_.vector_accumulators(wanted);
      } else if (std::ranges::all_of(wanted, &Lanes::is_uniform)) {
        access.is_broadcast[k] = true;
        std::ranges::transform(wanted, column.begin(),
                               [](const Lanes& lanes) { return lanes.places[0]; });
      } else {
        column = gatherer_.vectors(wanted);
      }
      set_column(k, column);
    }

    if (!table.last_column_is_sum) {
      const Place results = stream_.add_array(ArrayKind::vectors, count * stream_.lanes());
      for (std::size_t vector = 0; vector < count; ++vector) {
        column[vector] = results + vector * stream_.lanes();
        std::size_t lane = 0;
        for (const std::uint32_t row : packing.rows_of(vector))
          places_[family[row]] = column[vector] + lane++;
      }
    }
    set_column(width - 1, column);
    // A member from the middle is the least likely to have its terms in an odd order.
    out_.append_loop(kernel_of(family[family.size() / 2], access), std::move(places));
  }

  const TapeData& tape_;
  const ExpressionGraph& graph_;
  TaskGraph tasks_;
  Stream& stream_;
  Fuser out_;
  Gatherer gatherer_;
  LongSums sums_;
  ScratchVector<Place> places_;
  std::vector<NodeId> last_totals_;
  std::unordered_map<std::uint64_t, PackingHint> hints_;  ///< By shape.
  std::vector<Place> scratch_;
  std::size_t in_lanes_ = 0;
  std::size_t alone_ = 0;
};

}  // namespace

Schedule schedule(const TapeData& tape, const ExpressionGraph& graph, std::size_t width) {
  Schedule result{Stream(width, tape.start.size() + tape.parameters.size(), tape.constants.size(),
                         tape.outputs.size())};
  result.vector_share = Scheduler(tape, graph, result.stream).run();
  return result;
}

}  // namespace costate::detail
