// The emitters, on plans that are written by hand to stand at the limits of their instructions.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>

#include "costate/core.hpp"
#include "exec/native.hpp"
#include "exec/workspace.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

/// One loop that adds doubles or vectors, and stores their sum where the trip's column 0 says.
class SummingLoop {
 public:
  SummingLoop(const detail::Target& target, std::size_t columns) : plan_{.target = target} {
    loop_.trips = trips;
    loop_.columns = columns;
    for (std::size_t trip = 0; trip < trips; ++trip) {
      for (std::size_t column = 0; column < columns; ++column)
        plan_.table.push_back(bytes_of(trip * (column == 0 ? target.lanes : 1 + column % 5)));
    }
    plan_.table.resize(plan_.table.size() + columns);  // A prefetch reads a row ahead.
  }

  void add_term(std::size_t place, std::uint32_t column, bool prefetches = false) {
    const auto lead = static_cast<std::uint32_t>(prefetches ? loop_.columns : 0);
    const detail::Value term =
        access(detail::Code::load, {bytes_of(first_term + place), column, lead});
    sum_ = term == 0 ? term : append({detail::Code::add, is_wide(), 2, 0, {sum_, term}});
    plan_.workspace_size = std::max(plan_.workspace_size, (first_term + place + 64) / 8 * 8);
  }

  /// Each double of the workspace holds its own number, so the sums are known exactly.
  void check() {
    std::vector<double> expected(trips * plan_.target.lanes);
    for (std::size_t k = 0; k < expected.size(); ++k) {
      const std::size_t row = k / plan_.target.lanes * loop_.columns;
      for (const detail::Address& term : loop_.addresses) {
        const bool moves = term.column != detail::Address::fixed;
        const std::size_t bytes = term.bytes + (moves ? plan_.table[row + term.column] : 0);
        const std::size_t place = bytes / sizeof(double) + k % plan_.target.lanes;
        expected[k] += static_cast<double>(place);
      }
    }
    access(detail::Code::store, {0, 0});
    plan_.loops = {loop_};
    const auto program = detail::compile_native({}, plan_, {.target = plan_.target});
    REQUIRE(program != nullptr);
    const detail::Workspace workspace(program->workspace_size());
    std::iota(workspace.data(), workspace.data() + plan_.workspace_size, 0.0);
    const double* sums = program->run(workspace.data(), {});
    CHECK(std::vector(sums, sums + expected.size()) == expected);
  }

 private:
  static constexpr std::size_t trips = 3;
  static constexpr std::size_t first_term = trips * detail::most_lanes;

  static std::int32_t bytes_of(std::size_t place) {
    return static_cast<std::int32_t>(place * sizeof(double));
  }
  [[nodiscard]] bool is_wide() const { return plan_.target.lanes > 1; }

  detail::Value append(const detail::Micro& micro) {
    loop_.body.push_back(micro);
    return static_cast<detail::Value>(loop_.body.size() - 1);
  }

  detail::Value access(detail::Code code, const detail::Address& address) {
    const auto number = static_cast<std::uint32_t>(loop_.addresses.size());
    loop_.addresses.push_back(address);
    const std::uint8_t operand_count = code == detail::Code::store ? 1 : 0;
    return append({code, is_wide(), operand_count, number, {sum_}});
  }

  detail::Plan plan_;
  detail::Loop loop_;
  detail::Value sum_ = 0;
};

std::vector<detail::Target> wide_and_scalar_targets() {
  std::vector<detail::Target> targets(detail::host_targets().begin(), detail::host_targets().end());
  if (!targets.empty()) targets.push_back(targets.front().scalar());
  return targets;
}

TEST_CASE("addresses are right on both sides of each limit of an instruction's reach") {
  for (const detail::Target& target : wide_and_scalar_targets()) {
    CAPTURE(target.lanes);
    SummingLoop loop(target, 3);
    for (const std::size_t limit : {1 << 21, 1 << 5, 1 << 13, 1 << 9, 1 << 12, 1 << 22}) {
      for (std::size_t place = limit + 2; place + 27 > limit; --place) {
        for (const std::uint32_t column : {detail::Address::fixed, 1U, 2U})
          loop.add_term(place, column, column == 2);
      }
    }
    loop.check();
  }
}

TEST_CASE("a loop may have thousands of columns, and over a megabyte of code") {
  for (const detail::Target& target : wide_and_scalar_targets()) {
    CAPTURE(target.lanes);
    constexpr std::uint32_t columns = 50'000;
    SummingLoop loop(target, columns);
    for (std::uint32_t column = 1; column < columns; ++column) {
      loop.add_term(column, column);
      if (column % 2 == 0) loop.add_term(std::size_t{3} * column + 1, column);
    }
    loop.check();
  }
}

TEST_CASE("instructions of another processor are refused by name") {
  if (!is_available({Backend::native})) return;
  const bool has_neon = is_available({Backend::native, InstructionSet::neon});
  CHECK(has_neon != is_available({Backend::native, InstructionSet::avx2}));
  const CompileOptions foreign{.instructions =
                                   has_neon ? InstructionSet::avx2 : InstructionSet::neon};
  CHECK_THROWS_WITH_AS(Function(random_tape(1, 10), foreign),
                       doctest::Contains(has_neon ? "lacks AVX2" : "lacks NEON"), Error);
}

#if defined(__aarch64__) && COSTATE_HAS_ASMJIT

TEST_CASE("on AArch64, native code is NEON by default") {
  const CompileReport report = Function(random_tape(1, 10)).report();
  CHECK(report.backend == Backend::native);
  CHECK(report.instructions == InstructionSet::neon);
}

TEST_CASE("on AArch64, native code preserves the registers that its caller may rely on") {
  const Tape tape = record(random_point(1, 2000), [](std::span<const Var> u) {
    std::vector<Var> y(u.begin(), u.end());  // All are live at once, and far apart.
    for (std::size_t k = 0; k < 40'000; ++k) y[k % 31] = y[k * k % 2000] - y[(k + 1) % 31];
    return y;
  });
  const Function function(tape, {Backend::native});
  std::vector<double> outputs(tape.output_count());
  const std::span<const double> point = tape.start();
  const std::span<double> results = outputs;
  register double first asm("d8") = 8;
  register double last asm("d15") = 15;
  register long general asm("x28") = 28;
  asm volatile("" : "+w"(first), "+w"(last), "+r"(general));
  function(point, results);
  asm volatile("" : "+w"(first), "+w"(last), "+r"(general));
  const std::array kept{first, last, static_cast<double>(general)};
  CHECK(kept == std::array{8.0, 15.0, 28.0});
}

#endif

}  // namespace
}  // namespace costate::testing
