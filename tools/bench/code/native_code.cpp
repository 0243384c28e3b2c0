// What the compiler makes of the first seven workloads' gradients.
//
//     costate-bench-code                        the size of the code, and its share in lanes
//     costate-bench-code NAME BACK_END CALLS    for a tool that counts instructions

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "bench/workloads/catalogue.hpp"
#include "costate/core.hpp"

namespace costate::bench {
namespace {

struct BackEnd {
  std::string_view name;
  CompileOptions options;
};

constexpr std::array<BackEnd, 5> back_ends{{{"interpreter", {Backend::interpreter}},
                                            {"scalar", {Backend::native, InstructionSet::scalar}},
                                            {"avx2", {Backend::native, InstructionSet::avx2}},
                                            {"avx512", {Backend::native, InstructionSet::avx512}},
                                            {"neon", {Backend::native, InstructionSet::neon}}}};

Tape tape_of(std::string_view name) {
  std::vector<Tape> found;
  workloads::visit_standard(name, false, [&](const auto& workload) {
    found.push_back(record(workloads::start_of(workload),
                           [&](std::span<const Var> u) { return workload(u.data()); }));
  });
  if (found.empty()) throw Error(fmt::format("there is no workload named {}", name));
  return found.front();
}

void print_sizes() {
  for (const char* name :
       {"rosenbrock", "helmholtz", "rocket", "burgers", "lennard-jones", "network", "arm"}) {
    const Tape tape = tape_of(name);
    fmt::print("{:14}", name);
    for (const BackEnd& back_end : std::span(back_ends).subspan(1)) {
      if (!is_available(back_end.options)) continue;
      const CompileReport report = Gradient(tape, back_end.options).report();
      fmt::print("  {} {:6} bytes {:5.1f}%", back_end.name, report.code_bytes,
                 100 * report.vector_share);
    }
    fmt::print("\n");
  }
}

void run_calls(std::string_view name, std::string_view back_end_name, int calls) {
  const auto back_end = std::ranges::find(back_ends, back_end_name, &BackEnd::name);
  if (back_end == back_ends.end())
    throw Error(fmt::format("there is no back end named {}", back_end_name));
  const Tape tape = tape_of(name);
  const Gradient gradient(tape, back_end->options);
  std::vector<double> slopes(tape.input_count());
  double value = 0;
  for (int call = 0; call < calls; ++call) value = gradient(tape.start(), slopes);
  fmt::print("value {}, last slope {}\n", value, slopes.back());
}

}  // namespace
}  // namespace costate::bench

int main(int argc, char** argv) try {
  if (argc == 1) {
    costate::bench::print_sizes();
  } else if (argc == 4) {
    costate::bench::run_calls(argv[1], argv[2], std::stoi(argv[3]));
  } else {
    throw costate::Error("usage: costate-bench-code [NAME BACK_END CALLS]");
  }
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
