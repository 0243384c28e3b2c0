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

ExitStatus run(int argc, const char* const* argv) {
  std::signal(SIGXFSZ,
              SIG_IGN);  // A limit on the size of files is then a failed write like any other.
  try {
    const std::optional<Arguments> arguments = parse_arguments(argc, argv);
    const ExitStatus status = arguments ? arguments->command(*arguments) : ExitStatus::done;
    if (std::fflush(stdout) != 0) throw Error("cannot write to standard output");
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
