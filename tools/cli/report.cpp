#include "cli/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "cli/json.hpp"
#include "cli/output.hpp"
#include "costate/formats/trajectory.hpp"
#include "formats/text.hpp"

namespace costate::cli {
namespace {

constexpr int objective_digits = 10;
constexpr int value_digits = 8;

JsonObject outcome_json(const SolveResult& result) {
  std::vector<JsonObject> attempts;
  for (const SolveAttempt& attempt : result.attempts) {
    attempts.emplace_back()
        .text("solver", attempt.solver)
        .text("start", attempt.start)
        .text("status", to_string(attempt.status))
        .number("objective", attempt.objective)
        .count("iterations", static_cast<std::size_t>(attempt.iterations))
        .number("seconds", attempt.seconds);
  }
  JsonObject json;
  json.text("status", to_string(result.status))
      .text("reason", result.reason)
      .text("solver", result.solver)
      .number("objective", result.objective)
      .number("violation", result.violation)
      .number("optimality", result.optimality)
      .count("iterations", static_cast<std::size_t>(result.iterations))
      .number("seconds", result.seconds)
      .number("compile_seconds", result.compile_seconds)
      .objects("attempts", attempts);
  return json;
}

Table outcome_table(const SolveResult& result) {
  Table table("ll");
  table.add({"status", std::string(to_string(result.status))});
  if (!result.is_optimal()) table.add({"reason", result.reason});
  table.add({"objective", rounded(result.objective, objective_digits)});
  table.add({"violation", rounded(result.violation, 2)});
  table.add({"solver", fmt::format("{}, {} iteration{} in {}", result.solver, result.iterations,
                                   result.iterations == 1 ? "" : "s", duration(result.seconds))});
  for (std::size_t k = 0; result.attempts.size() > 1 && k < result.attempts.size(); ++k) {
    const SolveAttempt& attempt = result.attempts[k];
    table.add(
        {fmt::format("attempt {}", k + 1),
         fmt::format("{}, start {}: {} after {}", attempt.solver, detail::printable(attempt.start),
                     to_string(attempt.status), attempt.iterations)});
  }
  return table;
}

/// Prints the first rows of a list that may be long. `row` takes an index.
template <class Row>
void print_first(std::vector<std::string> heading, std::size_t count, const Row& row) {
  constexpr std::size_t most_shown = 20;
  if (count == 0) return;
  const std::string alignments = "l" + std::string(heading.size() - 1, 'r');
  Table table(alignments);
  table.add(std::move(heading));
  for (std::size_t i = 0; i < std::min(count, most_shown); ++i) table.add(row(i));
  fmt::print("\n");
  table.print();
  if (count > most_shown) {
    fmt::print("and {} more, which --json and --csv give\n", count - most_shown);
  }
}

void print_series(std::string kind, const std::vector<Series>& list) {
  print_first(
      {std::move(kind), "initial", "final", "least", "greatest"}, list.size(), [&](std::size_t i) {
        const std::vector<double>& values = list[i].values;
        std::vector<std::string> row{list[i].name};
        if (values.empty()) return row;
        const auto [least, greatest] = std::ranges::minmax(values);
        // What is lost beside the largest value would only clutter the table.
        const double negligible = 1e-7 * std::max(-least, greatest);
        for (const double value : {values.front(), values.back(), least, greatest}) {
          row.push_back(
              rounded(std::isfinite(negligible) && std::abs(value) < negligible ? 0 : value, 6));
        }
        return row;
      });
}

void print_controls(const Trajectory& trajectory) {
  std::vector<Series> controls;
  std::vector<Series> algebraic;
  for (std::size_t j = 0; j < trajectory.controls.size(); ++j) {
    const bool is_algebraic = j < trajectory.is_algebraic.size() && trajectory.is_algebraic[j];
    (is_algebraic ? algebraic : controls).push_back(trajectory.controls[j]);
  }
  print_series("control", controls);
  print_series("algebraic", algebraic);
}

void print_variables(const ControlSolution& solution) {
  const std::vector<NamedValue>& variables = solution.trajectory.variables;
  const std::vector<double>& errors = solution.standard_errors;
  std::vector<std::string> heading{"variable", "value"};
  if (!errors.empty()) heading.emplace_back("standard error");
  print_first(heading, variables.size(), [&](std::size_t j) {
    std::vector row{variables[j].name, rounded(variables[j].value, value_digits)};
    if (!errors.empty()) {
      row.push_back(std::isnan(errors[j]) ? "at a bound, or not determined"
                                          : rounded(errors[j], 3));
    }
    return row;
  });
}

void print_rounds(const std::vector<MeshRound>& rounds) {
  if (rounds.size() < 2) return;
  Table table("rrrrrr");
  table.add({"round", "intervals", "points", "iterations", "objective", "error"});
  for (std::size_t k = 1; const auto& [intervals, points, iterations, objective, error] : rounds) {
    table.add({std::to_string(k++), std::to_string(intervals), std::to_string(points),
               std::to_string(iterations), rounded(objective, objective_digits),
               std::isnan(error) ? "failed" : fmt::format("{:.1e}", error)});
  }
  table.print();
  fmt::print("\n");
}

std::size_t intervals_of(const TranscriptionOptions& grid, const Trajectory& trajectory) {
  if (trajectory.mesh.empty()) return grid.intervals;
  return trajectory.mesh.size() - std::max<std::size_t>(trajectory.phases.size(), 1);
}

std::string grid_in_words(const TranscriptionOptions& grid, const ControlSolution& solution) {
  const Trajectory& trajectory = solution.trajectory;
  const std::size_t intervals = intervals_of(grid, trajectory);
  if (trajectory.mesh.empty()) {
    return fmt::format("{} {} intervals", intervals, to_string(solution.scheme));
  }
  return fmt::format("{} intervals with {} Radau points", intervals,
                     trajectory.time.values.size() - (trajectory.mesh.size() - intervals));
}

std::string error_in_words(const TranscriptionOptions& grid, const ControlSolution& solution) {
  const std::string_view advice = grid.accuracy ? "" : "; --accuracy EPS refines the grid";
  if (std::isnan(solution.estimated_error)) {
    return fmt::format("how far this is from the true optimum is not known{}", advice);
  }
  return fmt::format("about {:.1e} of the {}{}", solution.estimated_error,
                     solution.trajectory.mesh.empty() ? "objective" : "objective and the states",
                     advice);
}

}  // namespace

void print_summary(const Problem& problem, const SolveResult& result) {
  outcome_table(result).print();
  print_first({"variable", "value"}, result.x.size(), [&](std::size_t i) {
    return std::vector{problem.tape.input_name(i), rounded(result.x[i], value_digits)};
  });
}

JsonObject json_of(const Problem& problem, const SolveResult& result) {
  std::vector<std::string> constraints(problem.constraint_count());
  for (std::size_t i = 0; i < constraints.size(); ++i) {
    constraints[i] = problem.tape.output_name(i + 1);
  }
  JsonObject json = outcome_json(result);
  json.texts("variables", input_names(problem.tape))
      .numbers("solution", result.x)
      .numbers("bound_multipliers", result.bound_multipliers)
      .texts("constraints", constraints)
      .numbers("constraint_values", result.constraints)
      .numbers("multipliers", result.multipliers);
  return json;
}

void print_summary(const TranscriptionOptions& grid, const ControlSolution& solution) {
  const Trajectory& trajectory = solution.trajectory;
  print_rounds(solution.rounds);
  Table table = outcome_table(solution);
  table.add({trajectory.mesh.empty() ? "grid" : "mesh", grid_in_words(grid, solution)});
  table.add({"error", error_in_words(grid, solution)});
  if (!trajectory.controls.empty()) {
    table.add({"principle", fmt::format("the maximum principle has a residual of {}",
                                        rounded(solution.maximum_principle_residual, 2))});
  }
  table.print();
  print_first({"phase", "from", "until"}, trajectory.phases.size(), [&](std::size_t p) {
    const auto& [name, first, last] = trajectory.phases[p];
    return std::vector{name, rounded(trajectory.time.values[first], value_digits),
                       rounded(trajectory.time.values[last], value_digits)};
  });
  print_series("state", trajectory.states);
  print_controls(trajectory);
  print_variables(solution);
  for (const std::string& warning : solution.warnings) {
    fmt::print("\nWarning: {}\n", detail::printable(warning));
  }
}

JsonObject json_of(const TranscriptionOptions& grid, const ControlSolution& solution) {
  JsonObject json = outcome_json(solution);
  json.text("scheme", to_string(solution.scheme))
      .count("intervals", intervals_of(grid, solution.trajectory))
      .merge(to_json(solution));
  return json;
}

void print_summary(std::span<const ComparisonRow> rows) {
  Table table("llrrrr");
  table.add({"solver", "status", "objective", "violation", "iterations", "time"});
  std::string refused;
  for (const auto& [solver, refusal, result] : rows) {
    if (!refusal.empty()) {
      refused += (refused.empty() ? "" : ", ") + solver;
      continue;
    }
    table.add({solver, std::string(to_string(result.status)),
               rounded(result.objective, objective_digits), rounded(result.violation, 2),
               std::to_string(result.iterations), duration(result.seconds)});
  }
  table.print();
  if (!refused.empty()) {
    fmt::print("\nThese do not apply, and --solver NAME says why: {}.\n", refused);
  }
}

JsonObject json_of(std::span<const ComparisonRow> rows) {
  std::vector<JsonObject> results;
  std::vector<JsonObject> refusals;
  for (const auto& [solver, refusal, result] : rows) {
    if (refusal.empty()) {
      results.emplace_back(outcome_json(result)).text("solver", solver);
    } else {
      refusals.emplace_back().text("solver", solver).text("reason", refusal);
    }
  }
  // The keys of every solve come first. They are those of the first solver that succeeded.
  const auto chosen = std::ranges::min_element(rows, {}, [](const ComparisonRow& row) {
    return std::pair(!row.refusal.empty(), !row.result.is_optimal());
  });
  JsonObject json = rows.empty() ? JsonObject() : outcome_json(chosen->result);
  json.objects("results", results).objects("refusals", refusals);
  return json;
}

}  // namespace costate::cli
