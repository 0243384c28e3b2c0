#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <exception>
#include <new>

#include "cli/arguments.hpp"
#include "costate/steps/implicit.hpp"

namespace costate::cli {
namespace {

ExitStatus complain(const char* message, ExitStatus status) {
  std::fprintf(stderr, "costate: %s\n", message);
  return status;
}

/// Undoes what the parent process may have left behind.
void prepare_process() {
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on the size of files is a failed write like any other.
  std::signal(SIGCHLD, SIG_DFL);  // While it is ignored, a child's exit status is thrown away.
  // A closed standard stream would give its number to the next file that is opened. Its stand-in
  // faces the wrong way, so that using it still fails.
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (::fcntl(stream, F_GETFD) < 0) {
      ::open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
  }
}

ExitStatus run(int argc, const char* const* argv) {
  prepare_process();
  try {
    const std::optional<Arguments> arguments = parse_arguments(argc, argv);
    const ExitStatus status = arguments ? arguments->command(*arguments) : ExitStatus::done;
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw Error("cannot write to standard output");
    }
    return status;
  } catch (const ImplicitStepFailed& failure) {
    return complain(failure.what(), ExitStatus::failed);
  } catch (const std::bad_alloc&) {
    return complain("there is not enough memory for this input", ExitStatus::bad_input);
  } catch (const std::exception& error) {
    return complain(error.what(), ExitStatus::bad_input);
  }
}

}  // namespace
}  // namespace costate::cli

int main(int argc, char** argv) { return static_cast<int>(costate::cli::run(argc, argv)); }
