#include "bench/bench.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <exception>
#include <limits>
#include <map>

namespace costate::bench {
namespace {

struct Entry {
  std::string_view summary;
  void (*run)(Arguments);
};

std::map<std::string_view, Entry>& sections() {
  static std::map<std::string_view, Entry> all;
  return all;
}

int misses = 0;

void report_target(std::string_view what, double measured, std::string_view relation, double target,
                   bool is_met) {
  fmt::print("{} {}: {:.3g} (target: {} {:g})\n", is_met ? "met   " : "MISSED", what, measured,
             relation, target);
  misses += is_met ? 0 : 1;
}

int run_command(Arguments words) {
  if (!words.empty() && !sections().contains(words[0])) {
    fmt::print("Usage: costate-bench [SECTION [ARGUMENT...]]\nWith no section, runs all:\n");
    for (const auto& [name, entry] : sections()) fmt::print("  {:12} {}\n", name, entry.summary);
    return words[0] == "--help" ? 0 : 2;
  }
  for (const auto& [name, entry] : sections()) {
    if (!words.empty() && words[0] != name) continue;
    fmt::print("\n== {}: {}\n", name, entry.summary);
    entry.run(words.empty() ? words : words.subspan(1));
    std::fflush(stdout);
  }
  return misses == 0 ? 0 : 1;
}

}  // namespace

Section::Section(std::string_view name, std::string_view summary, void (*run)(Arguments)) {
  sections()[name] = {summary, run};
}

double time_once(const std::function<void()>& job) {
  const auto start = std::chrono::steady_clock::now();
  job();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

std::vector<double> time_together(std::span<const std::function<void()>> jobs, double budget) {
  constexpr double shortest_run = 5e-4;
  constexpr double longest_repeated = 0.03;
  constexpr int runs_in_a_row = 5;
  constexpr int fewest_rounds = 4;
  std::vector<double> best(jobs.size(), std::numeric_limits<double>::infinity());
  double spent = 0;
  for (int round = 0; round < fewest_rounds || spent < budget; ++round) {
    for (std::size_t k = 0; k < jobs.size(); ++k) {
      // Several in a row, since the job before has driven this one's data from the caches.
      for (int run = 0; run < runs_in_a_row && (run == 0 || best[k] < longest_repeated); ++run) {
        const int calls = 1 + static_cast<int>(shortest_run / best[k]);
        const double seconds = time_once([&] {
          for (int call = 0; call < calls; ++call) jobs[k]();
        });
        best[k] = std::min(best[k], seconds / calls);
        spent += seconds;
      }
    }
  }
  return best;
}

double time_best(const std::function<void()>& job, double budget) {
  return time_together({&job, 1}, budget)[0];
}

double geometric_mean(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += std::log(value);
  return std::exp(sum / static_cast<double>(values.size()));
}

void at_most(std::string_view what, double measured, double target) {
  report_target(what, measured, "at most", target, measured <= target);
}

void at_least(std::string_view what, double measured, double target) {
  report_target(what, measured, "at least", target, measured >= target);
}

}  // namespace costate::bench

int main(int argc, char** argv) {
  try {
    return costate::bench::run_command(std::vector<std::string>(argv + 1, argv + argc));
  } catch (const std::exception& error) {
    fmt::print(stderr, "costate-bench: {}\n", error.what());
    return 2;
  }
}
