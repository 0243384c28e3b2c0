#include "cli/commands.hpp"
#include "cli/input.hpp"
#include "cli/output.hpp"
#include "costate/formats/c_source.hpp"
#include "costate/formats/tape_file.hpp"

namespace costate::cli {

ExitStatus run_export(const Arguments& arguments) {
  const Tape tape = read_input_tape(arguments);
  const CSourceOptions options{.name = arguments.function_name, .gradient = !arguments.constraints};
  deliver(arguments, "source",
          extension_of(arguments.output) == ".tape" ? to_bytes(tape) : to_c(tape, options));
  return ExitStatus::done;
}

}  // namespace costate::cli
