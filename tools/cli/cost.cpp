#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "cli/commands.hpp"
#include "cli/input.hpp"
#include "cli/json.hpp"
#include "cli/output.hpp"
#include "costate/derive/certificate.hpp"
#include "costate/exec/function.hpp"
#include "formats/text.hpp"

namespace costate::cli {
namespace {

struct Measurement {
  double value_seconds = infinity;
  double both_seconds = infinity;  ///< The value and the gradient together.
  CompileReport report;

  [[nodiscard]] double ratio() const { return both_seconds / value_seconds; }
};

template <class Call>
double seconds_for(std::size_t times, const Call& call) {
  const auto began = std::chrono::steady_clock::now();
  for (std::size_t k = 0; k < times; ++k) call();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

/// The best of many short runs, taken in turns so that both meet the same disturbances.
Measurement measure(const Tape& tape, const CompileOptions& options) {
  constexpr double shortest_run = 2e-4;
  constexpr double total_seconds = 0.1;
  const Gradient gradient(tape, options);
  const Function function(tape, {.backend = gradient.report().backend});
  std::array<double, 1> value{};
  std::vector<double> partials(tape.input_count());
  const auto call_value = [&] { function(tape.start(), value); };
  const auto call_both = [&] { gradient(tape.start(), partials); };

  call_value();
  std::size_t times = 1;
  while (seconds_for(times, call_value) < shortest_run) times *= 2;
  Measurement best{.report = gradient.report()};
  double spent = 0;
  for (int round = 0; round < 3 || spent < total_seconds; ++round) {
    const double value_run = seconds_for(times, call_value);
    const double both_run = seconds_for(times, call_both);
    best.value_seconds = std::min(best.value_seconds, value_run / static_cast<double>(times));
    best.both_seconds = std::min(best.both_seconds, both_run / static_cast<double>(times));
    spent += value_run + both_run;
  }
  return best;
}

std::string_view instructions_name(InstructionSet instructions) {
  if (instructions == InstructionSet::avx512) return "avx512";
  if (instructions == InstructionSet::neon) return "neon";
  return instructions == InstructionSet::avx2 ? "avx2" : "scalar";
}

void print_cost_json(const Certificate& certificate, double bound, const Measurement& measured) {
  std::vector<JsonObject> breakdown;
  for (const OperationCount& row : certificate.breakdown) {
    breakdown.emplace_back()
        .text("operation", to_string(row.op))
        .count("weight", weight(row.op))
        .count("in_value", row.in_value)
        .count("in_gradient", row.in_gradient);
  }
  JsonObject()
      .number("value_cost", certificate.value_cost)
      .number("gradient_cost", certificate.gradient_cost)
      .number("ratio", certificate.ratio())
      .number("bound", bound)
      .flag("holds", certificate.holds(bound))
      .texts("caveats", certificate.caveats)
      .objects("breakdown", breakdown)
      .number("measured_ratio", measured.ratio())
      .number("value_seconds", measured.value_seconds)
      .number("value_and_gradient_seconds", measured.both_seconds)
      .text("backend", backend_name(measured.report.backend))
      .text("instructions", instructions_name(measured.report.instructions))
      .count("code_bytes", measured.report.code_bytes)
      .number("vector_share", measured.report.vector_share)
      .print();
}

void print_counts(const Certificate& certificate, double bound) {
  fmt::print("Counted: weighted operations, the same on every machine\n");
  Table totals("lrl");
  totals.add({"T0, the value", exact(certificate.value_cost)});
  totals.add({"Tg, the gradient beyond the value", exact(certificate.gradient_cost)});
  totals.add(
      {"ratio Tg / T0", rounded(certificate.ratio(), 4),
       fmt::format("{} the bound {}", certificate.holds(bound) ? "within" : "ABOVE", bound)});
  totals.print("  ");
  for (const std::string& caveat : certificate.caveats) {
    fmt::print("  Caveat: {}\n", detail::printable(caveat));
  }
  if (certificate.breakdown.empty()) return;

  Table breakdown("lrrr");
  breakdown.add({"operation", "weight", "in T0", "in Tg"});
  for (const OperationCount& row : certificate.breakdown) {
    breakdown.add({std::string(to_string(row.op)), std::to_string(weight(row.op)),
                   std::to_string(row.in_value), std::to_string(row.in_gradient)});
  }
  fmt::print("\n");
  breakdown.print("  ");
}

void print_measurement(const Measurement& measured) {
  fmt::print("\nMeasured: wall-clock time on this machine, which the bound does not cover\n");
  Table times("lr");
  times.add({"the value", duration(measured.value_seconds)});
  times.add({"the value and the gradient together", duration(measured.both_seconds)});
  times.add({"ratio of those", rounded(measured.ratio(), 3)});
  times.print("  ");
  const CompileReport& report = measured.report;
  fmt::print("  Back end: {} ({}), {} bytes of code, {:.0f}% of the steps in vector lanes\n",
             backend_name(report.backend), instructions_name(report.instructions),
             report.code_bytes, 100 * report.vector_share);
}

}  // namespace

ExitStatus run_cost(const Arguments& arguments) {
  const Tape tape = read_input_tape(arguments);
  const Certificate certificate = certify(tape);
  const Measurement measured = measure(tape, arguments.compile);
  if (arguments.json) {
    print_cost_json(certificate, arguments.bound, measured);
  } else {
    print_counts(certificate, arguments.bound);
    print_measurement(measured);
  }
  return certificate.holds(arguments.bound) ? ExitStatus::done : ExitStatus::failed;
}

}  // namespace costate::cli
