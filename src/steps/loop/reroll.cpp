// First each value that is read once moves to just before its reader. That fuses a loop into the
// one that alone uses its results, and brings together the terms that an adjoint adds to one
// costate. Then a run is a stretch of steps with a period, whose trips read only themselves and
// what came before the stretch. Whatever they read from there becomes the operands of the map, in
// any order.

#include "steps/loop/reroll.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "steps/loop/bodies.hpp"
#include "steps/loop/excerpt.hpp"
#include "steps/loop/fusion.hpp"
#include "steps/loop/loop_block.hpp"
#include "steps/loop/tiling.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// With fewer elementary steps, the adjoint compiles in a fraction of a second, to better code.
constexpr std::size_t fewest_steps_to_reroll = std::size_t{1} << 16;
constexpr std::size_t longest_rerolled_period = 256;
/// A shorter run does not repay the code of a map.
constexpr std::size_t fewest_rerolled_trips = 512;
constexpr std::size_t fewest_steps_in_run = 4096;

/// Whether each step is elementary, and read by just one other, which is elementary too.
Mask find_private_steps(const TapeData& tape) {
  constexpr std::uint8_t many = 2;
  Mask readers(tape.steps.size());
  const auto note = [&](std::span<const Ref> refs, bool may_be_private) {
    for (const Ref ref : refs) {
      if (!ref.is(Source::step)) continue;
      std::uint8_t& count = readers[ref.index()];
      count = may_be_private && count == 0 ? 1 : many;
    }
  };
  for (const Step& step : tape.steps) note(tape.operands(step), is_elementary(step.op));
  note(tape.outputs, false);
  for (const Guard& guard : tape.guards) note({&guard.condition, 1}, false);
  for (std::size_t j = 0; j < readers.size(); ++j) {
    readers[j] = readers[j] == 1 && is_elementary(tape.steps[j].op) ? 1 : 0;
  }
  return readers;
}

/// The new place of each step, when each tree of private steps stands just before its root.
ScratchVector<Index> places_by_tree(const TapeData& tape) {
  const Mask is_private = find_private_steps(tape);
  const auto for_private_operands = [&](std::size_t j, const auto& visit) {
    if (!is_elementary(tape.steps[j].op)) return;
    for (const Ref operand : tape.operands(tape.steps[j])) {
      if (operand.is(Source::step) && is_private[operand.index()] != 0) visit(operand.index());
    }
  };
  ScratchVector<Index> sizes(tape.steps.size(), 1);
  ScratchVector<Index> places(tape.steps.size());
  Index placed = 0;
  for (std::size_t j = 0; j < sizes.size(); ++j) {
    for_private_operands(j, [&](Index operand) { sizes[j] += sizes[operand]; });
    if (is_private[j] == 0) places[j] = (placed += sizes[j]) - 1;
  }
  for (std::size_t j = sizes.size(); j-- > 0;) {
    Index before = places[j] - sizes[j];
    for_private_operands(j, [&](Index operand) { places[operand] = before += sizes[operand]; });
  }
  return places;
}

TapeData in_tree_order(const TapeData& tape) {
  const ScratchVector<Index> places = places_by_tree(tape);
  TapeData ordered = tape.copy();
  const auto move = [&](Ref& ref) {
    if (ref.is(Source::step)) ref = Ref::step(places[ref.index()]);
  };
  for (std::size_t j = 0; j < places.size(); ++j) {
    Step& step = ordered.steps[places[j]] = tape.steps[j];
    if (step.op != Op::call) std::ranges::for_each(step.operands, move);
  }
  std::ranges::for_each(ordered.call_operands, move);
  std::ranges::for_each(ordered.outputs, move);
  for (Guard& guard : ordered.guards) move(guard.condition);
  return ordered;
}

struct StepRun {
  std::size_t first = 0;
  std::size_t period = 1;
  std::size_t trips = 0;

  [[nodiscard]] std::size_t end() const { return first + period * trips; }
  [[nodiscard]] bool is_outside(Ref ref) const {
    return !ref.is(Source::step) || ref.index() < first;
  }
};

/// Whether the trip after those of `run` is like its first.
bool continues(std::span<const Step> steps, const StepRun& run) {
  const std::size_t shift = run.period * run.trips;
  if (run.end() + run.period > steps.size()) return false;
  for (std::size_t j = run.first; j < run.first + run.period; ++j) {
    const Step& model = steps[j];
    const Step& step = steps[j + shift];
    if (step.op != model.op || !is_elementary(step.op)) return false;
    for (std::size_t k = 0; k < step.operands.size(); ++k) {
      const bool is_alike = run.is_outside(model.operands[k])
                                ? run.is_outside(step.operands[k])
                                : step.operands[k] == Ref::step(model.operands[k].index() + shift);
      if (!is_alike) return false;
    }
  }
  return true;
}

