#pragma once

// The two sides of `costate/steps/loop.hpp`, which includes this: plain loops, and recorded ones.

#include <functional>
#include <iterator>
#include <tuple>
#include <type_traits>

namespace costate::detail {

template <class Values>
concept ManyValues = requires(const Values& values) { std::size(values); };

template <class Values>
auto scalar_of() {
  if constexpr (requires { typename Values::Scalar; }) {
    return std::type_identity<typename Values::Scalar>();
  } else if constexpr (requires(const Values& values) { *std::begin(values); }) {
    return std::remove_cvref<decltype(*std::begin(std::declval<const Values&>()))>();
  } else {
    return std::type_identity<Values>();
  }
}
template <class Values>
using ScalarOf = typename decltype(scalar_of<Values>())::type;
/// The same, but `double` for any plain number.
template <class Values>
using RealOf = std::conditional_t<std::is_arithmetic_v<ScalarOf<Values>>, double, ScalarOf<Values>>;

template <class Argument>
inline constexpr bool holds_vars = std::same_as<ScalarOf<Argument>, Var>;
template <>
inline constexpr bool holds_vars<loop::Slices<Var>> = true;
template <>
inline constexpr bool holds_vars<loop::Each<Var>> = true;

template <class>
inline constexpr bool is_pair = false;
template <class First, class Second>
inline constexpr bool is_pair<std::pair<First, Second>> = true;

template <class Values>
std::span<const ScalarOf<Values>> span_of(const Values& values) {
  if constexpr (ManyValues<Values>) {
    const View<const ScalarOf<Values>> view(values);
    return {view.data(), view.size()};
  } else {
    return {&values, 1};
  }
}

/// Takes a number, a range or an Eigen expression, which is read column by column.
template <class T, class Values>
void append_values(std::vector<T>& all, const Values& values) {
  if constexpr (requires { values.eval().reshaped(); }) {
    const auto& matrix = values.eval();
    for (const auto& value : matrix.reshaped()) all.push_back(value);
  } else if constexpr (ManyValues<Values>) {
    all.insert(all.end(), std::begin(values), std::end(values));
  } else {
    all.push_back(values);
  }
}

template <class T, class Values>
std::vector<T> vector_of(Values&& values) {
  if constexpr (std::same_as<Values, std::vector<T>>) {
    return std::forward<Values>(values);
  } else {
    std::vector<T> all;
    append_values(all, values);
    return all;
  }
}

/// Throws unless `count` values make a slice for each trip, with none left over.
void check_slices(const loop::Trips& trips, std::size_t count, std::size_t size,
                  std::size_t stride);
/// Throws unless the body gave as many values as it must.
void check_trip_result(const loop::Trips& trips, const char* what, std::size_t given,
                       std::size_t expected);
/// Records `body`, and explains a `Var` that it captured.
[[nodiscard]] Tape record_loop_body(
    const loop::Trips& trips, View<const Var> state, std::span<const loop::Argument> arguments,
    const std::function<std::vector<Var>(std::span<const Var>)>& body);

/// How an argument reaches the body. This one is shared by all trips.
template <class Argument>
struct Passing {
  static void check(const loop::Trips&, const Argument&) {}
  static decltype(auto) on_trip(const Argument& argument, std::size_t) { return argument; }
  static decltype(auto) blank(const Argument& argument) { return on_trip(argument, 0); }

  static void describe(const Argument& argument, std::vector<loop::Argument>& all) {
    if constexpr (holds_vars<Argument>) {
      const std::span<const Var> values = span_of(argument);
      all.emplace_back(loop::Slices<Var>{values, values.size(), 0});
    }
  }

  /// Takes its stand-in from the front of the body's inputs. An Eigen matrix stays a matrix.
  static decltype(auto) recorded(const Argument& argument, std::span<const Var>& inputs) {
    if constexpr (holds_vars<Argument>) {
      const std::span<const Var> own = inputs.first(span_of(argument).size());
      inputs = inputs.subspan(own.size());
      if constexpr (requires { typename Argument::PlainObject; }) {
        typename Argument::PlainObject matrix = argument;
        for (std::size_t k = 0; k < own.size(); ++k) matrix.data()[k] = own[k];
        return matrix;
      } else if constexpr (ManyValues<Argument>) {
        return std::span<const Var>(own);
      } else {
        return Var(own[0]);
      }
    } else {
      return argument;
    }
  }
};

template <class T>
struct Passing<loop::Slices<T>> {
  using Argument = loop::Slices<T>;

