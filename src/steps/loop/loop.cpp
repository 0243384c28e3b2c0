#include "costate/steps/loop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>

#include "derive/simplify.hpp"
#include "steps/lists.hpp"
#include "steps/loop/hoisting.hpp"
#include "steps/loop/interchange.hpp"
#include "steps/loop/loop_call.hpp"
#include "steps/loop/record_loop.hpp"
#include "steps/loop/reroll.hpp"

namespace costate {
namespace detail {
namespace {

double plain_value(double x) { return x; }
double plain_value(Var x) { return x.value(); }

/// The values that the trips read, without the gaps between their slices.
template <class T>
std::vector<T> values_read(const loop::Slices<T>& slices, std::size_t trips) {
  const auto& [values, size, stride] = slices;
  if (stride <= size) return join<T>({values.first((trips - 1) * stride + size)});
  std::vector<T> read;
  for (std::size_t trip = 0; trip < trips; ++trip) {
    const std::span<const T> slice = values.subspan(trip * stride, size);
    read.insert(read.end(), slice.begin(), slice.end());
  }
  return read;
}

void add_argument(const loop::Slices<double>& slices, LoopShape& shape, std::vector<Var>&) {
  shape.reads.push_back(
      {slices.size, std::min(slices.stride, slices.size),
       std::make_shared<const std::vector<double>>(values_read(slices, shape.trips))});
}

void add_argument(const loop::Slices<Var>& slices, LoopShape& shape, std::vector<Var>& operands) {
  if (std::ranges::all_of(slices.values, &Var::is_constant)) {
    std::vector<double> data(slices.values.size());
    std::ranges::transform(slices.values, data.begin(), &Var::value);
    return add_argument(loop::Slices<double>{data, slices.size, slices.stride}, shape, operands);
  }
  shape.reads.push_back({slices.size, std::min(slices.stride, slices.size)});
  const std::vector<Var> read = values_read(slices, shape.trips);
  operands.insert(operands.end(), read.begin(), read.end());
}

}  // namespace

void check_slices(const loop::Trips& trips, std::size_t count, std::size_t size,
                  std::size_t stride) {
  // The last slice may be followed by its gap. A stencil that fits nowhere has no trips.
  const std::size_t fitting =
      count < size ? 0 : (count - size) / std::max<std::size_t>(stride, 1) + 1;
  const bool is_exact =
      stride == 0 ? count == size
      : size == 0 ? count == 0
      : trips.count == 0
          ? fitting == 0
          : fitting == trips.count && count - (fitting - 1) * stride <= std::max(size, stride);
  if (is_exact) return;
  throw Error(fmt::format(
      "the loop '{}' makes {} trips, but an argument has {} values, which are not that many slices "
      "of {} at a stride of {}",
      trips.options.name, trips.count, count, size, stride));
}

void check_trip_result(const loop::Trips& trips, const char* what, std::size_t given,
                       std::size_t expected) {
  if (given == expected) return;
  throw Error(fmt::format("the body of '{}' gives the wrong number of {}: expected {}, but got {}",
                          trips.options.name, what, expected, given));
}

Tape record_loop_body(const loop::Trips& trips, View<const Var> state,
                      std::span<const loop::Argument> arguments,
                      const std::function<std::vector<Var>(std::span<const Var>)>& body) {
  Recorder recorder(loop::first_inputs(trips, state, arguments));
  try {
    recorder.add_outputs(body(recorder.inputs()));
  } catch (const Error& error) {
    if (!std::string_view(error.what()).starts_with("a Var of an outer recording")) throw;
    throw Error(fmt::format(
        "the body of '{}' uses a Var from outside: pass it as an argument of the loop, and take it "
        "as an argument of the body",
        trips.options.name));
  }
  return with_loops_recovered(finish_simplified(recorder));
}

Tape as_loop_body(const Tape& tape) {
  if (tape.parameter_count() == 0) return with_loops_recovered(Tape(simplify(tape.data())));
  Recorder recorder(tape.start(), {}, RecordingMode::symbolic);
  recorder.add_outputs(replay(tape, recorder.inputs()));
  return with_loops_recovered(finish_simplified(recorder));
}

}  // namespace detail

std::vector<double> loop::first_inputs(const Trips& trips, View<const Var> state,
                                       std::span<const Argument> arguments) {
  std::vector<double> inputs(state.size());
  std::ranges::transform(state, inputs.begin(), &Var::value);
  const auto add = [&](const auto& slices) {
    detail::check_slices(trips, slices.values.size(), slices.size, slices.stride);
    for (std::size_t k = 0; k < slices.size; ++k) {
      inputs.push_back(k < slices.values.size() ? detail::plain_value(slices.values[k]) : 0);
    }
  };
  for (const Argument& argument : arguments) std::visit(add, argument);
  return inputs;
}

loop::Results loop::run(const Trips& trips, const Tape& body, View<const Var> state,
                        std::span<const Argument> arguments, std::size_t summed) {
  const std::size_t n = state.size();
  const std::size_t input_count = first_inputs(trips, state, arguments).size();
  if (body.input_count() != input_count || body.output_count() < n ||
      body.output_count() - n < summed) {
    throw Error(fmt::format(
        "the body of '{}' has {} inputs and {} outputs, but it must take {} inputs, and give {} "
        "entries of the state and {} terms of sums",
        trips.options.name, body.input_count(), body.output_count(), input_count, n, summed));
  }
  std::vector<Var> operands = detail::join({state});
  if (trips.count == 0) return {std::move(operands), {}, std::vector<Var>(summed)};

  const std::size_t emitted = body.output_count() - n - summed;
  detail::LoopShape shape{trips.count, {{n}}, {{n}, {emitted, emitted}, {summed}}};
  for (const Argument& argument : arguments) {
    std::visit([&](const auto& slices) { detail::add_argument(slices, shape, operands); },
               argument);
  }
  detail::LoopDescription loop{detail::as_loop_body(body),
                               std::move(shape),
                               {trips.options.memory_bytes, trips.options.threads}};
  detail::hoist_invariants(loop, operands);
  const std::string& name = trips.options.name;
  std::optional<std::vector<Var>> nested = detail::record_interchanged(name, loop, operands);
  const std::vector<Var> all =
      nested ? std::move(*nested) : detail::LoopCall(name, std::move(loop))(operands);
  const std::span results(all);
  return {detail::join({results.first(n)}),
          detail::join({results.subspan(n, all.size() - n - summed)}),
          detail::join({results.last(summed)})};
}

}  // namespace costate