std::vector<StepRun> find_runs(std::span<const Step> steps) {
  std::vector<StepRun> runs;
  std::size_t failures = 0;
  for (std::size_t j = 0; j < steps.size();) {
    if (!is_elementary(steps[j].op)) {
      failures = 0;
      ++j;
      continue;
    }
    StepRun run{j, 0};
    // The first period that holds for a while is the one: its multiples would do no better.
    constexpr std::size_t telling_trips = 32;
    while (run.trips < telling_trips && run.period < longest_rerolled_period) {
      run = {j, run.period + 1, 1};
      while (continues(steps, run)) ++run.trips;
    }
    if (run.trips >= fewest_rerolled_trips && run.end() - j >= fewest_steps_in_run) {
      runs.push_back(run);
      j = run.end();
      failures = 0;
    } else {
      // A run may start at any step, but the search thins out where none has been found for long.
      const std::size_t stride = 1 + failures++ / telling_trips;
      j = run.trips < telling_trips ? j + stride : run.end();
    }
  }
  return runs;
}

/// Writes the tape anew, with a call for each run.
class RunRoller {
 public:
  explicit RunRoller(const TapeData& tape)
      : tape_(tape),
        rolled_{.constants = tape.constants, .start = tape.start, .blocks = tape.blocks},
        last_readers_(find_last_readers(tape)),
        places_(tape.steps.size()) {
    for (const Guard guard : tape.guards) {
      if (guard.condition.is(Source::step)) {
        last_readers_[guard.condition.index()] = static_cast<Index>(tape.steps.size());
      }
    }
  }

  TapeData roll(std::span<const StepRun> runs) && {
    std::size_t done = 0;
    for (const StepRun& run : runs) {
      copy_steps(done, run.first);
      add_map(run);
      done = run.end();
    }
    copy_steps(done, tape_.steps.size());
    for (const Ref output : tape_.outputs) rolled_.outputs.push_back(moved(output));
    for (const auto [condition, outcome] : tape_.guards) {
      rolled_.guards.push_back({moved(condition), outcome});
    }
    return std::move(rolled_);
  }

 private:
  /// What one operand of the body is on each trip.
  using Column = std::vector<Ref>;

  [[nodiscard]] Ref moved(Ref ref) const {
    return ref.is(Source::step) ? Ref::step(places_[ref.index()]) : ref;
  }

  void copy_steps(std::size_t begin, std::size_t end) {
    std::vector<Ref> operands;
    for (std::size_t j = begin; j < end; ++j) {
      const Step& step = tape_.steps[j];
      if (step.op == Op::result) {
        places_[j] = places_[j - 1] + 1;
        continue;
      }
      places_[j] = static_cast<Index>(rolled_.steps.size());
      operands.clear();
      for (const Ref operand : tape_.operands(step)) operands.push_back(moved(operand));
      if (step.op == Op::call) {
        rolled_.add_call(TapeData::block_index(step), operands);
      } else {
        rolled_.add_step(step.op, operands);
      }
    }
  }

  static bool is_uniform(const Column& column) {
    return std::ranges::all_of(column, [&](Ref ref) { return ref == column[0]; });
  }

  /// The steps of one trip. Input k stands for `columns[k]`.
  TapeData one_trip(const StepRun& run, std::vector<Column>& columns) const {
    TapeData body;
    const auto stand_in = [&](std::size_t j, std::size_t k) {
      const Ref first = tape_.steps[j].operands[k];
      if (!run.is_outside(first)) return Ref::step(first.index() - run.first);
      Column column(run.trips);
      for (std::size_t trip = 0; trip < run.trips; ++trip) {
        column[trip] = moved(tape_.steps[j + trip * run.period].operands[k]);
      }
      if (first.is(Source::constant) && is_uniform(column)) {
        return body.add_constant(tape_.constants[first.index()]);
      }
      const auto known =
          static_cast<std::size_t>(std::ranges::find(columns, column) - columns.begin());
      if (known == columns.size()) columns.push_back(std::move(column));
      return Ref::input(known);
    };
    for (std::size_t j = run.first; j < run.first + run.period; ++j) {
      std::vector<Ref> operands(tape_.operands(tape_.steps[j]).size());
      for (std::size_t k = 0; k < operands.size(); ++k) operands[k] = stand_in(j, k);
      body.add_step(tape_.steps[j].op, operands);
    }
    body.start.resize(columns.size());
    return body;
  }

