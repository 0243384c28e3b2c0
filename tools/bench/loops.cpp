// Long programs, written with loops that are recorded once.

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "bench/bench.hpp"
#include "bench/loops/programs.hpp"
#include "bench/memory.hpp"
#include "costate/core.hpp"
#include "costate/steps/loop.hpp"

namespace costate::bench {
namespace {

using Values = std::span<const Var>;

/// The squared length of L (point - mean). `factor` is the diagonal of L, and then its columns.
Var squared_distance(Values mean, Values factor, Values point) {
  const std::size_t d = mean.size();
  std::vector<Var> scaled(d);
  for (std::size_t j = 0; j < d; ++j) scaled[j] = factor[j] * (point[j] - mean[j]);
  const Var* below = &factor[d];
  Var squares = 0;
  for (std::size_t column = 0; column < d; ++column) {
    const Var centred = point[column] - mean[column];
    for (std::size_t row = column + 1; row < d; ++row) scaled[row] += *below++ * centred;
    squares += scaled[column] * scaled[column];
  }
  return squares;
}

/// With `max`, since an `if` would have to come out alike on every trip.
Var log_sum_exp_of(Values x) {
  Var largest = x[0];
  for (const Var entry : x.subspan(1)) largest = max(largest, entry);
  Var sum = 0;
  for (const Var entry : x) sum += exp(entry - largest);
  return log(sum) + largest;
}

enum class Outer { components, points };

Var looped_mixture(const workloads::Gmm& gmm, Values u, Outer outer) {
  const auto d = static_cast<std::size_t>(gmm.d);
  const auto components = static_cast<std::size_t>(gmm.components);
  const auto points = static_cast<std::size_t>(gmm.point_count);
  const std::size_t width = d * (d + 1) / 2;
  const auto weights = loop::each(u.first(components));
  const auto means = loop::slices(u.subspan(components, components * d), d);
  const auto logarithms = loop::slices(u.last(components * width), width);

  const auto prior = [&](Values q) {
    Var total = 0;
    for (std::size_t j = 0; j < width; ++j) {
      const Var entry = j < d ? exp(q[j]) : q[j];
      total += 0.5 * gmm.gamma * gmm.gamma * entry * entry;
      if (j < d) total -= gmm.m * q[j];
    }
    return total;
  };
  const auto exponent = [&](Var weight, Values mean, Values q, Values point) {
    std::vector<Var> factor(q.begin(), q.end());
    for (std::size_t j = 0; j < d; ++j) {
      factor[j] = exp(q[j]);
      weight += q[j];
    }
    return weight - 0.5 * squared_distance(mean, factor, point);
  };
  const Var rest = gmm.constant_part() - gmm.point_count * log_sum_exp_of(weights.values) +
                   loop::sum(components, prior, logarithms);

  if (outer == Outer::points) {
    const auto of_point = [&](Values all, Values point) {
      return log_sum_exp_of(loop::map(components, exponent, loop::each(all.first(components)),
                                      loop::slices(all.subspan(components, components * d), d),
                                      loop::slices(all.last(components * width), width), point));
    };
    return rest + loop::sum(points, of_point, u, loop::slices(gmm.points, d));
  }
  const auto of_component = [&](Var weight, Values mean, Values q) {
    return loop::map(points, exponent, weight, mean, q, loop::slices(gmm.points, d));
  };
  const std::vector<Var> exponents =
      loop::map(components, of_component, weights, means, logarithms);
  std::vector<Var> by_point(exponents.size());
  for (std::size_t k = 0; k < by_point.size(); ++k) {
    by_point[k] = exponents[k % components * points + k / components];
  }
  return rest + loop::sum(points, log_sum_exp_of, loop::slices(by_point, components));
}

Var looped(const CoupledStates& system, Values u) {
  const auto step = [&](Values y, Values x) {
    std::vector<Var> next(y.size());
    std::vector<Var> work(5 * y.size());
    system.step(y.data(), x.data(), next.data(), work.data());
    return next;
  };
  const auto last = loop::scan(system.steps, std::vector(system.states, 1.0), step, u).state;
  return loop::sum(last.size(), [](Var y) { return y * y; }, loop::each(last));
}

Var looped(const Recurrent& network, Values u) {
  const auto step = [](Values state, Values w, Values seen) {
    return Recurrent::step(state.data(), w.data(), seen.data());
  };
  const auto rows = loop::slices(network.series, 2 * Recurrent::features, Recurrent::features);
  return loop::scan(network.steps, std::array<double, 2 * Recurrent::hidden + 1>{}, step, u, rows)
      .state.back();
}

Var looped(const Kalman& filter, Values u) {
  const auto step = [](Values state, Values model, Var seen) {
    return Kalman::step(state.data(), model.data(), seen);
  };
  return loop::scan(filter.steps, std::array<double, Kalman::state_size>{}, step,
                    Kalman::model(u.data()), loop::each(filter.series))
      .state.back();
}

std::vector<double> scaled_noise(std::size_t count, double middle, double size) {
  std::vector<double> numbers = workloads::noise_table(static_cast<int>(count), 3);
  for (double& number : numbers) number = middle + size * number;
  return numbers;
}

struct LongProgram {
  std::string name;
  bool has_targets;
  std::vector<double> point;
  std::function<Var(Values)> looped;
  std::function<double(const double*)> plain;
};

/// The gradient's slope along a direction, against a central difference of the plain function.
double slope_error(const LongProgram& program, std::span<const double> gradient) {
  constexpr double step = 1e-6;
  std::vector<double> ahead = program.point;
  std::vector<double> behind = program.point;
  double slope = 0;
  for (std::size_t k = 0; k < gradient.size(); ++k) {
    const double direction = std::copysign(1 + std::sin(static_cast<double>(k)), gradient[k]);
    ahead[k] += step * direction;
    behind[k] -= step * direction;
    slope += gradient[k] * direction;
  }
  return std::abs(
      (program.plain(ahead.data()) - program.plain(behind.data())) / (2 * step) / slope - 1);
}

void time_program(const LongProgram& program) {
  std::optional<Gradient> compiled;
  std::vector<double> gradient(program.point.size());
  double set_up = 0;
  double value = 0;
  const double megabytes = peak_megabytes([&] {
    set_up = time_once([&] { compiled.emplace(record(program.point, program.looped)); });
    value = (*compiled)(program.point, gradient);
  });
  double expected = 0;
  const std::array<std::function<void()>, 2> jobs{
      [&] { expected = program.plain(program.point.data()); },
      [&] { (*compiled)(program.point, gradient); }};
  const std::vector<double> seconds = time_together(jobs, 1);
  fmt::print(
      "{}: plain {:.3g} ms, value and gradient {:.3g} ms, ratio {:.2f}, set-up {:.2f} s, {:.0f} "
      "MB\n",
      program.name, 1e3 * seconds[0], 1e3 * seconds[1], seconds[1] / seconds[0], set_up, megabytes);
  at_most("distance from the plain value", std::abs(value / expected - 1), 1e-11);
  at_most("distance from a central difference", slope_error(program, gradient), 1e-6);
  if (!program.has_targets) return;
  at_most("value and gradient over the plain function", seconds[1] / seconds[0], 4);
  at_most("seconds to record and compile", set_up, 2);
  at_most("peak MB", megabytes, 2000);
}

void time_loops(Arguments names) {
  const workloads::Gmm gmm{.d = 64, .components = 100, .point_count = 1000};
  const CoupledStates system;
  const Recurrent network;
  const Kalman filter;
  const auto plain = [](const auto& kind) {
    return [&kind](const double* u) { return plain_value(kind, u); };
  };
  const std::array programs{
      LongProgram{"mixture", true, gmm.at,
                  [&](Values u) { return looped_mixture(gmm, u, Outer::components); }, plain(gmm)},
      LongProgram{"runge-kutta", true, scaled_noise(system.states, 0.5, 0.5),
                  [&](Values u) { return looped(system, u); }, plain(system)},
      LongProgram{"mixture-by-point", false, gmm.at,
                  [&](Values u) { return looped_mixture(gmm, u, Outer::points); }, plain(gmm)},
      LongProgram{"lstm", false, scaled_noise(Recurrent::weights, 0, 0.2),
                  [&](Values u) { return looped(network, u); }, plain(network)},
      LongProgram{"kalman", false, scaled_noise(Kalman::inputs, 0, 0.4),
                  [&](Values u) { return looped(filter, u); }, plain(filter)}};
  for (const LongProgram& program : programs) {
    if (names.empty() || std::ranges::count(names, program.name) > 0) time_program(program);
  }
}

const Section loops_section("loops", "long programs with loops that are recorded once", time_loops);

}  // namespace
}  // namespace costate::bench
