// Batches and long horizons.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "bench/bench.hpp"
#include "bench/memory.hpp"
#include "bench/workloads/standard.hpp"
#include "costate/core.hpp"
#include "costate/exec/batch.hpp"
#include "costate/steps/horizon.hpp"

namespace costate::bench {
namespace {

/// The largest difference, relative to the largest expected entry. NaN if any entry is.
double relative_distance(std::span<const double> actual, std::span<const double> expected) {
  double distance = 0;
  double size = 0;
  for (std::size_t k = 0; k < expected.size(); ++k) {
    const double difference = std::abs(actual[k] - expected[k]);
    if (std::isnan(difference)) return difference;
    distance = std::max(distance, difference);
    size = std::max(size, std::abs(expected[k]));
  }
  return distance / size;
}

std::vector<double> noisy_numbers(std::size_t count) {
  std::vector<double> numbers(count);
  for (unsigned k = 0; k < count; ++k) numbers[k] = workloads::noise(k);
  return numbers;
}

void time_batches(Arguments) {
  constexpr std::size_t count = 1'000'000;
  const workloads::Arm arm;
  const auto n = static_cast<std::size_t>(arm.n);
  const std::vector<double> points = noisy_numbers(count * n);
  const Tape tape = record(std::span(points).first(n), [&](auto u) { return arm(u.data()); });

  const Gradient single(tape);
  const BatchGradient on_one(tape, {.threads = 1});
  const BatchGradient on_two(tape, {.threads = 2});
  std::vector<double> values(count);
  std::vector<double> expected(count * n);
  std::vector<double> gradients(count * n);
  const std::array<std::function<void()>, 3> jobs{
      [&] {
        for (std::size_t k = 0; k < count; ++k) {
          values[k] = single({&points[k * n], n}, {&expected[k * n], n});
        }
      },
      [&] { on_one(points, values, gradients); }, [&] { on_two(points, values, gradients); }};
  const std::vector<double> seconds = time_together(jobs, 2);

  fmt::print(
      "The gradient of arm at {} points, in ns a point: single calls {:.1f}, a batch on one "
      "thread {:.1f}, on two {:.1f}\n",
      count, 1e9 * seconds[0] / count, 1e9 * seconds[1] / count, 1e9 * seconds[2] / count);
  at_most("distance from the single calls' gradients", relative_distance(gradients, expected),
          1e-13);
  at_least("a batch on one thread against single calls", seconds[0] / seconds[1], 3);
  at_least("two threads against one", seconds[1] / seconds[2], 1.7);
}

/// A Runge-Kutta step of a driven Duffing oscillator, whose third state adds up a running cost.
std::array<Var, 3> duffing_step(const std::array<Var, 3>& x, Var force) {
  constexpr double h = 1e-4;
  const auto rate = [&](const std::array<Var, 3>& slope, double ahead) {
    const Var position = ahead == 0 ? x[0] : x[0] + ahead * slope[0];
    const Var speed = ahead == 0 ? x[1] : x[1] + ahead * slope[1];
    return std::array{speed, force - position - position * position * position - 0.1 * speed,
                      position * position + force * force};
  };
  const auto k1 = rate({}, 0);
  const auto k2 = rate(k1, h / 2);
  const auto k3 = rate(k2, h / 2);
  const auto k4 = rate(k3, h);
  std::array<Var, 3> next;
  for (std::size_t i = 0; i < 3; ++i)
    next[i] = x[i] + h / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
  return next;
}

Var duffing_written_out(std::span<const Var> u) {
  std::array x{u[0], u[1], u[2]};
  for (const Var force : u.subspan(3)) x = duffing_step(x, force);
  return x[2];
}

CheckpointedGradient checkpointed_duffing(std::size_t steps, std::size_t memory_bytes) {
  const Tape stage = record({0.0, 0.0, 0.0, 0.0}, [](std::span<const Var> v) {
    return duffing_step({v[0], v[1], v[2]}, v[3]);
  });
  return {{stage, steps, 1, memory_bytes}, record({0.0, 0.0, 0.0}, [](auto x) { return x[2]; })};
}

void time_horizon(Arguments) {
  constexpr std::size_t long_steps = 10'000'000;
  constexpr std::size_t short_steps = 20'000;
  constexpr std::size_t budget = 1 << 20;
  const std::vector<double> inputs = noisy_numbers(3 + long_steps);
  std::vector<double> gradient(inputs.size());
  const double megabytes =
      peak_megabytes([&] { checkpointed_duffing(long_steps, budget)(inputs, gradient); });

  const std::span<const double> few = std::span(inputs).first(3 + short_steps);
  const Gradient flat(record(few, duffing_written_out));
  std::vector<double> expected(few.size());
  std::vector<double> actual(few.size());
  checkpointed_duffing(short_steps, 1024)(few, actual);

  const CheckpointedGradient checkpointed = checkpointed_duffing(long_steps, budget);
  const CheckpointedGradient all_kept = checkpointed_duffing(long_steps, 32 * long_steps);
  std::vector<double> all_kept_gradient(inputs.size());
  const std::array<std::function<void()>, 3> jobs{[&] { checkpointed(inputs, gradient); },
                                                  [&] { all_kept(inputs, all_kept_gradient); },
                                                  [&] { flat(few, expected); }};
  const std::vector<double> seconds = time_together(jobs);
  const std::array each{seconds[0] / long_steps, seconds[1] / long_steps, seconds[2] / short_steps};

  fmt::print(
      "The gradient through {} steps of 3 states and a control, in ns a step: checkpointed "
      "{:.1f} ({} stages recomputed), every state kept {:.1f}, one flat tape of {} steps "
      "{:.1f}\n",
      long_steps, 1e9 * each[0], checkpointed.recomputed_stages(), 1e9 * each[1], short_steps,
      1e9 * each[2]);
  at_most("MB beyond the inputs and outputs", megabytes, 50);
  at_most("time a step against keeping every state", each[0] / each[1], 3);
  at_most("time a step against the flat tape", each[0] / each[2], 3);
  at_most("distance from keeping every state", relative_distance(gradient, all_kept_gradient), 0);
  at_most("distance from the flat tape", relative_distance(actual, expected), 1e-12);
}

const Section batch_section("batch", "many points in SIMD lanes and on threads", time_batches);
const Section horizon_section("horizon", "checkpointing through ten million steps", time_horizon);

}  // namespace
}  // namespace costate::bench
