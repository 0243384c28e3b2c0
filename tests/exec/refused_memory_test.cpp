#if defined(__linux__) && defined(__x86_64__)

#include <doctest/doctest.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <thread>

#include "costate/core.hpp"
#include "support/evaluate.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

/// From now on this thread gets no executable memory, as under a hardened system's policy.
bool give_up_executable_memory() {
  std::array<sock_filter, 7> rules{{
      {BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, nr)},
      {BPF_JMP | BPF_JEQ | BPF_K, 1, 0, SYS_mmap},
      {BPF_JMP | BPF_JEQ | BPF_K, 0, 3, SYS_mprotect},
      {BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, args[2])},
      {BPF_JMP | BPF_JSET | BPF_K, 0, 1, PROT_EXEC},
      {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ERRNO | EACCES},
      {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ALLOW},
  }};
  const sock_fprog filter{rules.size(), rules.data()};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

TEST_CASE("where executable memory is refused, the interpreter takes over") {
  // Its code is larger than what the pool of executable memory can have left over.
  const Tape tape = random_tape(7, 60'000);
  std::thread([&] {
    if (!give_up_executable_memory()) {
      MESSAGE("skipped: this system has no seccomp filters");
      return;
    }
    const Function function(tape);
    CHECK(function.report().backend == Backend::interpreter);
    std::vector<double> value(1);
    function(tape.start(), value);
    CHECK(relative_difference(value, sweep(tape, tape.start()).outputs) < 1e-12);
    CHECK_THROWS_WITH_AS(Function(tape, {Backend::native}), doctest::Contains("not available"),
                         Error);
  }).join();
}

}  // namespace
}  // namespace costate::testing

#endif
