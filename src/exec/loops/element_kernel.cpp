#include "exec/loops/element_kernel.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "exec/loops/cluster_kernel.hpp"

namespace costate::detail {
namespace {

class ElementKernelWriter {
 public:
  ElementKernelWriter(Stream& stream, const ElementKind& kind, std::span<const Spread> spreads,
                      ElementKernelForm form, Passes passes)
      : stream_(stream),
        body_(kind.body),
        records_(kind.table->records),
        spreads_(spreads),
        form_(form),
        graph_(make_expression_graph(body_, passes.without(Pass::recompute, Pass::wavefronts))),
        tree_kernels_(graph_.trees.size()) {
    for (std::uint32_t record = 0; record < records_.size(); ++record) {
      for (std::uint32_t k = 0; k < records_[record].fields.size(); ++k)
        fields_.push_back({record, k});
    }
    for (std::uint32_t k = 0; k < form.vectors; ++k) {
      Vector& vector = vectors_.emplace_back(Vector{RecordMover(stream, kernel_, records_, k)});
      vector.values.resize(graph_.nodes.size());
      vector.pending.resize(records_.size());
    }
  }

  /// Each record is loaded when it is first needed, and each output leaves as soon as it is known.
  ElementKernel write() && {
    std::multimap<NodeId, std::uint32_t> outputs;
    for (std::uint32_t k = 0; k < graph_.outputs.size(); ++k) outputs.emplace(graph_.outputs[k], k);
    auto output = outputs.begin();
    for (NodeId id = 0; id < graph_.nodes.size(); ++id) {
      for (Vector& vector : vectors_) compute(id, vector);
      for (; output != outputs.end() && output->first == id; ++output) hand_out(output->second);
    }
    return std::move(kernel_);
  }

 private:
  using Of = ElementAccess::Of;

  struct Field {
    std::uint32_t record;
    std::uint32_t number;
  };
  /// A record's partials, until all of them are known.
  struct Pending {
    std::size_t known = 0;
    std::vector<Value> partials;
  };
  /// What the kernel has computed for one vector of elements.
  struct Vector {
    RecordMover mover;
    std::vector<std::optional<Value>> values;  ///< By node. A total's is its sum so far.
    std::vector<Pending> pending;              ///< By record.
    std::optional<Value> used_lanes;
  };

  Value load_input(NodeId id, Vector& vector) {
    const auto [record, k] = fields_[id];
    if (spreads_[record] == Spread::strided) return vector.mover.load_strided(record, k);
    if (spreads_[record] != Spread::scattered)
      return vector.mover.touch(Code::broadcast, {Of::operand, record, records_[record].fields[k]});
    std::ranges::copy(vector.mover.gather(record), vector.values.begin() + (id - k));
    return *vector.values[id];
  }

  Value value_of(NodeId id, Vector& vector) {
    std::optional<Value>& value = vector.values[id];
    if (value) return *value;
    const auto input_count = static_cast<NodeId>(body_.start.size());
    const auto given_count = static_cast<NodeId>(input_count + body_.parameters.size());
    if (id < input_count) {
      value = load_input(id, vector);
    } else if (id < given_count) {
      value = vector.mover.touch(Code::load, {Of::data, id - input_count});
    } else if (graph_.nodes[id].kind == NodeKind::constant) {
      Stream::Vector constant;
      constant.fill(body_.constants[id - given_count]);
      value = vector.mover.touch(Code::load,
                                 {.of = Of::packed, .offset = stream_.pack(constant).offset});
    } else {
      COSTATE_CHECK(graph_.nodes[id].kind == NodeKind::total);
      value = out_.literal(Literal::minus_zero);
    }
    return *value;
  }