  static void check(const loop::Trips& trips, const Argument& argument) {
    check_slices(trips, argument.values.size(), argument.size, argument.stride);
  }
  static std::vector<T> blank(const Argument& argument) { return std::vector<T>(argument.size); }
  static std::span<const T> on_trip(const Argument& argument, std::size_t trip) {
    return {argument.values.data() + trip * argument.stride, argument.size};
  }
  static void describe(const Argument& argument, std::vector<loop::Argument>& all) {
    static_assert(std::same_as<T, Var> || std::same_as<T, double>,
                  "a recorded loop takes slices of Var or of double");
    all.emplace_back(argument);
  }
  static std::span<const Var> recorded(const Argument& argument, std::span<const Var>& inputs) {
    return std::exchange(inputs, inputs.subspan(argument.size)).first(argument.size);
  }
};

template <class T>
struct Passing<loop::Each<T>> {
  using Argument = loop::Each<T>;

  static void check(const loop::Trips& trips, const Argument& argument) {
    check_slices(trips, argument.values.size(), 1, 1);
  }
  static T blank(const Argument&) { return T(); }
  static T on_trip(const Argument& argument, std::size_t trip) { return argument.values[trip]; }
  static void describe(const Argument& argument, std::vector<loop::Argument>& all) {
    Passing<loop::Slices<T>>::describe({argument.values}, all);
  }
  static Var recorded(const Argument&, std::span<const Var>& inputs) {
    return std::exchange(inputs, inputs.subspan(1))[0];
  }
};

template <class Body, class... Arguments>
auto plain_map(const loop::Trips& trips, Body& body, const Arguments&... arguments) {
  (Passing<Arguments>::check(trips, arguments), ...);
  using Result = std::remove_cvref_t<decltype(body(Passing<Arguments>::on_trip(arguments, 0)...))>;
  std::vector<RealOf<Result>> all(ManyValues<Result> ? 0 : trips.count);
  for (std::size_t trip = 0, width = 0; trip < trips.count; ++trip) {
    if constexpr (ManyValues<Result>) {
      append_values(all, body(Passing<Arguments>::on_trip(arguments, trip)...));
      if (trip == 0) all.reserve(trips.count * (width = all.size()));
      check_trip_result(trips, "results", all.size() - trip * width, width);
    } else {
      all[trip] = body(Passing<Arguments>::on_trip(arguments, trip)...);
    }
  }
  return all;
}

template <class Body, class... Arguments>
auto plain_sum(const loop::Trips& trips, Body& body, const Arguments&... arguments) {
  (Passing<Arguments>::check(trips, arguments), ...);
  const auto term = [&](std::size_t trip) {
    return body(Passing<Arguments>::on_trip(arguments, trip)...);
  };
  using Result = decltype(term(0));
  using T = RealOf<Result>;
  if constexpr (ManyValues<Result>) {
    if (trips.count == 0) {
      return std::vector<T>(std::size(body(Passing<Arguments>::blank(arguments)...)));
    }
    std::vector<T> totals = vector_of<T>(term(0));
    std::vector<T> terms;
    for (std::size_t trip = 1; trip < trips.count; ++trip) {
      terms.clear();
      append_values(terms, term(trip));
      check_trip_result(trips, "results", terms.size(), totals.size());
      for (std::size_t k = 0; k < totals.size(); ++k) totals[k] += terms[k];
    }
    return totals;
  } else {
    T total = 0.0;
    for (std::size_t trip = 0; trip < trips.count; ++trip) total += term(trip);
    return total;
  }
}

template <class State, class Body, class... Arguments>
auto plain_scan(const loop::Trips& trips, const State& first, Body& body,
                const Arguments&... arguments) {
  (Passing<Arguments>::check(trips, arguments), ...);
  using T = RealOf<State>;
  loop::Scanned<std::conditional_t<ManyValues<State>, std::vector<T>, T>, T> scanned;
  auto& state = scanned.state;
  const auto take = [&]<class Next>(Next&& next) {
    if constexpr (ManyValues<State>) {
      std::vector<T> values = vector_of<T>(std::forward<Next>(next));
      check_trip_result(trips, "entries of the next state", values.size(), std::size(first));
      state = std::move(values);
    } else {
      state = next;
    }
  };
  take(first);
  using Given = std::conditional_t<ManyValues<State>, std::span<const T>, T>;
  for (std::size_t trip = 0, width = 0; trip < trips.count; ++trip) {
    auto result = body(Given(state), Passing<Arguments>::on_trip(arguments, trip)...);
    if constexpr (is_pair<decltype(result)>) {
      append_values(scanned.emitted, result.second);
      if (trip == 0) scanned.emitted.reserve(trips.count * (width = scanned.emitted.size()));
      check_trip_result(trips, "emitted values", scanned.emitted.size() - trip * width, width);
      take(std::move(result.first));
    } else {
      take(std::move(result));
    }
  }
  return scanned;
}

/// Records `function(state, stand-ins for the arguments...)` as a body, and then its loop.
template <class Function, class... Arguments>
loop::Results record_loop(const loop::Trips& trips, std::span<const Var> state, bool sums,
                          const Function& function, const Arguments&... arguments) {
  (Passing<Arguments>::check(trips, arguments), ...);
  if (trips.count == 0 && !sums) return {{state.begin(), state.end()}, {}, {}};
  std::vector<loop::Argument> described;
  (Passing<Arguments>::describe(arguments, described), ...);
  const Tape body = record_loop_body(trips, state, described, [&](std::span<const Var> inputs) {
    [[maybe_unused]] std::span<const Var> rest = inputs.subspan(state.size());
    // The braces take the arguments in order.
    const std::tuple<std::span<const Var>,
                     decltype(Passing<Arguments>::recorded(arguments, rest))...>
        stand_ins{inputs.first(state.size()), Passing<Arguments>::recorded(arguments, rest)...};
    return std::apply(function, stand_ins);
  });
  return loop::run(trips, body, state, described, sums ? body.output_count() : 0);
}

template <class Body, class... Arguments>
std::vector<Var> record_map(const loop::Trips& trips, Body& body, const Arguments&... arguments) {
  const auto function = [&](std::span<const Var>, const auto&... own) {
    return vector_of<Var>(body(own...));
  };
  return record_loop(trips, {}, false, function, arguments...).emitted;
}

template <class Body, class... Arguments>
auto record_sum(const loop::Trips& trips, Body& body, const Arguments&... arguments) {
  const auto function = [&](std::span<const Var>, const auto&... own) {
    return vector_of<Var>(body(own...));
  };
  std::vector<Var> totals = record_loop(trips, {}, true, function, arguments...).summed;
  using Result = decltype(body(
      Passing<Arguments>::recorded(arguments, std::declval<std::span<const Var>&>())...));
  if constexpr (ManyValues<Result>) {
    return totals;
  } else {
    return totals[0];
  }
}

template <class State, class Body, class... Arguments>
auto record_scan(const loop::Trips& trips, const State& first, Body& body,
                 const Arguments&... arguments) {
  const auto function = [&](std::span<const Var> state, const auto&... own) {
    const auto next_state = [&](const auto& next) {
      std::vector<Var> values = vector_of<Var>(next);
      check_trip_result(trips, "entries of the next state", values.size(), state.size());
      return values;
    };
    const auto result = [&] {
      if constexpr (ManyValues<State>) {
        return body(state, own...);
      } else {
        return body(state[0], own...);
      }
    }();
    if constexpr (is_pair<std::remove_const_t<decltype(result)>>) {
      std::vector<Var> outputs = next_state(result.first);
      append_values(outputs, result.second);
      return outputs;
    } else {
      return next_state(result);
    }
  };
  loop::Results results = record_loop(trips, vector_of<Var>(first), false, function, arguments...);
  if constexpr (ManyValues<State>) {
    return loop::Scanned<std::vector<Var>, Var>{std::move(results.state),
                                                std::move(results.emitted)};
  } else {
    return loop::Scanned<Var, Var>{results.state[0], std::move(results.emitted)};
  }
}

}  // namespace costate::detail
