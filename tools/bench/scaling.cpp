// How the time and the memory grow with the length of a tape.

#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>
#include <array>
#include <ctime>
#include <limits>
#include <optional>

#include "bench/bench.hpp"
#include "bench/memory.hpp"
#include "bench/workloads/catalogue.hpp"
#include "costate/core.hpp"

namespace costate::bench {
namespace {

/// For each step: nanoseconds to record, compile and run, and bytes of the tape, of the gradient,
/// and at the peak of compiling.
using CostsPerStep = std::array<double, 6>;

double resident_bytes() {
  malloc_trim(0);
  return 1e6 * status_megabytes("VmRSS:");
}

template <class Workload>
CostsPerStep costs_per_step(const Workload& workload) {
  const std::vector<double> point = workloads::start_of(workload);
  Tape tape;
  const double recording =
      time_best([&] { tape = record(point, [&](auto u) { return workload(u.data()); }); });
  std::optional<Gradient> gradient;
  double compiling = std::numeric_limits<double>::infinity();
  const double peak = peak_megabytes([&] {
    // Too long for a short run, so it is timed by the processor's clock, for a second in all.
    for (const std::clock_t first = std::clock(); std::clock() - first < CLOCKS_PER_SEC;) {
      gradient.reset();
      const std::clock_t start = std::clock();
      gradient.emplace(tape);
      compiling = std::min(compiling, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    }
  });
  std::vector<double> result(point.size());
  const double running = time_best([&] { (*gradient)(point, result); });
  const double with_gradient = resident_bytes();
  gradient.reset();

  const auto steps = static_cast<double>(tape.step_count());
  const CostsPerStep costs{1e9 * recording / steps,
                           1e9 * compiling / steps,
                           1e9 * running / steps,
                           static_cast<double>(tape.memory_bytes()) / steps,
                           (with_gradient - resident_bytes()) / steps,
                           1e6 * peak / steps};
  fmt::print("{:12}{:10}{:10.1f}{:10.0f}{:10.2f}{:10.1f}{:10.1f}{:10.0f}\n", workload.name,
             tape.step_count(), costs[0], costs[1], costs[2], costs[3], costs[4], costs[5]);
  return costs;
}

template <class Workload>
void report_growth(int size_for_1e5_steps) {
  std::array<CostsPerStep, 3> rows{};
  for (int scale = 1; CostsPerStep & row : rows) {
    row = costs_per_step(Workload{size_for_1e5_steps * scale});
    scale *= 10;
  }
  const auto total = [](const CostsPerStep& row) { return row[0] + row[1] + row[2]; };
  at_most("bytes a step of the tape", rows[2][3], 24);
  at_most("bytes a step at the peak of compiling", rows[2][5], 100);
  at_most("nanoseconds a step to compile", rows[2][1], 400);
  at_most("growth of the time for ten times the steps",
          10 * std::max(total(rows[1]) / total(rows[0]), total(rows[2]) / total(rows[1])), 20);
  at_most("growth of the memory from 1e6 to 1e7 steps",
          10 * (rows[2][3] + rows[2][4]) / (rows[1][3] + rows[1][4]), 12);
}

void run_scaling(Arguments) {
  fmt::print("{:12}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}\n", "", "", "ns to", "ns to", "ns to",
             "bytes of", "bytes of", "bytes at");
  fmt::print("{:12}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}\n", "", "steps", "record", "compile",
             "run", "tape", "gradient", "the peak");
  report_growth<workloads::Rosenbrock>(12'500);
  report_growth<workloads::Rocket>(3'125);
}

const Section scaling_section("scaling", "time and memory a step, from 1e5 to 1e7 steps",
                              run_scaling);

}  // namespace
}  // namespace costate::bench
