#ifdef __linux__

#include <doctest/doctest.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <optional>
#include <thread>

#include "costate/core.hpp"
#include "support/evaluate.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

/// From now on this thread cannot make that call with all of these protections, as under a hardened
/// system's policy.
bool refuse_protection(unsigned call, unsigned protections) {
  std::array<sock_filter, 7> rules{{
      {BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, nr)},
      {BPF_JMP | BPF_JEQ | BPF_K, 0, 4, call},
      {BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, args[2])},
      {BPF_ALU | BPF_AND | BPF_K, 0, 0, protections},
      {BPF_JMP | BPF_JEQ | BPF_K, 0, 1, protections},
      {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ERRNO | EACCES},
      {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ALLOW},
  }};
  const sock_fprog filter{rules.size(), rules.data()};
  const bool is_refused = prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
                          prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
  if (!is_refused) MESSAGE("skipped: this system has no seccomp filters");
  return is_refused;
}

TEST_CASE("where executable memory is refused, the interpreter takes over") {
  const Tape tape = random_tape(7, 600);
  std::thread([&] {
    if (!refuse_protection(SYS_mmap, PROT_EXEC) || !refuse_protection(SYS_mprotect, PROT_EXEC))
      return;
    const Function function(tape);
    CHECK(function.report().backend == Backend::interpreter);
    std::vector<double> value(1);
    function(tape.start(), value);
    CHECK(relative_difference(value, sweep(tape, tape.start()).outputs) < 1e-12);
    CHECK_THROWS_WITH_AS(Function(tape, {Backend::native}), doctest::Contains("not available"),
                         Error);
  }).join();
}

/// The child drops the function that it has inherited, and compiles another of the same size.
void check_code_is_private() {
  const std::vector point{6.0, 2.0};
  const auto value_of = [&](const Function& function) {
    std::vector<double> value(1);
    function(point, value);
    return value[0];
  };
  const CompileOptions native{Backend::native};
  std::optional<Function> function;
  function.emplace(record(point, [](std::span<const Var> u) { return u[0] * u[1]; }), native);
  const pid_t child = fork();
  REQUIRE(child >= 0);
  if (child == 0) {
    const bool inherits = value_of(*function) == 12;
    function.reset();
    function.emplace(record(point, [](std::span<const Var> u) { return u[0] / u[1]; }), native);
    _exit(inherits && value_of(*function) == 3 ? 0 : 1);
  }
  int status = -1;
  REQUIRE(waitpid(child, &status, 0) == child);
  CHECK(status == 0);
  CHECK(value_of(*function) == 12);
}

TEST_CASE("after fork, a child's compiling leaves the parent's function alone") {
  if (!is_available({Backend::native})) return;
  check_code_is_private();
  std::thread(
      [] {  // Again, where no page may be both writable and executable, or become the latter.
        if (refuse_protection(SYS_mmap, PROT_WRITE | PROT_EXEC) &&
            refuse_protection(SYS_mprotect, PROT_EXEC))
          check_code_is_private();
      })
      .join();
}

}  // namespace
}  // namespace costate::testing

#endif