  /// Whether `next` is the following field of the same records, of which `width` have been seen.
  static bool is_next_field(const Column& last, const Column& next, std::size_t width) {
    const auto is_after = [](Ref a, Ref b) { return b == Ref(a.source(), a.index() + 1); };
    return !last[0].is(Source::constant) && last[1].index() > last[0].index() + width &&
           std::ranges::equal(last, next, is_after);
  }

  /// Adds a port for the columns, side by side.
  void add_port(std::span<const Column> fields, LoopShape& shape,
                std::vector<Ref>& operands) const {
    const Column& first = fields[0];
    if (is_uniform(first)) {
      shape.reads.push_back({1, 0});
      operands.push_back(first[0]);
    } else if (std::ranges::all_of(first, [](Ref ref) { return ref.is(Source::constant); })) {
      std::vector<double> data;
      for (const Ref ref : first) data.push_back(tape_.constants[ref.index()]);
      shape.reads.push_back({1, 1, std::make_shared<const std::vector<double>>(std::move(data))});
    } else {
      shape.reads.push_back({fields.size(), fields.size()});
      for (std::size_t trip = 0; trip < shape.trips; ++trip) {
        for (const Column& field : fields) operands.push_back(field[trip]);
      }
    }
  }

  /// Makes the ports that are read, and renumbers the inputs of `body` to suit them.
  std::vector<Ref> add_reads(std::vector<Column> columns, TapeData& body, LoopShape& shape) const {
    std::vector<std::size_t> order(columns.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t k) {
      return std::pair(columns[k][0].source(), columns[k][0].index());
    });
    std::vector<Ref> inputs(order.size());
    std::vector<Column> sorted;
    for (const std::size_t k : order) {
      inputs[k] = Ref::input(sorted.size());
      sorted.push_back(std::move(columns[k]));
    }
    body = with_inputs_moved(body, inputs);

    std::vector<Ref> operands;
    for (std::size_t k = 0, width = 0; k < sorted.size(); k += width) {
      width = 1;
      while (k + width < sorted.size() &&
             is_next_field(sorted[k + width - 1], sorted[k + width], width)) {
        ++width;
      }
      add_port(std::span(sorted).subspan(k, width), shape, operands);
    }
    return operands;
  }

  void add_map(const StepRun& run) {
    std::vector<Column> columns;
    TapeData body = one_trip(run, columns);
    LoopShape shape{run.trips};
    const std::vector<Ref> operands = add_reads(std::move(columns), body, shape);

    auto next = static_cast<Index>(rolled_.steps.size() + 1);
    for (std::size_t k = 0; k < run.period; ++k) {
      bool is_read_later = false;
      for (std::size_t j = run.first + k; j < run.end() && !is_read_later; j += run.period) {
        is_read_later = last_readers_[j] >= run.end();
      }
      if (!is_read_later) continue;
      body.outputs.push_back(Ref::step(k));
      shape.writes.push_back({1, 1});
      for (std::size_t j = run.first + k; j < run.end(); j += run.period) places_[j] = next++;
    }
    rolled_.blocks.push_back(make_loop_block("for", {Tape(std::move(body)), std::move(shape), {}}));
    rolled_.add_call(static_cast<Index>(rolled_.blocks.size() - 1), operands);
  }

  const TapeData& tape_;
  TapeData rolled_;
  ScratchVector<Index> last_readers_;
  ScratchVector<Index> places_;
};

bool is_slow_to_compile(const Tape& tape) {
  const auto elementary = std::ranges::count_if(
      tape.data().steps, [](const Step& step) { return is_elementary(step.op); });
  return std::cmp_greater_equal(elementary, fewest_steps_to_reroll);
}

}  // namespace

Tape with_loops_recovered(const Tape& simple) {
  std::optional<TapeData> tiled;
  if (const std::optional<TapeData> flat = with_maps_unrolled(simple.data())) {
    tiled = in_tiles(*flat);
  } else if (is_slow_to_compile(simple)) {
    tiled = in_tiles(simple.data());
  }
  if (!tiled) return with_loops_rerolled(simple);
  return with_loops_rerolled(Tape(std::move(*tiled)));
}

Tape with_loops_rerolled(const Tape& simple) {
  if (!is_slow_to_compile(simple)) return simple;
  const TapeData ordered = in_tree_order(simple.data());
  const std::vector<StepRun> runs = find_runs(ordered.steps);
  return runs.empty() ? simple : Tape(RunRoller(ordered).roll(runs));
}

}  // namespace costate::detail
