#include <doctest/doctest.h>

#include <filesystem>

#include "costate/exec/function.hpp"
#include "costate/tape/record.hpp"
#include "support/scratch.hpp"
#include "tape/available_memory.hpp"

namespace costate::testing {
namespace {

TEST_CASE("available memory is the least that the system and the control groups leave") {
  const Scratch root;
  const auto write = [&](const std::string& name, std::string_view contents) {
    std::filesystem::create_directories(std::filesystem::path(root.path(name)).parent_path());
    root.write(name, contents);
  };
  const auto available = [&] { return detail::available_memory(root.path("")); };
  CHECK(!available());
  write("proc/meminfo",
        "MemFree: 10 kB\nMemAvailable: 700 kB\nHugePages_Total: 0\nSwapFree: 300 kB\n");
  CHECK(available() == 1'024'000);

  write("proc/self/cgroup", "0::/jobs/one\n");
  write("sys/fs/cgroup/jobs/one/memory.max", "max\n");
  CHECK(available() == 1'024'000);
  write("sys/fs/cgroup/jobs/memory.max", "900000\n");
  write("sys/fs/cgroup/jobs/memory.current", "800000\n");
  write("sys/fs/cgroup/jobs/memory.stat",
        "anon 500000\ninactive_file 200000\nactive_file 100000\n");
  CHECK(available() == 400'000);

  write("proc/self/cgroup", "5:cpu,cpuacct:/hidden\n4:memory:/hidden\n");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n");
  write("sys/fs/cgroup/memory/memory.usage_in_bytes", "6000\n");
  CHECK(available() == 0);
}

TEST_CASE(
    "a tape too large for the memory runs in the interpreter, or is refused with the reason") {
  constexpr std::size_t steps = 10'000;
  const std::vector point{0.0};
  const Tape tape = record(point, [](std::span<const Var> u) {
    Var x = u[0];
    for (std::size_t k = 0; k < steps / 2; ++k) x = sin(x) + u[0];
    return x;
  });
  const bool has_native = is_available({Backend::native});
  const doctest::Contains reason("too large for the memory");

  // Room for the interpreter's 20 bytes a step, and not for planning.
  detail::pretended_available_memory = 22 * steps;
  CHECK(Function(tape).report().backend == Backend::interpreter);
  if (has_native) CHECK_THROWS_WITH_AS(Function(tape, {Backend::native}), reason, Error);
  CHECK_THROWS_WITH_AS(Gradient{tape}, reason, Error);
  detail::pretended_available_memory = steps;
  CHECK_THROWS_WITH_AS(Function{tape}, reason, Error);
  detail::pretended_available_memory.reset();

  // Nothing was lost. At 0, each trip adds 1 to the slope.
  std::vector<double> slope(1);
  CHECK(Gradient(tape)(point, slope) == 0);
  CHECK(slope[0] == 5001);
}

}  // namespace
}  // namespace costate::testing
