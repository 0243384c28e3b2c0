#include "cli/ampl.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <filesystem>
#include <vector>

#include "cli/output.hpp"
#include "cli/progress.hpp"
#include "cli/values.hpp"
#include "costate/methods/by_name.hpp"
#include "costate/nlp/solvers.hpp"
#include "formats/files.hpp"
#include "formats/nl/file.hpp"
#include "formats/text.hpp"

namespace costate::cli {
namespace {

constexpr std::string_view banner = "costate " COSTATE_VERSION;

struct AmplOptions {
  std::string solver = "auto";
  SolveOptions solve;
  CompileOptions compile;
  bool log = false;
  bool warm_start = true;
};

bool switch_from(std::string_view text) {
  return choice_from(text, {"0", "1", "no", "yes", "false", "true"}) % 2 == 1;
}

struct AmplOption {
  std::string_view name;
  std::string_view ipopt_name;  ///< So that a script written for Ipopt runs as it is.
  std::string_view help;
  void (*set)(AmplOptions& options, std::string_view value);
};

using Text = std::string_view;
constexpr auto ampl_options = std::to_array<AmplOption>({
    {"solver", "", "One that `costate solvers` lists (default: auto)",
     [](AmplOptions& o, Text value) { o.solver = value; }},
    {"tolerance", "tol", "On the violation and the first-order residual (default 1e-8)",
     [](AmplOptions& o, Text value) { o.solve.tolerance = positive_from(value); }},
    {"max_iterations", "max_iter", "Stop after this many iterations",
     [](AmplOptions& o, Text value) {
       o.solve.max_iterations = static_cast<int>(count_from(value, 0, INT_MAX));
     }},
    {"max_seconds", "max_cpu_time", "Stop after this long",
     [](AmplOptions& o, Text value) { o.solve.max_seconds = positive_from(value); }},
    {"retry", "", "0: make one attempt only (default 1)",
     [](AmplOptions& o, Text value) { o.solve.retry = switch_from(value); }},
    {"warm_start", "warm_start_init_point", "0: ignore the file's multipliers (default 1)",
     [](AmplOptions& o, Text value) { o.warm_start = switch_from(value); }},
    {"log", "print_level", "1 or more: print each iteration (default 0)",
     [](AmplOptions& o, Text value) { o.log = count_from(value, 0, INT_MAX) > 0; }},
    {"backend", "", "automatic (default), interpreter or native",
     [](AmplOptions& o, Text value) {
       o.compile.backend =
           static_cast<Backend>(choice_from(value, {"automatic", "interpreter", "native"}));
     }},
});

/// Options of Ipopt and of its library that tune what costate does in another way. They cannot make
/// an answer wrong, so they are passed over with a warning.
bool is_foreign_tuning(std::string_view name) {
  constexpr auto beginnings = std::to_array<std::string_view>(
      {"acceptable_", "bound_", "halt_on_ampl_error", "hessian_approximation", "linear_", "ma27_",
       "ma57_", "mu_", "mumps_", "nlp_scaling_", "print_", "sb", "wantsol", "warm_start_"});
  return std::ranges::any_of(beginnings,
                             [&](Text beginning) { return name.starts_with(beginning); });
}

void set_option(AmplOptions& options, std::string_view given, std::string_view value) {
  std::string name = detail::lower_case(given);
  std::ranges::replace(name, '-', '_');
  if (name == "max_wall_time") name = "max_seconds";
  std::vector<std::string_view> names;
  for (const AmplOption& option : ampl_options) {
    names.push_back(option.name);
    if (name != option.name && name != option.ipopt_name) continue;
    try {
      return option.set(options, value);
    } catch (const Error& error) {
      throw Error(fmt::format("{}: {}", given, error.what()));
    }
  }
  if (is_foreign_tuning(name)) return warn(fmt::format("the option {} has no effect", name));
  throw Error(fmt::format("there is no option {}{}; `costate -=` lists them", detail::quote(given),
                          detail::suggestion(name, names)));
}

/// Names and values in turn, with blanks or `=` between them. A value may be in quotes.
void set_options(AmplOptions& options, std::string_view text) {
  constexpr std::string_view separators = " \t\r\n=";
  std::vector<std::string_view> words;
  for (std::size_t begin = text.find_first_not_of(separators); begin < text.size();) {
    const bool is_quoted = text[begin] == '"' || text[begin] == '\'';
    const std::size_t end = std::min(
        is_quoted ? text.find(text[begin], begin + 1) : text.find_first_of(separators, begin),
        text.size());
    begin += is_quoted ? 1 : 0;
    words.push_back(text.substr(begin, end - begin));
    begin = text.find_first_not_of(separators, end + 1);
  }
  for (std::size_t k = 0; k < words.size(); k += 2) {
    if (k + 1 == words.size()) {
      throw Error(fmt::format("the option {} needs a value", detail::quote(words[k])));
    }
    set_option(options, words[k], words[k + 1]);
  }
}

bool has_crossed_bounds(const Problem& problem) {
  const auto are_crossed = [](const Bounds& bounds) {
    return !std::ranges::equal(bounds.lower, bounds.upper, std::less_equal());
  };
  return are_crossed(problem.variable_bounds) || are_crossed(problem.constraint_bounds);
}

SolveResult solve_nl(const detail::NlFile& file, AmplOptions options) {
  IterationLog log(options.log ? stdout : nullptr);
  options.solve.callback = [&](const Progress& progress) {
    log.show(progress);
    return !was_interrupted();
  };
  const auto is_chosen = [&](const SolverInfo& info) { return info.name == options.solver; };
  try {
    if (std::ranges::none_of(nlp_solvers(), is_chosen)) {
      return solve_with(options.solver, file.problem, options.solve, options.compile);
    }
    CompiledProblem problem(file.problem, options.compile);
    if (options.warm_start) detail::use_nl_multipliers(file, problem);
    return solve(problem, *nlp_solver(options.solver), options.solve);
  } catch (const Error& refusal) {
    // The client reads why from the .sol file.
    return {has_crossed_bounds(file.problem) ? SolveStatus::infeasible : SolveStatus::stalled,
            refusal.what()};
  }
}

std::string message_for(const SolveResult& result) {
  if (result.solver.empty()) return fmt::format("{}: not solved: {}", banner, result.reason);
  return fmt::format("{}: {}, objective {}, after {} iterations of {}; {}", banner,
                     to_string(result.status), rounded(result.objective, 10), result.iterations,
                     result.solver, result.reason);
}

ExitStatus answer_stub(std::string stub, const AmplOptions& options) {
  std::error_code absent;
  if (stub.ends_with(".nl") && !std::filesystem::exists(stub + ".nl", absent)) {
    stub.resize(stub.size() - 3);
  }
  const detail::NlFile file = detail::read_nl_file(stub + ".nl");
  catch_interrupts();
  const SolveResult result = solve_nl(file, options);
  const std::string message = message_for(result);
  detail::write_file(stub + ".sol", detail::sol_text(file, message, result));
  if (options.log) fmt::print("\n{}\n", message);
  return ExitStatus::done;  // Clients take any other for a crash, and do not read the answer.
}

}  // namespace

std::optional<ExitStatus> serve_ampl(std::span<const char* const> words) {
  if (words.size() == 1 && words[0] == Text("-v")) {
    fmt::print("{}\n", banner);
    return ExitStatus::done;
  }
  if (words.size() == 1 && words[0] == Text("-=")) {
    Table table("ll");
    for (const AmplOption& option : ampl_options) {
      table.add({std::string(option.name), std::string(option.help)});
    }
    table.print();
    return ExitStatus::done;
  }
  std::vector<std::string_view> rest(words.begin(), words.end());
  if (std::erase(rest, "-AMPL") == 0) return std::nullopt;
  std::erase(rest, "-s");  // It asks for the .sol file, which is always written.
  if (rest.empty()) throw Error("the stub is missing: costate STUB -AMPL [NAME=VALUE...]");

  AmplOptions options;
  if (const char* const inherited = std::getenv("costate_options")) set_options(options, inherited);
  std::string given;
  for (const std::string_view word : std::span(rest).subspan(1)) given += fmt::format(" {}", word);
  set_options(options, given);
  return answer_stub(std::string(rest.front()), options);
}

}  // namespace costate::cli
