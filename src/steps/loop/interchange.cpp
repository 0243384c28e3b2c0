#include "steps/loop/interchange.hpp"

#include <algorithm>
#include <utility>

#include "derive/simplify.hpp"
#include "steps/lists.hpp"
#include "steps/loop/hoisting.hpp"
#include "steps/loop/loop_block.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// A loop that cannot fail, so that no message has to name a trip.
const LoopBlock* as_plain_loop(const Block& block) {
  const auto* loop = dynamic_cast<const LoopBlock*>(&block);
  if (loop == nullptr) return nullptr;
  const TapeData& body = loop->code().loop().body.data();
  return body.blocks.empty() && body.guards.empty() ? loop : nullptr;
}

/// For each port of the call, whether it differs between the outer trips. Empty, unless only shared
/// ports do, and the others are too large to read again and again.
Mask ports_to_batch(const TapeData& outer, const Step& call, std::span<const WindowEntry> inputs) {
  constexpr std::size_t fewest_numbers = 512;
  const LoopShape& shape = as_plain_loop(outer.block(call))->shape();
  if (shape.state_size() > 0 || shape.has_overlaps()) return {};
  const std::span<const Ref> operands = outer.operands(call);
  const std::vector<std::size_t> starts = shape.operand_starts();
  Mask varies(shape.reads.size());
  std::size_t window = 0;
  std::size_t batched = 0;
  for (std::size_t k = 1; k < varies.size(); ++k) {
    varies[k] = std::ranges::any_of(part_of(operands, starts, k), [&](Ref ref) {
      return ref.is(Source::step) || (ref.is(Source::input) && inputs[ref.index()].stride > 0);
    });
    const Port& port = shape.reads[k];
    if (varies[k] != 0 && port.stride > 0) return {};
    batched += varies[k] != 0 ? port.size : 0;
    window += port.stride;
  }
  // The batched ports will move in the inner loop instead, so they must be no larger, or not much.
  const bool gains = window * shape.trips >= fewest_numbers && batched <= 2 * window;
  return gains ? varies : Mask();
}

/// The trips of `inner`, each for `count` sets of the batched ports. A window that it writes holds
/// those of all sets.
LoopCall turned_inside_out(const LoopBlock& inner, const Mask& is_batched, std::size_t count) {
  LoopDescription outside = inner.code().loop();
  LoopDescription inside = outside;
  inside.shape.trips = count;
  for (std::size_t k = 1; k < is_batched.size(); ++k) {
    const std::size_t size = inside.shape.reads[k].size;
    inside.shape.reads[k] = {size, is_batched[k] != 0 ? size : 0};
    if (is_batched[k] != 0) outside.shape.reads[k].size *= count;
  }
  for (std::size_t k = 1; k < inside.shape.writes.size(); ++k) {
    Port& port = outside.shape.writes[k];
    inside.shape.writes[k].stride = port.size;
    port = {port.size * count, port.stride * count};
  }
  Recorder recorder(std::vector<double>(window_starts(outside.shape.reads).back()), {},
                    RecordingMode::symbolic);
  std::vector<Var> operands = join({recorder.inputs()});
  hoist_invariants(inside, operands);
  recorder.add_outputs(LoopCall(inner.name(), std::move(inside))(operands));
  outside.body = finish_simplified(recorder);
  return {inner.name(), std::move(outside)};
}

/// Records some trips of a loop side by side, one step of the body at a time.
class TripsInStep {
 public:
  /// `arrays` has the windows of all the trips, for one port after another.
  TripsInStep(const LoopDescription& loop, std::size_t count, std::span<const Var> arrays,
              std::vector<WindowEntry> inputs)
      : body_(loop.body.data()),
        count_(count),
        arrays_(arrays),
        inputs_(std::move(inputs)),
        steps_(body_.steps.size() * count) {
    for (std::size_t j = 0; j < body_.steps.size(); ++j) {
      const Step& step = body_.steps[j];
      if (step.op == Op::call) add_calls(j);
      for (std::size_t trip = 0; trip < count && is_elementary(step.op); ++trip) {
        steps_[j * count + trip] = elementary(step, trip);
      }
    }
  }

  [[nodiscard]] Var at(Ref ref, std::size_t trip) const {
    if (ref.is(Source::step)) return steps_[ref.index() * count_ + trip];
    if (ref.is(Source::input)) return arrays_[inputs_[ref.index()].on_trip(trip)];
    return body_.constants[ref.index()];
  }

 private:
  [[nodiscard]] Var elementary(const Step& step, std::size_t trip) const {
    const auto& [a, b, c] = step.operands;
    if (step.op == Op::select) return apply_select(at(a, trip), at(b, trip), at(c, trip));
    if (body_.operands(step).size() == 1) return apply(step.op, at(a, trip));
    return apply(step.op, at(a, trip), at(b, trip));
  }

  void add_calls(std::size_t j) {
    const Step& call = body_.steps[j];
    const Mask is_batched = ports_to_batch(body_, call, inputs_);
    if (!is_batched.empty()) return add_nest(j, is_batched);
    for (std::size_t trip = 0; trip < count_; ++trip) {
      std::vector<Var> operands;
      for (const Ref ref : body_.operands(call)) operands.push_back(at(ref, trip));
      std::size_t next = j;
      for (const Var result : call_block(body_.blocks[TapeData::block_index(call)], operands)) {
        steps_[++next * count_ + trip] = result;
      }
    }
  }

