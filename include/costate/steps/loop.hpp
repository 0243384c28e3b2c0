#pragma once

// Loops whose body is recorded once, however many trips they make. The same template runs on
// `double`, as a plain loop.
//
// The body gets one argument for each that follows it in the call: a number for `each`, a span for
// `slices`, and anything else whole, on every trip. A `Var` must reach it in one of those ways,
// and not by capture. It returns a number or a range of them, as many on every trip.

#include <concepts>
#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "costate/tape/record.hpp"

namespace costate::loop {

struct Options {
  /// Stands for the loop in pictures and messages.
  std::string name = "loop";
  /// The most that a derivative of a scan may take for the states that it keeps, at 8 bytes an
  /// entry and 8 more a state. It computes the others again.
  std::size_t memory_bytes = std::size_t{256} << 20;
  /// The most threads for a map or a sum, or 0 for one a core. The result does not depend on it.
  std::size_t threads = 1;
};

/// How many trips a loop makes: `100`, or with options `{100, {.name = "filter"}}`.
struct Trips {
  template <std::integral Count>
  Trips(Count trips, Options loop_options = {})
      : count(static_cast<std::size_t>(trips)), options(std::move(loop_options)) {
    if (std::cmp_less(trips, 0)) throw Error("a loop cannot make a negative number of trips");
  }

  std::size_t count;
  Options options;
};

/// Trip t gets `size` of the values, from the one at `t * stride`. With a stride of 0, all trips
/// share them. The values must last as long as the call of the loop.
template <class T>
struct Slices {
  std::span<const T> values;
  std::size_t size = 1;
  std::size_t stride = size;
};

/// Trip t gets the value at t.
template <class T>
struct Each {
  std::span<const T> values;
};

/// What a scan gives: the state after the last trip, and what the trips emitted, one after another.
template <class State, class T>
struct Scanned {
  State state;
  std::vector<T> emitted;
};

/// For `run`: values that are recorded, or rows of data, which the loop copies.
using Argument = std::variant<Slices<Var>, Slices<double>>;

struct Results {
  std::vector<Var> state;
  std::vector<Var> emitted;
  std::vector<Var> summed;
};

/// Records any of the loops, with a body that is a tape. Its inputs are the state and then the
/// trip's slice of each argument. Its outputs are the next state, what the trip emits, and last
/// `summed` terms of sums. Its parameters keep their values.
[[nodiscard]] Results run(const Trips& trips, const Tape& body, View<const Var> state,
                          std::span<const Argument> arguments, std::size_t summed = 0);

/// The inputs of that body on the first trip, at which to record it. With no trips, slices are 0.
[[nodiscard]] std::vector<double> first_inputs(const Trips& trips, View<const Var> state,
                                               std::span<const Argument> arguments);

}  // namespace costate::loop

#include "costate/detail/loop_templates.hpp"

namespace costate::loop {

/// Cuts contiguous values into a slice for each trip. Slices may overlap, as in a stencil.
template <class Values>
[[nodiscard]] auto slices(const Values& values, std::size_t size, std::size_t stride) {
  return Slices<detail::ScalarOf<Values>>{detail::span_of(values), size, stride};
}
template <class Values>
[[nodiscard]] auto slices(const Values& values, std::size_t size) {
  return slices(values, size, size);
}

template <class Values>
[[nodiscard]] auto each(const Values& values) {
  return Each<detail::ScalarOf<Values>>{detail::span_of(values)};
}

/// What `body(arguments...)` returns on each trip, one trip after another in one vector.
template <class Body, class... Arguments>
[[nodiscard]] auto map(const Trips& trips, Body&& body, const Arguments&... arguments) {
  if constexpr ((detail::holds_vars<Arguments> || ...)) {
    return detail::record_map(trips, body, arguments...);
  } else {
    return detail::plain_map(trips, body, arguments...);
  }
}

/// The sum of what it returns: a number, or a vector if it returns a range.
template <class Body, class... Arguments>
[[nodiscard]] auto sum(const Trips& trips, Body&& body, const Arguments&... arguments) {
  if constexpr ((detail::holds_vars<Arguments> || ...)) {
    return detail::record_sum(trips, body, arguments...);
  } else {
    return detail::plain_sum(trips, body, arguments...);
  }
}

/// Carries a state, a number or a range, through `body(state, arguments...)`. That returns the next
/// state, or a `std::pair` of it and what the trip emits. The result is a `Scanned`.
template <class State, class Body, class... Arguments>
[[nodiscard]] auto scan(const Trips& trips, const State& first, Body&& body,
                        const Arguments&... arguments) {
  if constexpr ((detail::holds_vars<State> || ... || detail::holds_vars<Arguments>)) {
    return detail::record_scan(trips, first, body, arguments...);
  } else {
    return detail::plain_scan(trips, first, body, arguments...);
  }
}

}  // namespace costate::loop
