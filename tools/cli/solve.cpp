#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "cli/commands.hpp"
#include "cli/input.hpp"
#include "cli/json.hpp"
#include "cli/output.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "cli/sensitivity.hpp"
#include "costate/formats/trajectory.hpp"
#include "formats/csv.hpp"
#include "formats/files.hpp"

namespace costate::cli {
namespace {

/// So that a slip in a path does not come to light only after a long solve.
void check_destinations(const Arguments& arguments) {
  for (const std::filesystem::path file : {arguments.csv, arguments.plot}) {
    std::error_code absent;
    if (file.has_parent_path() && !is_directory(file.parent_path(), absent)) {
      throw Error(
          fmt::format("{}: cannot write the file: its folder does not exist", file.string()));
    }
  }
  const std::string extension = extension_of(arguments.plot);
  if (!extension.empty() && extension != ".svg") {
    throw Error(fmt::format("{}: a plot is an SVG picture, so its name should end in .svg",
                            arguments.plot));
  }
}

std::string variables_csv(const Problem& problem, const SolveResult& result) {
  std::string csv = "variable,value\n";
  for (std::size_t i = 0; i < result.x.size(); ++i) {
    csv += fmt::format("{},{}\n", detail::csv_cell(problem.tape.input_name(i)), exact(result.x[i]));
  }
  return csv;
}

/// The solver knows only that its callback said no.
template <class Result>
Result with_interruption_named(Result result) {
  if (result.status == SolveStatus::stopped)
    result.reason = "interrupted; this is the best point so far";
  return result;
}

ExitStatus status_for(bool is_solved) { return is_solved ? ExitStatus::done : ExitStatus::failed; }

class SolveCommand {
 public:
  SolveCommand(const Arguments& arguments, const Model& model)
      : arguments_(arguments),
        sensitivity_(arguments, model),
        grid_(transcription_options(arguments, Form::automatic)),
        progress_(!arguments.json && !arguments.log),
        log_(arguments.log ? stderr : nullptr) {}

  ExitStatus operator()(const Problem& problem) {
    if (!arguments_.plot.empty()) {
      throw Error("--plot draws trajectories, and this input has no time");
    }
    if (arguments_.compare) return conclude(compare_solvers(problem, comparison_options()));
    const SolveResult result = with_interruption_named(
        solve_with(arguments_.solver, problem, options(), arguments_.compile));
    print(problem, problem, result);
    if (!arguments_.csv.empty()) write(arguments_.csv, variables_csv(problem, result));
    return status_for(result.is_optimal() && !lacks_sensitivity_);
  }

  ExitStatus operator()(const ControlProblem& problem) {
    if (arguments_.compare) return conclude(compare_solvers(problem, grid_, comparison_options()));
    const ControlSolution solution = with_interruption_named(
        solve_with(arguments_.solver, problem, grid_, options(), arguments_.compile));
    if (arguments_.scheme && *arguments_.scheme != solution.scheme && !solution.rounds.empty()) {
      warn("--scheme has no effect here: this solve is by Radau collocation");
    }
    print(problem, grid_, solution);
    if (!arguments_.csv.empty()) write(arguments_.csv, to_csv(solution.trajectory));
    if (!arguments_.plot.empty()) {
      const std::string title = fmt::format(
          "{}: {}, objective {}", std::filesystem::path(arguments_.file).stem().string(),
          to_string(solution.status), rounded(solution.objective, 8));
      write(arguments_.plot, to_svg(solution.trajectory, title));
    }
    return status_for(solution.is_optimal() && !lacks_sensitivity_);
  }

 private:
  /// `defaults`, but for what the command line gives.
  SolveOptions options(SolveOptions defaults = {}) {
    if (arguments_.tolerance) defaults.tolerance = *arguments_.tolerance;
    if (arguments_.max_iterations) {
      defaults.max_iterations = static_cast<int>(*arguments_.max_iterations);
    }
    if (arguments_.max_seconds) defaults.max_seconds = *arguments_.max_seconds;
    defaults.retry = !arguments_.no_retry;
    defaults.callback = [this](const Progress& progress) {
      progress_.show(progress);
      log_.show(progress);
      return !was_interrupted();
    };
    return defaults;
  }

  ComparisonOptions comparison_options() {
    ComparisonOptions comparison;
    comparison.solve = options(comparison.solve);
    comparison.compile = arguments_.compile;
    return comparison;
  }

  ExitStatus conclude(const std::vector<ComparisonRow>& rows) const {
    progress_.clear();
    arguments_.json ? json_of(rows).print() : print_summary(rows);
    const auto is_solved = [](const ComparisonRow& row) { return row.result.is_optimal(); };
    return status_for(!was_interrupted() && std::ranges::any_of(rows, is_solved));
  }

  template <class Stated, class Context, class Result>
  void print(const Stated& problem, const Context& context, const Result& result) {
    progress_.clear();
    if (!arguments_.json) {
      print_summary(context, result);
      return report_sensitivity(problem, result, nullptr);
    }
    JsonObject json = json_of(context, result);
    report_sensitivity(problem, result, &json);
    json.print();
  }

  /// A failure here must not lose the solution.
  template <class Stated, class Result>
  void report_sensitivity(const Stated& problem, const Result& result, JsonObject* json) {
    try {
      sensitivity_.report(problem, result, json);
    } catch (const Error& error) {
      warn(error.what());
      lacks_sensitivity_ = true;
    }
  }

  void write(const std::string& file, std::string_view contents) const {
    std::fflush(stdout);  // The file may be standard output itself.
    detail::write_file(file, contents);
    if (!arguments_.json) fmt::print("\nWrote {}\n", file);
  }

  const Arguments& arguments_;
  SensitivityRequest sensitivity_;
  TranscriptionOptions grid_;
  ProgressLine progress_;
  IterationLog log_;
  bool lacks_sensitivity_ = false;
};

}  // namespace

ExitStatus run_solve(const Arguments& arguments) {
  check_destinations(arguments);
  catch_interrupts();
  const Model model = read_input(arguments);
  return std::visit(SolveCommand(arguments, model), model);
}

ExitStatus run_solvers(const Arguments& arguments) {
  Table table("ll");
  std::vector<JsonObject> list;
  for (const auto& [name, summary, is_available] : all_solvers()) {
    table.add({name, is_available ? summary : summary + " (not in this build)"});
    list.emplace_back().text("name", name).text("summary", summary).flag("available", is_available);
  }
  arguments.json ? JsonObject().objects("solvers", list).print() : table.print();
  return ExitStatus::done;
}

}  // namespace costate::cli
