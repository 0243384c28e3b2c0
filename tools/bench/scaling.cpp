// How the time and the memory grow with the length of a tape.

#include <fmt/core.h>
#include <malloc.h>

#include <algorithm>
#include <array>
#include <optional>

#include "bench/bench.hpp"
#include "bench/workloads/catalogue.hpp"
#include "costate/core.hpp"

namespace costate::bench {
namespace {

/// For each step: nanoseconds to record, compile and run, and bytes of the tape and the gradient.
using CostsPerStep = std::array<double, 5>;

double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

template <class Workload>
CostsPerStep costs_per_step(const Workload& workload) {
  const std::vector<double> point = workloads::start_of(workload);
  Tape tape;
  const double recording =
      time_best([&] { tape = record(point, [&](auto u) { return workload(u.data()); }); });
  std::optional<Gradient> gradient;
  const double compiling = time_best([&] { gradient.emplace(tape); });
  std::vector<double> result(point.size());
  const double running = time_best([&] { (*gradient)(point, result); });
  const double with_gradient = heap_bytes();
  gradient.reset();

  const auto steps = static_cast<double>(tape.step_count());
  const CostsPerStep costs{1e9 * recording / steps, 1e9 * compiling / steps, 1e9 * running / steps,
                           static_cast<double>(tape.memory_bytes()) / steps,
                           (with_gradient - heap_bytes()) / steps};
  fmt::print("{:12}{:10}{:10.1f}{:10.0f}{:10.2f}{:10.1f}{:10.1f}\n", workload.name,
             tape.step_count(), costs[0], costs[1], costs[2], costs[3], costs[4]);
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
  at_most("growth of the time for ten times the steps",
          10 * std::max(total(rows[1]) / total(rows[0]), total(rows[2]) / total(rows[1])), 20);
  at_most("growth of the memory from 1e6 to 1e7 steps",
          10 * (rows[2][3] + rows[2][4]) / (rows[1][3] + rows[1][4]), 12);
}

void run_scaling(Arguments) {
  fmt::print("{:12}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}\n", "", "", "ns to", "ns to", "ns to",
             "bytes of", "bytes of");
  fmt::print("{:12}{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}\n", "", "steps", "record", "compile", "run",
             "tape", "gradient");
  report_growth<workloads::Rosenbrock>(12'500);
  report_growth<workloads::Rocket>(3'125);
}

const Section scaling_section("scaling", "time and memory a step, from 1e5 to 1e7 steps",
                              run_scaling);

}  // namespace
}  // namespace costate::bench
