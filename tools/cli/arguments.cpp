// The only file that includes CLI11, which is slow to compile.

#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <climits>
#include <functional>

#include "cli/commands.hpp"
#include "cli/values.hpp"

namespace costate::cli {
namespace {

constexpr std::size_t most_intervals = 10'000'000;

/// Adds an option with one value, which `take` converts. The last use of it counts.
CLI::Option* add_value(CLI::App& command, const std::string& name, const std::string& placeholder,
                       const std::string& help,
                       const std::function<void(const std::string&)>& take) {
  const auto take_each = [name, take](const CLI::results_t& texts) {
    try {
      for (const std::string& text : texts) take(text);
    } catch (const Error& error) {
      throw Error(fmt::format("{}: {}", name, error.what()));
    }
    return true;
  };
  return command.add_option(name, take_each, help)->type_name(placeholder)->take_all();
}

CLI::Option* add_text(CLI::App& command, const std::string& name, const std::string& placeholder,
                      const std::string& help, std::string& text) {
  return add_value(command, name, placeholder, help,
                   [&](const std::string& given) { text = given; });
}

/// The choices are in the order of the enumerators.
template <class Enum>
Enum enumerator_from(std::string_view text, std::initializer_list<std::string_view> choices) {
  return static_cast<Enum>(choice_from(text, choices));
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "costate " COSTATE_VERSION, "Print the version and exit");
    app_.require_subcommand(1);
    app_.get_formatter()->column_width(32);
    app_.footer(
        "Examples:\n"
        "  costate gradient -e 'exp(x+y) + sin((x+y)^2)' --at x=0.3,y=0.4\n"
        "  costate graph -e 'exp(x+y) + sin((x+y)^2)' -o graphs.svg\n"
        "  costate cost problem.nl\n"
        "  costate solve rocket.model --plot rocket.svg\n\n"
        "As a solver for AMPL or Pyomo: costate STUB -AMPL [NAME=VALUE...]\n"
        "Exit status: 0 done, 1 a check failed or no solution was found, 2 bad input.\n"
        "For the options of a command: costate COMMAND --help");
    add_gradient();
    add_graph();
    add_cost();
    add_solve();
    add_command("solvers", "List the solvers", run_solvers, {"--json"});
    add_export();
  }

  std::optional<Arguments> parse(int argc, const char* const* argv) {
    if (argc < 2) throw Error("a command is needed\n\n" + app_.help());
    if (std::string_view(argv[1]) == "help") {
      fmt::print("{}", app_.help());
      return std::nullopt;
    }
    const std::string command = argv[1][0] == '-' ? "COMMAND" : argv[1];
    if (argv[1][0] != '-') {  // CLI11 would not suggest a near name.
      std::ignore =
          choice_from(command, {"gradient", "graph", "cost", "solve", "solvers", "export"});
    }
    try {
      app_.parse(argc, argv);
    } catch (const CLI::Success& request) {
      app_.exit(request);
      return std::nullopt;
    } catch (const CLI::ParseError& error) {
      throw Error(fmt::format("{}; see costate {} --help", error.what(), command));
    }
    return arguments_;
  }

 private:
  CLI::App& add_command(const std::string& name, const std::string& summary,
                        ExitStatus (*run)(const Arguments&),
                        std::initializer_list<std::string_view> examples) {
    CLI::App& command = *app_.add_subcommand(name, summary);
    command.ignore_case()->callback([this, run] { arguments_.command = run; });
    command.add_flag("--json", arguments_.json, "Print one JSON object and nothing else");
    std::string footer = "Examples:";
    for (const std::string_view example : examples) {
      footer += fmt::format("\n  costate {} {}", name, example);
    }
    command.footer(footer);
    return command;
  }

  void add_input(CLI::App& command) {
    command.add_option("INPUT", arguments_.file, "A .model, .tape or .nl file")->type_name("");
    add_value(command, "-e,--expression", "TEXT", "An expression in place of a file",
              [this](const std::string& text) { arguments_.expression = text; });
    add_value(command, "--at", "NAME=VALUE,...", "Start values, in place of the input's own or 0",
              [this](const std::string& text) { add_assignments(text, arguments_.at); });
    add_value(command, "--set", "NAME=VALUE,...", "Constants of a model, or parameters of a tape",
              [this](const std::string& text) { add_assignments(text, arguments_.set); });
    add_value(command, "--backend", "NAME", "automatic (default), interpreter or native",
              [this](const std::string& text) {
                arguments_.compile.backend =
                    enumerator_from<Backend>(text, {"automatic", "interpreter", "native"});
              });

    const std::string group = "For a model with a time";
    add_value(command, "--intervals", "N", "The intervals of the grid (default 100)",
              [this](const std::string& text) {
                arguments_.intervals = count_from(text, 1, most_intervals);
              })
        ->group(group);
    add_value(command, "--scheme", "NAME",
              "euler, midpoint, rk4 (default), implicit-euler, trapezoid or radau",
              [this](const std::string& text) { arguments_.scheme = scheme_named(text); })
        ->group(group);
    add_value(command, "--form", "NAME",
              "reduced (states are steps) or simultaneous (states are unknowns)",
              [this](const std::string& text) {
                arguments_.form =
                    enumerator_from<Form>(text, {"automatic", "reduced", "simultaneous"});
              })
        ->group(group);
  }

