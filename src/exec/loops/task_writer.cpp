#include "exec/loops/task_writer.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "exec/loops/element_loops.hpp"
#include "tape/block_parts.hpp"

namespace costate::detail {
namespace {

bool are_side_by_side(std::span<const Place> places) {
  const auto is_apart = [](Place a, Place b) { return a + 1 != b; };
  return std::ranges::adjacent_find(places, is_apart) == places.end();
}

}  // namespace

TaskWriter::TaskWriter(const TapeData& tape, const ExpressionGraph& graph, const TaskGraph& tasks,
                       Stream& stream, Passes passes)
    : tape_(tape),
      graph_(graph),
      tasks_(tasks),
      stream_(stream),
      passes_(passes),
      out_(stream, passes.has(Pass::fuse)),
      gatherer_(out_, tape.constants),
      sums_(out_, graph.totals.size()),
      places_(graph.nodes.size()),
      scalar_kernels_(graph.trees.size(), Stream::none) {
  const auto given = static_cast<NodeId>(tape.start.size() + tape.parameters.size());
  for (NodeId id = 0; id < given; ++id) places_[id] = {Stream::given, id};
  for (NodeId k = 0; k < tape.constants.size(); ++k) places_[given + k] = {Stream::constants, k};
}

OperandTable TaskWriter::operand_table(std::span<const NodeId> members) const {
  const bool is_term = graph_.nodes[members[0]].kind == NodeKind::term;
  OperandTable table{members.size(), tasks_.leaves(members[0]).size() + (is_term ? 1 : 0), is_term};
  table.places.resize(table.row_count * table.column_count);
  for (std::size_t row = 0; row < members.size(); ++row) {
    COSTATE_ASSERT(graph_.shape_of(members[row]) == graph_.shape_of(members[0]));
    std::size_t at = row;
    for (const NodeId leaf : tasks_.leaves(members[row])) {
      table.places[at] = places_[leaf];
      at += members.size();
    }
    if (is_term) table.places[at] = {Stream::none, graph_.nodes[members[row]].link};
  }
  return table;
}

KernelId TaskWriter::kernel_of(NodeId cluster, const LeafAccess& access) {
  return cluster_kernel(stream_, graph_, cluster, access);
}

void TaskWriter::write_scalar(NodeId cluster) {
  accesses_.clear();
  for (const NodeId leaf : tasks_.leaves(cluster)) accesses_.push_back(places_[leaf]);
  if (const Node& node = graph_.nodes[cluster]; node.kind == NodeKind::term) {
    accesses_.insert(accesses_.end(), 2, sums_.scalar_accumulator(node.link));
  } else {
    accesses_.push_back(places_[cluster] = stream_.add_array(ArrayKind::scalar, 1));
  }
  KernelId& kernel = scalar_kernels_[graph_.nodes[cluster].tree];
  if (kernel == Stream::none) kernel = kernel_of(cluster, {});
  out_.append(kernel, accesses_);
}

std::vector<Place> TaskWriter::column_places(const Family& family, std::size_t k,
                                             LeafAccess& access) {
  ScratchVector<Lanes> wanted(family.packing.vector_count());
  for (std::size_t v = 0; v < wanted.size(); ++v)
    wanted[v] = family.packing.lanes(family.table.column(k), v);
  if (k == family.table.leaf_count()) return sums_.vector_accumulators(wanted);
  if (!std::ranges::all_of(wanted, &Lanes::is_uniform)) return gatherer_.vectors(wanted);

  access.is_broadcast[k] = true;
  std::vector<Place> places(wanted.size());
  std::ranges::transform(wanted, places.begin(),
                         [](const Lanes& lanes) { return lanes.places[0]; });
  return places;
}

std::vector<Place> TaskWriter::result_places(const Family& family) {
  std::vector<Place> vectors(family.packing.vector_count());
  const Place array = stream_.add_array(ArrayKind::vectors, vectors.size() * stream_.lanes());
  for (std::size_t v = 0; v < vectors.size(); ++v) {
    vectors[v] = array + v * stream_.lanes();
    std::size_t lane = 0;
    for (const std::uint32_t row : family.packing.rows_of(v))
      places_[family.members[row]] = vectors[v] + lane++;
  }
  return vectors;
}

void TaskWriter::write_vectors(const Family& family) {
  const std::size_t width = family.table.column_count + 1;
  ScratchVector<Place> places(family.packing.vector_count() * width);
  LeafAccess access{.is_wide = true};
  std::vector<Place> column;
  // The fields of one record are gathered one after another, while their addresses are at hand.
  std::vector<std::size_t> order(width);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(
      std::span(order).first(family.table.leaf_count()), {},
      [&](std::size_t k) { return family.table.column(k)[family.table.row_count / 2]; });
  for (const std::size_t k : order) {
    if (k < family.table.column_count) {
      column = column_places(family, k, access);
    } else if (!family.table.last_column_is_sum) {  // A sum is stored where it was loaded.
      column = result_places(family);
    }
    for (std::size_t v = 0; v < column.size(); ++v) places[v * width + k] = column[v];
  }
  // A member from the middle is the least likely to have its terms in an odd order.
  out_.append_loop(kernel_of(family.members[family.members.size() / 2], access), std::move(places));
}

Lanes TaskWriter::leaf_lanes(const TermVector& vector, std::size_t k) const {
  Lanes scattered;
  Lanes in_line;
  bool is_in_line = true;
  for (std::size_t lane = 0; lane < stream_.lanes(); ++lane) {
    if (vector.terms[lane] == TermVector::hole) continue;
    COSTATE_ASSERT(graph_.shape_of(vector.terms[lane]) == graph_.shape_of(vector.any_term()));
    const Place place = places_[tasks_.leaves(vector.terms[lane])[k]];
    if (scattered.count == 0) {
      is_in_line = place.offset >= lane;
      in_line.push_back({place.array, place.offset - static_cast<std::uint32_t>(lane)});
    }
    while (scattered.count <= lane) scattered.push_back(place);
    while (in_line.count <= lane) in_line.push_back(in_line.places[0] + in_line.count);
    is_in_line = is_in_line && in_line.places[lane] == place;
  }
  return is_in_line && !scattered.is_uniform() ? in_line : scattered;
}

std::vector<Lanes> TaskWriter::operands_of(const Wavefront& wavefront) const {
  std::vector<Lanes> operands;
  for (const TermVector& vector : wavefront.vectors) {
    for (std::size_t k = 0; k < tasks_.leaves(vector.any_term()).size(); ++k)
      operands.push_back(leaf_lanes(vector, k));
  }
  return operands;
}

std::vector<Lanes> TaskWriter::new_gathers(const Wavefront& wavefront) const {
  std::vector<Lanes> gathers;
  for (const Lanes& lanes : operands_of(wavefront)) {
    const bool is_at_hand = lanes.is_uniform() || lanes.is_contiguous() || lanes.is_constant();
    if (!is_at_hand && !gatherer_.is_paid_for(lanes)) gathers.push_back(lanes);
  }
  return gathers;
}

void TaskWriter::note_refused(std::span<const Lanes> gathers) {
  for (const Lanes& lanes : gathers) gatherer_.note_refused(lanes);
}

void TaskWriter::note_refused(const Family& family) {
  for (std::size_t k = 0; k < family.table.leaf_count(); ++k) {
    for (std::size_t v = 0; v < family.packing.vector_count(); ++v) {
      const Lanes lanes = family.packing.lanes(family.table.column(k), v);
      if (!lanes.is_uniform() && !lanes.is_contiguous()) gatherer_.note_refused(lanes);
    }
  }
}

void TaskWriter::write_wavefront(const Wavefront& wavefront) {
  const std::size_t width = stream_.lanes();
  const std::vector<Lanes> operands = operands_of(wavefront);
  std::vector<Lanes> wanted = operands;
  std::erase_if(wanted, [](const Lanes& lanes) { return lanes.is_uniform(); });
  const std::vector<Place> gathered = gatherer_.vectors(wanted);
  const Place totals =
      stream_.add_array(ArrayKind::vectors, (wavefront.totals.size() + width - 1) / width * width);
  for (std::size_t k = 0; k < wavefront.totals.size(); ++k)
    places_[wavefront.totals[k]] = totals + k;

  auto operand = operands.begin();
  auto next_gathered = gathered.begin();
  for (const TermVector& vector : wavefront.vectors) {
    LeafAccess access{.is_wide = true};
    accesses_.clear();
    for (std::size_t k = 0; k < tasks_.leaves(vector.any_term()).size(); ++k, ++operand) {
      access.is_broadcast[k] = operand->is_uniform();
      accesses_.push_back(access.is_broadcast[k] ? operand->places[0] : *next_gathered++);
    }
    Pattern present{};
    for (std::size_t lane = 0; lane < width; ++lane) {
      const bool has_sum = vector.group * width + lane < wavefront.totals.size();
      if (!has_sum || vector.terms[lane] != TermVector::hole) continue;
      present[lane] = -1;
      access.is_masked = true;
    }
    const Place sums = totals + vector.group * width;
    accesses_.push_back(sums);
    if (access.is_masked) accesses_.push_back(stream_.pack_pattern(present));
    accesses_.push_back(sums);
    out_.append(kernel_of(vector.any_term(), access), accesses_);
  }
}

void TaskWriter::write_totals(std::span<const NodeId> totals) {
  std::vector<std::uint32_t> numbers;
  for (const NodeId total : totals) numbers.push_back(graph_.nodes[total].link);
  const std::vector<Place> places = sums_.finish(numbers);
  for (std::size_t k = 0; k < totals.size(); ++k) places_[totals[k]] = places[k];
}

void TaskWriter::append_call(CallShape shape, Place area) {
  const KernelId kernel = stream_.kernel_for({KernelKind::call, shape.block, shape.count}, [&] {
    KernelWriter writer(false);
    writer.write(Code::call);
    Kernel call = writer.finish();
    call.call = shape;
    return call;
  });
  out_.append(kernel, std::array{area});
}

Place TaskWriter::in_one_piece(std::span<const Place> part) {
  if (are_side_by_side(part)) {
    out_.flush();
    if (stream_.expose(part[0], part.size())) return part[0];
  }
  const auto [number, is_new] = copied_parts_.add(part);
  if (is_new) {
    place_of_copied_.push_back(stream_.add_array(ArrayKind::exposed, part.size()));
    gatherer_.copy(part, place_of_copied_.back());
  }
  return place_of_copied_[number];
}

std::vector<Place> TaskWriter::parts_in_one_piece(NodeId call, std::span<const std::size_t> sizes) {
  accesses_.clear();
  for (const NodeId leaf : tasks_.leaves(call)) accesses_.push_back(places_[leaf]);
  std::vector<Place> parts(sizes.size());
  for (std::size_t k = 0, first = 0; k < sizes.size(); first += sizes[k++]) {
    if (sizes[k] > 0) parts[k] = in_one_piece(std::span(accesses_).subspan(first, sizes[k]));
  }
  out_.flush();
  return parts;
}

void TaskWriter::write_element_sum(NodeId call, const ElementSum& sum) {
  const std::vector<Place> parts = parts_in_one_piece(call, sum.parts());
  const Place results = write_element_loops(stream_, sum, parts, passes_);
  for (std::size_t k = 0; k < sum.result_count(); ++k) places_[call + 1 + k] = results + k;
}

void TaskWriter::write_call_in_parts(NodeId call, std::span<const std::size_t> sizes) {
  const std::uint32_t block = graph_.nodes[call].link;
  const std::vector<Place> parts = parts_in_one_piece(call, sizes);
  // A part is given up at its last item. So the results are named first, to get other memory.
  const std::size_t result_count = tape_.blocks[block]->result_count();
  const Place results = stream_.add_array(ArrayKind::exposed, result_count);
  append_call({block, CallShape::first_part + HasParts::most_parts}, results);
  for (std::uint32_t k = 0; k < sizes.size(); ++k) {
    if (sizes[k] > 0) append_call({block, CallShape::first_part + k}, parts[k]);
  }
  append_call({block, CallShape::with_parts}, results);
  for (std::size_t k = 0; k < result_count; ++k) places_[call + 1 + k] = results + k;
}

void TaskWriter::write_calls(std::span<const NodeId> calls) {
  const CallShape shape{graph_.nodes[calls[0]].link, static_cast<std::uint32_t>(calls.size())};
  const Block& block = *tape_.blocks[shape.block];
  const std::size_t result_count = block.result_count();
  if (const ElementSum* sum = as_element_sum(block)) {
    for (const NodeId call : calls) write_element_sum(call, *sum);
    return;
  }
  // Fewer operands are copied in less time than it takes to name their parts.
  constexpr std::size_t fewest_in_parts = 128;
  if (const auto parts = parts_of(block);
      !parts.empty() && block.operand_count() >= fewest_in_parts) {
    for (const NodeId call : calls) write_call_in_parts(call, parts);
    return;
  }
  accesses_.clear();
  for (const NodeId call : calls) {
    for (const NodeId leaf : tasks_.leaves(call)) accesses_.push_back(places_[leaf]);
  }
  const Place area =
      stream_.add_array(ArrayKind::exposed, accesses_.size() + calls.size() * result_count);
  gatherer_.copy(accesses_, area);
  append_call(shape, area);

  std::size_t next_result = accesses_.size();
  for (const NodeId call : calls) {
    for (std::size_t k = 1; k <= result_count; ++k) places_[call + k] = area + next_result++;
  }
}

void TaskWriter::write_outputs() {
  accesses_.clear();
  for (const NodeId output : graph_.outputs) accesses_.push_back(places_[output]);
  const bool are_in_place = !accesses_.empty() && are_side_by_side(accesses_) &&
                            stream_.arrays()[accesses_[0].array].kind == ArrayKind::exposed;
  if (!are_in_place) gatherer_.copy(accesses_, {Stream::outputs});
  out_.flush();
  if (are_in_place) stream_.keep_outputs_at(accesses_[0]);
}

}  // namespace costate::detail
