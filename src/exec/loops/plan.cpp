#include "exec/loops/plan.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "exec/loops/listing.hpp"
#include "exec/loops/loop_body.hpp"
#include "exec/loops/prefetch.hpp"
#include "exec/loops/schedule.hpp"
#include "exec/loops/verifier.hpp"
#include "tape/available_memory.hpp"

namespace costate::detail {
namespace {

constexpr std::size_t bytes_between_checks = 32 << 20;

Plan write_loops(const TapeData& tape, const Stream& stream, const Layout& layout, Passes passes) {
  Plan plan{.target = stream.target(),
            .workspace_size = layout.size,
            .first_constant = layout.starts[Stream::constants],
            .first_literal = layout.starts[Stream::packed],
            .first_output = layout.address(stream.first_output()),
            .constants = layout.constants(stream, tape.constants)};
  LoopWriter writer(stream, layout, plan.table, passes.has(Pass::number_values));
  std::size_t furthest_lead = 0;
  std::size_t bytes_unchecked = 0;
  for (const Repeat repeat : (passes.has(Pass::reroll) ? find_repeats : cut_straight)(stream)) {
    Loop& loop = plan.loops.emplace_back(writer.write_next(repeat));
    bytes_unchecked += loop.body.size() * sizeof(Micro) + loop.addresses.size() * sizeof(Address) +
                       loop.trips * loop.columns * sizeof(std::int32_t);
    if (bytes_unchecked > bytes_between_checks) require_memory(std::exchange(bytes_unchecked, 0));
    if (!passes.has(Pass::prefetch)) continue;
    const std::size_t lead =
        plan_prefetches(loop, plan.target, std::span(plan.table).last(loop.columns));
    furthest_lead = std::max(furthest_lead, lead);
  }
  plan.table.resize(plan.table.size() + furthest_lead);
  return plan;
}

/// Runs the passes. Each result is listed before it is verified, so that a faulty one can be read.
class Pipeline {
 public:
  Pipeline(const TapeData& tape, const PlanOptions& options) : tape_(tape), options_(options) {
    show("tape", tape);
    if (options.verifies) verifier_.emplace(tape, options.point_per_lane);
  }

  std::optional<Plan> run() const {
    const auto [stream, vector_share] = make_schedule();
    show("schedule", stream);
    verify(stream);

    const Layout layout(stream, options_.passes.has(Pass::reuse_memory));
    if (layout.size > std::numeric_limits<std::int32_t>::max() / sizeof(double))
      return std::nullopt;
    show("layout", stream, layout);
    verify(stream, layout);

    Plan plan = write_loops(tape_, stream, layout, options_.passes);
    plan.vector_share = vector_share;
    show("plan", plan);
    verify(plan);
    return plan;
  }

 private:
  [[nodiscard]] Schedule make_schedule() const {
    const Target& target = options_.target;
    const bool packs =
        target.lanes > 1 && !options_.point_per_lane && options_.passes.has(Pass::vectorise);
    // These two pay only where like clusters share vectors.
    const Passes passes =
        packs ? options_.passes : options_.passes.without(Pass::recompute, Pass::wavefronts);
    const ExpressionGraph graph = make_expression_graph(tape_, passes);
    show("graph", tape_, graph);
    verify(graph);
    return options_.point_per_lane
               ? schedule_in_lanes(tape_, graph, target)
               : schedule(tape_, graph, packs ? target : target.scalar(), passes);
  }

  template <class... Parts>
  void show(std::string_view stage, const Parts&... parts) const {
    if (options_.dump) options_.dump(stage, listing(parts...));
  }

  template <class... Parts>
  void verify(const Parts&... parts) const {
    if (verifier_) verifier_->check(parts...);
  }

  const TapeData& tape_;
  const PlanOptions& options_;
  std::optional<Verifier> verifier_;
};

}  // namespace

std::optional<Plan> recover_loops(const TapeData& tape, const PlanOptions& options) {
  const std::size_t value_count =
      tape.steps.size() + tape.start.size() + tape.parameters.size() + tape.constants.size();
  if (value_count + tape.outputs.size() + tape.call_operands.size() > most_values_in_graph)
    return std::nullopt;
  return Pipeline(tape, options).run();
}

}  // namespace costate::detail