  void add_gradient() {
    CLI::App& command =
        add_command("gradient", "Print the objective and its gradient", run_gradient,
                    {"-e 'x * sin(y)' --at x=2,y=pi/3", "rocket.model --intervals 10 --json"});
    add_input(command);
    add_value(command, "--ties", "convention|move",
              "On a kink: each step's own rule (default), or an infinitesimal move of the point",
              [this](const std::string& text) {
                arguments_.compile.ties = enumerator_from<Ties>(text, {"convention", "move"});
              });
  }

  void add_graph() {
    CLI::App& command = add_command(
        "graph", "Draw the x-graph of the values and the p-graph of the costates", run_graph,
        {"-e 'exp(x+y) + sin((x+y)^2)' --at x=0.3,y=0.4 --values -o graphs.svg",
         "problem.nl --kind x --around x120 --radius 3 -o part.pdf"});
    add_input(command);
    add_text(command, "-o,--output", "FILE",
             "A .dot, .svg, .png or .pdf file (default: DOT on standard output)",
             arguments_.output);
    add_value(command, "--kind", "x|p|both", "Which graph (default: both)",
              [this](const std::string& text) {
                arguments_.kind = enumerator_from<GraphKind>(text, {"x", "p", "both"});
              });
    command.add_flag("--values,--costates", arguments_.values,
                     "Show the values and costates at the start");
    command.add_flag("--constraints", arguments_.constraints,
                     "Draw the steps of the constraints too");
    CLI::Option* around =
        add_text(command, "--around", "NAME", "Only what is near a variable, or a step such as x12",
                 arguments_.around);
    add_value(command, "--radius", "N", "How many edges count as near (default 2)",
              [this](const std::string& text) { arguments_.radius = count_from(text, 0, INT_MAX); })
        ->needs(around);
  }

  void add_cost() {
    CLI::App& command = add_command("cost", "Count and time the gradient against the value",
                                    run_cost, {"-e 'x * y * z'", "problem.nl --bound 2 --json"});
    add_input(command);
    add_value(command, "--bound", "R", "Exit with 1 if the counted ratio is above this (default 3)",
              [this](const std::string& text) { arguments_.bound = number_from(text); });
  }

  void add_solve() {
    CLI::App& command = add_command(
        "solve", "Optimise; Ctrl-C stops with the best point so far", run_solve,
        {"rocket.model --accuracy 1e-7 --plot rocket.svg --csv rocket.csv",
         "problem.nl --solver ipopt --tolerance 1e-10 --json", "rocket.model --compare"});
    add_input(command);
    CLI::Option* solver =
        add_text(command, "--solver", "NAME", "One that `costate solvers` lists (default: auto)",
                 arguments_.solver);
    add_value(command, "--accuracy", "EPS",
              "Refine a control problem's grid until the relative error is below this",
              [this](const std::string& text) { arguments_.accuracy = positive_from(text); });
    add_value(command, "--tolerance", "T",
              "On the violation and the first-order residual (default 1e-8)",
              [this](const std::string& text) { arguments_.tolerance = positive_from(text); });
    add_value(command, "--max-iterations", "N", "Stop after this many iterations",
              [this](const std::string& text) {
                arguments_.max_iterations = count_from(text, 0, INT_MAX);
              });
    add_value(command, "--max-seconds", "S", "Stop after this long",
              [this](const std::string& text) { arguments_.max_seconds = positive_from(text); });
    command.add_flag("--no-retry", arguments_.no_retry, "Make one attempt only");
    command.add_flag("--log", arguments_.log, "Print each iteration on standard error");
    CLI::Option* sensitivity =
        add_value(command, "--sensitivity", "NAME,...",
                  "Differentiate the optimum by constants, parameters, initial states, or all",
                  [this](const std::string& text) { arguments_.sensitivity = text; });
    CLI::Option* csv =
        add_text(command, "--csv", "FILE", "Write the solution as a table", arguments_.csv);
    CLI::Option* plot = add_text(command, "--plot", "FILE.svg",
                                 "Draw the states, controls and costates", arguments_.plot);
    command
        .add_flag("--compare", arguments_.compare,
                  "Run every solver that applies, and print one table")
        ->excludes(solver, csv, plot, sensitivity);
  }

  void add_export() {
    CLI::App& command = add_command(
        "export", "Write the value and gradient as C99, or save the tape", run_export,
        {"-e 'x * sin(y)' --name wave -o wave.c", "problem.nl --constraints -o problem.tape"});
    add_input(command);
    add_text(command, "-o,--output", "FILE", "A .c or .tape file (default: C on standard output)",
             arguments_.output);
    add_text(command, "--name", "NAME", "The C function is NAME_evaluate (default: model)",
             arguments_.function_name);
    command.add_flag("--constraints", arguments_.constraints,
                     "Write the objective and the constraints, with no gradient");
  }

  CLI::App app_{"Exact derivatives and optimal control.", "costate"};
  Arguments arguments_;
};

}  // namespace

std::optional<Arguments> parse_arguments(int argc, const char* const* argv) {
  return CommandLine().parse(argc, argv);
}

}  // namespace costate::cli