  void add_nest(std::size_t j, const Mask& is_batched) {
    const LoopBlock& inner = *as_plain_loop(body_.block(body_.steps[j]));
    const std::span<const Ref> refs = body_.operands(body_.steps[j]);
    const std::vector<std::size_t> starts = inner.shape().operand_starts();
    std::vector<Var> operands;
    for (std::size_t k = 1; k < is_batched.size(); ++k) {
      for (std::size_t trip = 0; trip < (is_batched[k] != 0 ? count_ : 1); ++trip) {
        for (const Ref ref : part_of(refs, starts, k)) operands.push_back(at(ref, trip));
      }
    }
    const std::vector<Var> results = turned_inside_out(inner, is_batched, count_)(operands);
    std::size_t first = 0;
    for (const Port& port : inner.shape().writes) {
      for (const std::size_t end = first + port.extent(inner.shape().trips); first < end;
           first += port.size) {
        for (std::size_t k = 0; k < port.size * count_; ++k) {
          steps_[(j + 1 + first + k % port.size) * count_ + k / port.size] =
              results[first * count_ + k];
        }
      }
    }
  }

  const TapeData& body_;
  std::size_t count_;
  std::span<const Var> arrays_;
  std::vector<WindowEntry> inputs_;
  std::vector<Var> steps_;
};

/// A loop whose `batches` trips are each `count` of the given loop's, from the one at `first`.
LoopDescription in_batches(const LoopDescription& loop, std::size_t first, std::size_t count,
                           std::size_t batches) {
  LoopDescription batched{{}, loop.shape.in_strips(count), loop.settings};
  batched.shape.trips = batches;
  for (Port& port : batched.shape.reads) {
    if (!port.data) continue;
    port.data = std::make_shared<std::vector<double>>(
        join({std::span(*port.data).subspan(first * (port.stride / count), port.extent(batches))}));
  }
  const std::vector<std::size_t> starts = window_starts(batched.shape.reads);
  Recorder recorder(std::vector<double>(starts.back()), {}, RecordingMode::symbolic);
  const TripsInStep trips(loop, count, recorder.inputs(), window_entries(loop.shape.reads, starts));
  const Ref* window = loop.body.outputs().data();
  for (const Port& port : loop.shape.writes) {
    std::vector<Var> array(port.extent(count));
    for (std::size_t k = 0; k < port.size * count; ++k) {
      accumulate(array[k / port.size * port.stride + k % port.size],
                 trips.at(window[k % port.size], k / port.size));
    }
    recorder.add_outputs(array);
    window += port.size;
  }
  batched.body = finish_simplified(recorder);
  return batched;
}

/// How many trips to take together, or 0 for a loop that would not gain.
std::size_t batch_length(const LoopDescription& loop) {
  const TapeData& body = loop.body.data();
  const auto is_plain = [](const auto& block) { return as_plain_loop(*block) != nullptr; };
  if (loop.shape.state_size() > 0 || !body.guards.empty() ||
      !std::ranges::all_of(body.blocks, is_plain)) {
    return 0;
  }
  const std::vector<WindowEntry> inputs =
      window_entries(loop.shape.reads, window_starts(loop.shape.reads));
  std::size_t size = body.steps.size() + 1;
  bool has_nest = false;
  for (const Step& step : body.steps) {
    if (step.op != Op::call) continue;
    const bool is_nest = !ports_to_batch(body, step, inputs).empty();
    has_nest = has_nest || is_nest;
    size += is_nest ? 0 : body.operands(step).size();
  }
  constexpr std::size_t shortest = 8;
  constexpr std::size_t longest = 128;
  constexpr std::size_t most_steps = std::size_t{1} << 16;
  const std::size_t limit = std::min({longest, most_steps / size, loop.shape.trips});
  if (!has_nest || limit < shortest) return 0;
  // Trips that are left over need code of their own.
  for (std::size_t length = limit; 2 * length > limit; --length) {
    if (loop.shape.trips % length == 0) return length;
  }
  return limit;
}

}  // namespace

std::optional<std::vector<Var>> record_interchanged(const std::string& name,
                                                    const LoopDescription& loop,
                                                    std::span<const Var> operands) {
  const std::size_t length = batch_length(loop);
  if (length == 0) return std::nullopt;
  const auto& [trips, reads, writes] = loop.shape;
  const std::vector<std::size_t> operand_starts = loop.shape.operand_starts();
  const std::vector<std::size_t> result_starts = loop.shape.result_starts();
  std::vector<Var> results(result_starts.back());
  for (std::size_t first = 0; first < trips;) {
    const std::size_t count = std::min(length, trips - first);
    const std::size_t taken = (trips - first) / count * count;
    std::vector<Var> own;
    for (std::size_t k = 0; k < reads.size(); ++k) {
      if (reads[k].data) continue;
      const Var* from = operands.data() + operand_starts[k] + first * reads[k].stride;
      own.insert(own.end(), from, from + reads[k].extent(taken));
    }
    own = LoopCall(name, in_batches(loop, first, count, taken / count))(own);
    auto next = own.begin();
    for (std::size_t k = 0; k < writes.size(); ++k) {
      for (std::size_t i = 0; i < writes[k].extent(taken); ++i) {
        accumulate(results[result_starts[k] + first * writes[k].stride + i], *next++);
      }
    }
    first += taken;
  }
  return results;
}

}  // namespace costate::detail
