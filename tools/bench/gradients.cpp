// Value and gradient, as multiples of the time of the plain compiled function.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>

#include "bench/bench.hpp"
#include "bench/referee.hpp"
#include "bench/workloads/catalogue.hpp"
#include "bench/workloads/everyday.hpp"
#include "bench/workloads/plain.hpp"
#include "costate/core.hpp"
#include "costate/tape/eigen.hpp"

namespace costate::bench {
namespace {

constexpr std::array standard_workloads{"rosenbrock",    "helmholtz", "rocket", "burgers",
                                        "lennard-jones", "network",   "arm"};
constexpr std::array adbench_workloads{"gmm", "lstm"};
constexpr std::array further_workloads{"logistic",  "curve-fit", "heat-2d", "wave-2d",
                                       "surface",   "cholesky",  "lu",      "low-rank",
                                       "predators", "lorenz-96"};
constexpr std::array everyday_workloads{"spring-mesh", "hidden-markov", "eigen-layers",
                                        "shallow-water", "pose-graph"};
constexpr std::array cheap_workloads{"convolution",  "powell",      "givens",       "triangular",
                                     "diffusion-3d", "sparse-rows", "mesh-cells",   "state-space",
                                     "recurrent",    "kalman",      "matrix-chain", "back-solve"};
/// The second is native code again, but over the plain function built with -Ofast.
constexpr std::array gradient_columns{"native",      "/Ofast",   "avx2",   "scalar",
                                      "interpreter", "one-shot", "ADOL-C", "Sacado"};

struct GradientTimes {
  std::map<std::string, double> ratios;  ///< By column.
  double compile_in_interpreted = 0;
  bool uses_lanes = false;
};

TimedWorkload load_workload(const std::string& name, bool is_large) {
  TimedWorkload loaded{.plain = plain_function(name, is_large),
                       .fast_math = fast_math_function(name, is_large)};
  if (!loaded.plain) throw Error("there is no workload named " + name);
  const auto load = [&](const auto& workload) {
    loaded.point = workloads::start_of(workload);
    loaded.recorded = [workload](std::span<const Var> u) { return workload(u.data()); };
  };
  workloads::visit_any(name, is_large, load);
  workloads::visit_everyday(name, is_large, load);
  return loaded;
}

std::map<std::string, workloads::PeerGradient> other_candidates(const std::string& name,
                                                                const TimedWorkload& workload,
                                                                const Tape& tape) {
  std::map<std::string, workloads::PeerGradient> candidates{
      {"ADOL-C", workloads::adolc_gradient(name)}, {"Sacado", workloads::sacado_gradient(name)}};
  std::erase_if(candidates, [](const auto& entry) { return !entry.second; });
  candidates["one-shot"] = [&workload, n = tape.input_count()](const double* point,
                                                               double* result) {
    return gradient(workload.recorded, {point, n}, {result, n});
  };
  for (const auto& [column, instructions] :
       {std::pair("avx2", InstructionSet::avx2), {"scalar", InstructionSet::scalar}}) {
    const CompileOptions options{Backend::native, instructions};
    if (is_available(options)) candidates[column] = as_candidate(Gradient(tape, options));
  }
  return candidates;
}

GradientTimes time_workload(const std::string& name, bool is_large, bool with_others) {
  const TimedWorkload workload = load_workload(name, is_large);
  const Tape tape = record(workload.point, workload.recorded);
  std::optional<Gradient> native;
  const auto compile = [&] { native.emplace(tape); };
  const double compile_seconds =
      tape.step_count() < 1'000'000 ? time_best(compile, 0.05) : time_once(compile);

  std::map<std::string, workloads::PeerGradient> candidates;
  if (with_others) candidates = other_candidates(name, workload, tape);
  candidates["native"] = as_candidate(*native);
  candidates["interpreter"] = as_candidate(Gradient(tape, {Backend::interpreter}));

  const GradientReferee referee(workload, tape);
  std::vector<double> result(workload.point.size());
  std::vector<std::function<void()>> jobs{[&] { workload.plain(workload.point.data()); }};
  for (const auto& entry : candidates) {
    referee.check(name + ": " + entry.first, entry.second);
    jobs.emplace_back([&] { entry.second(workload.point.data(), result.data()); });
  }
  referee.check_value(name + ": -Ofast", workload.fast_math(workload.point.data()));
  jobs.emplace_back([&] { workload.fast_math(workload.point.data()); });
  const std::vector<double> seconds = time_together(jobs, 0.05 * static_cast<double>(jobs.size()));

  GradientTimes times{.uses_lanes = native->report().vector_share > 0};
  for (std::size_t k = 1; const auto& entry : candidates)
    times.ratios[entry.first] = seconds[k++] / seconds[0];
  times.ratios["/Ofast"] = times.ratios["native"] * seconds[0] / seconds.back();
  times.compile_in_interpreted = compile_seconds / (times.ratios["interpreter"] * seconds[0]);
  fmt::print("{:14}{:9}{:10.3f}", name, tape.step_count(), 1e6 * seconds[0]);
  for (const std::string column : gradient_columns) {
    fmt::print("{:>{}}",
               times.ratios.contains(column) ? fmt::format("{:.2f}", times.ratios[column]) : "-",
               std::max<std::size_t>(column.size() + 1, 8));
  }
  fmt::print("{:9.0f}{:9.1f}{:7.0f}%\n", times.compile_in_interpreted,
             static_cast<double>(native->report().code_bytes) / 1024,
             100 * native->report().vector_share);
  std::fflush(stdout);
  return times;
}

using GradientTable = std::map<std::string, GradientTimes>;

GradientTable time_workloads(std::span<const std::string> names, bool is_large, bool with_others) {
  fmt::print("{:14}{:>9}{:>10}", is_large ? "ten times" : "workload", "steps", "plain us");
  for (const std::string column : gradient_columns) fmt::print(" {:>7}", column);
  fmt::print("{:>9}{:>9}{:>8}\n", "compile", "code kB", "vector");
  GradientTable table;
  for (const std::string& name : names) table[name] = time_workload(name, is_large, with_others);
  return table;
}

double standard_mean(const GradientTable& table, const std::string& column) {
  std::vector<double> ratios;
  ratios.reserve(standard_workloads.size());
  for (const char* name : standard_workloads) ratios.push_back(table.at(name).ratios.at(column));
  return geometric_mean(ratios);
}

void report_gradient_targets(const GradientTable& usual, const GradientTable& large) {
  for (const std::string column : gradient_columns) {
    if (!usual.at("arm").ratios.contains(column)) continue;
    fmt::print("geometric mean of the first seven, {}: {:.2f}\n", column,
               standard_mean(usual, column));
  }
  at_most("native, geometric mean", standard_mean(usual, "native"), 1.5);
  at_most("interpreter, geometric mean", standard_mean(usual, "interpreter"), 18);
  at_most("one-shot, geometric mean", standard_mean(usual, "one-shot"), 30);

  const auto worst = [&](std::string_view what, double target, auto figure) {
    const auto judged = [&](const auto& entry) {
      const bool is_judged = std::ranges::count(standard_workloads, entry.first) +
                                 std::ranges::count(adbench_workloads, entry.first) >
                             0;
      return is_judged ? figure(entry.first, entry.second) : 0;
    };
    const auto& entry = *std::ranges::max_element(usual, {}, judged);
    at_most(fmt::format("{}, worst ({})", what, entry.first), judged(entry), target);
  };
  for (const auto& [name, times] : usual) at_most("native, " + name, times.ratios.at("native"), 3);
  worst("compiling, in interpreted gradients", 500,
        [](const auto&, const GradientTimes& times) { return times.compile_in_interpreted; });
  worst("growth of the ratio at ten times the size", 2,
        [&](const auto& name, const GradientTimes& times) {
          return large.at(name).ratios.at("native") / times.ratios.at("native");
        });
  if (!usual.at("arm").ratios.contains("scalar")) return;
  // Where nothing runs in lanes, the native path is the scalar one.
  worst("native over scalar", 1, [](const auto&, const GradientTimes& times) {
    return times.uses_lanes ? times.ratios.at("native") / times.ratios.at("scalar") : 0;
  });
}

void run_gradients(Arguments arguments) {
  std::vector<std::string> names(arguments.begin(), arguments.end());
  const bool is_large = std::erase(names, "--large") > 0;
  const bool is_brief = std::erase(names, "--brief") > 0;
  const bool is_whole = names.empty();
  if (is_whole) {
    names.assign(standard_workloads.begin(), standard_workloads.end());
    names.insert(names.end(), adbench_workloads.begin(), adbench_workloads.end());
    names.insert(names.end(), further_workloads.begin(), further_workloads.end());
    names.insert(names.end(), everyday_workloads.begin(), everyday_workloads.end());
    names.insert(names.end(), cheap_workloads.begin(), cheap_workloads.end());
  }
  const GradientTable table = time_workloads(names, is_large, !is_large && !is_brief);
  if (is_whole && !is_large && !is_brief)
    report_gradient_targets(table, time_workloads(names, true, false));
}

const Section gradients_section(
    "gradients", "value and gradient over the plain function [--large] [--brief] [WORKLOAD...]",
    run_gradients);

}  // namespace
}  // namespace costate::bench
