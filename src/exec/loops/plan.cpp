#include "exec/loops/plan.hpp"

#include <algorithm>
#include <limits>

#include "exec/loops/loop_body.hpp"
#include "exec/loops/prefetch.hpp"
#include "exec/loops/schedule.hpp"

namespace costate::detail {
namespace {

Schedule make_schedule(const TapeData& tape, const PlanOptions& options) {
  const bool packs = options.lanes > 1 && !options.point_per_lane;
  const ExpressionGraph graph =
      make_expression_graph(tape, {.keep_order = options.keep_order, .packs = packs});
  return options.point_per_lane ? schedule_in_lanes(tape, graph, options.lanes)
                                : schedule(tape, graph, options.lanes);
}

}  // namespace

std::optional<Plan> recover_loops(const TapeData& tape, const PlanOptions& options) {
  const auto [stream, vector_share] = make_schedule(tape, options);
  const Layout layout(stream);
  if (layout.size > std::numeric_limits<std::int32_t>::max() / sizeof(double)) return std::nullopt;

  Plan plan{.lanes = options.lanes,
            .workspace_size = layout.size,
            .first_constant = layout.starts[Stream::constants],
            .first_literal = layout.starts[Stream::packed],
            .first_output = layout.starts[Stream::outputs],
            .constants = tape.constants,
            .vector_share = vector_share};
  plan.constants.resize(plan.first_literal - plan.first_constant);
  plan.constants.insert(plan.constants.end(), stream.packed_values().begin(),
                        stream.packed_values().end());

  LoopWriter writer(stream, layout, plan.table);
  std::size_t furthest_lead = 0;
  for (const Repeat repeat : find_repeats(stream)) {
    Loop& loop = plan.loops.emplace_back(writer.write_next(repeat));
    const std::size_t lead = plan_prefetches(loop, std::span(plan.table).last(loop.columns));
    furthest_lead = std::max(furthest_lead, lead);
  }
  plan.table.resize(plan.table.size() + furthest_lead);
  return plan;
}

}  // namespace costate::detail
