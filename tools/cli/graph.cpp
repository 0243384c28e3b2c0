#include <fmt/format.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/input.hpp"
#include "cli/output.hpp"
#include "cli/process.hpp"
#include "formats/text.hpp"

namespace costate::cli {
namespace {

/// A variable by its name, or else a step as the pictures show it: x1, x2, ...
Ref find_node(const Tape& tape, const std::string& name) {
  const std::vector<std::string> inputs = input_names(tape);
  if (const auto input = std::ranges::find(inputs, name); input != inputs.end()) {
    return Ref::input(static_cast<std::size_t>(input - inputs.begin()));
  }
  for (std::size_t j = 0; j < tape.step_count(); ++j) {
    if (name == fmt::format("x{}", j + 1)) return Ref::step(j);
  }
  const std::vector<std::string_view> candidates(inputs.begin(), inputs.end());
  throw Error(fmt::format("--around: {} is neither a variable nor one of the steps x1 to x{}{}",
                          detail::quote(name), tape.step_count(),
                          detail::suggestion(name, candidates)));
}

Process start_graphviz(const std::string& dot, std::string_view format) {
  try {
    return Process({"dot", fmt::format("-T{}", format)}, dot);
  } catch (const Error& error) {
    throw Error(fmt::format("{}; install Graphviz for a .{} file, or write a .dot file",
                            error.what(), format));
  }
}

std::string render(const std::string& dot, std::string_view format) {
  // Graphviz would take minutes, for a picture that nobody could read.
  constexpr std::ptrdiff_t most_lines = 10'000;
  if (std::ranges::count(dot, '\n') > most_lines) {
    throw Error(
        "this graph is too large for a picture: draw a part of it with --around, use fewer "
        "--intervals, or write a .dot file");
  }
  Process::Result result = start_graphviz(dot, format).wait();
  if (result.status != 0 || result.output.empty()) {
    throw Error("Graphviz failed: " + detail::printable(detail::trim(result.errors)));
  }
  return std::move(result.output);
}

}  // namespace

ExitStatus run_graph(const Arguments& arguments) {
  const std::string extension = extension_of(arguments.output);
  const bool is_picture = extension == ".svg" || extension == ".png" || extension == ".pdf";
  if (!is_picture && !extension.empty() && extension != ".dot" && extension != ".gv" &&
      extension != ".txt") {
    throw Error(
        fmt::format("{}: a graph is written as .dot, .svg, .png or .pdf", arguments.output));
  }

  const Tape tape = read_input_tape(arguments);
  DotOptions options{.kind = arguments.kind, .radius = arguments.radius};
  if (arguments.values) options.sweep = sweep(tape, tape.start());
  if (!arguments.around.empty()) options.around = find_node(tape, arguments.around);
  const std::string dot = to_dot(tape, options);
  deliver(arguments, "dot", is_picture ? render(dot, extension.substr(1)) : dot);
  return ExitStatus::done;
}

}  // namespace costate::cli