  /// Writes the kernel of a cluster, with values in place of its loads and its store.
  void compute(NodeId id, Vector& vector) {
    const Node& node = graph_.nodes[id];
    if (node.kind != NodeKind::root && node.kind != NodeKind::term) return;
    Kernel& kernel = tree_kernels_[node.tree];
    if (kernel.code.empty())
      kernel = tree_kernel(graph_.trees, node.tree, {.is_wide = true}, graph_.contracts);
    const NodeId result = node.kind == NodeKind::term ? graph_.totals[node.link] : id;
    const std::span<const NodeId> leaves = graph_.leaves(id);
    std::vector<Value> inlined;
    for (Micro micro : kernel.code) {
      for (std::size_t k = 0; k < micro.operand_count; ++k)
        micro.operands[k] = inlined[micro.operands[k]];
      if (micro.code == Code::store) {
        vector.values[result] = micro.operands[0];
      } else if (micro.code == Code::load) {
        const NodeId read = micro.detail < leaves.size() ? leaves[micro.detail] : result;
        inlined.push_back(value_of(read, vector));
      } else {
        inlined.push_back(out_.append(micro));
      }
    }
  }

  Value in_used_lanes(Value x, Value otherwise, Vector& vector) {
    if (!form_.has_idle_lanes) return x;
    if (!vector.used_lanes) vector.used_lanes = vector.mover.touch(Code::load, {Of::used_lanes});
    return out_.write(Code::blend, *vector.used_lanes, x, otherwise);
  }

  /// Adds an output of these vectors to one sum.
  void accumulate(std::uint32_t output, ElementAccess to, std::span<Vector> vectors) {
    const Ref ref = body_.outputs[output];
    if (ref.is(Source::constant) && body_.constants[ref.index()] == 0) return;
    Value sum = vectors[0].mover.touch(Code::load, to);
    for (Vector& vector : vectors) {
      const Value term = value_of(graph_.outputs[output], vector);
      const Micro last = out_[term];
      const Value after =
          graph_.contracts && last.code == Code::multiply
              ? out_.write(Code::multiply_add, last.operands[0], last.operands[1], sum)
              : out_.write(Code::add, sum, term);
      sum = in_used_lanes(after, sum, vector);
    }
    vectors[0].mover.touch(Code::store, to, sum);
  }

  void add_to_gradient(std::uint32_t output, Field field, Vector& vector) {
    const Value whole = value_of(graph_.outputs[output], vector);
    const Value partial = in_used_lanes(whole, out_.literal(Literal::zero), vector);
    Pending& pending = vector.pending[field.record];
    pending.partials.resize(records_[field.record].fields.size());
    pending.partials[field.number] = partial;
    const bool is_last = ++pending.known == pending.partials.size();
    if (spreads_[field.record] == Spread::strided) {
      vector.mover.add_to_windows(field.record, field.number, partial);
      if (is_last) vector.mover.add_windows_to_gradient(field.record);
    } else if (is_last) {
      vector.mover.scatter(field.record, pending.partials);
    }
  }

  void hand_out(std::uint32_t output) {
    if (output < ElementSum::first_partial)
      return accumulate(output, {Of::result_sum, output}, vectors_);
    const Field field = fields_[output - ElementSum::first_partial];
    const Record& record = records_[field.record];
    if (!record.has_partials) return;
    const ElementAccess sum{Of::partial_sum, field.record, record.fields[field.number]};
    if (spreads_[field.record] == Spread::invariant) return accumulate(output, sum, vectors_);
    for (Vector& vector : vectors_) {
      if (spreads_[field.record] == Spread::uniform) {
        accumulate(output, sum, {&vector, 1});
      } else {
        add_to_gradient(output, field, vector);
      }
    }
  }

  Stream& stream_;
  const TapeData& body_;
  std::span<const Record> records_;
  std::span<const Spread> spreads_;
  ElementKernelForm form_;
  ExpressionGraph graph_;
  std::vector<Kernel> tree_kernels_;
  std::vector<Field> fields_;  ///< By input.
  ElementKernel kernel_;
  KernelWriter& out_ = kernel_.code;
  std::vector<Vector> vectors_;
};

}  // namespace

ElementKernel element_kernel(Stream& stream, const ElementKind& kind,
                             std::span<const Spread> spreads, ElementKernelForm form,
                             Passes passes) {
  return ElementKernelWriter(stream, kind, spreads, form, passes).write();
}

}  // namespace costate::detail
