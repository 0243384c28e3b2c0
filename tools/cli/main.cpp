#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>

#include "cli/ampl.hpp"
#include "costate/steps/implicit.hpp"
#include "nlp/adapters/relay.hpp"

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

ExitStatus obey(int argc, const char* const* argv) {
  if (const auto status = serve_ampl({argv + (argc > 0 ? 1 : 0), argv + argc})) return *status;
  const std::optional<Arguments> arguments = parse_arguments(argc, argv);
  return arguments ? arguments->command(*arguments) : ExitStatus::done;
}

ExitStatus run(int argc, const char* const* argv) {
  prepare_process();
  try {
    const ExitStatus status = obey(argc, argv);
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

int main(int argc, char** argv) {
  const int status = static_cast<int>(costate::cli::run(argc, argv));
  // An orderly end would wait for a run of Ipopt that a time limit has left behind.
  if (costate::detail::Relay::has_stragglers()) std::_Exit(status);
  return status;
}
