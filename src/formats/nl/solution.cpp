// AMPL's side of a solve: multipliers in its signs, and the .sol file. The layout is that which
// `write_sol` of the AMPL Solver Library gives its text form. Its readers take that form whatever
// the form of the .nl file was.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "formats/nl/file.hpp"

namespace costate::detail {
namespace {

/// Turns our multipliers into AMPL's, and back.
std::vector<double> with_other_sign(const Problem& problem, std::vector<double> values) {
  for (double& value : values) value = problem.sense == Sense::minimize ? 0 - value : value;
  return values;
}

/// What the bounds that hold the start must bear, given the constraints' multipliers.
std::vector<double> implied_bound_multipliers(CompiledProblem& problem, const SolveResult& at) {
  const std::span<const CompiledProblem::Entry> entries = problem.jacobian_entries();
  std::vector<double> jacobian(entries.size());
  std::vector<double> forces(at.x.size());
  if (!problem.jacobian(at.x, jacobian) || !problem.gradient(at.x, forces)) {
    return std::vector<double>(at.x.size());
  }
  for (std::size_t k = 0; const auto [i, j] : entries)
    forces[j] += jacobian[k++] * at.multipliers[i];
  const Bounds& bounds = problem.variable_bounds();
  for (std::size_t j = 0; j < forces.size(); ++j) {
    const double slack = forces[j] > 0 ? at.x[j] - bounds.lower[j] : bounds.upper[j] - at.x[j];
    forces[j] = slack <= 1e-6 * std::max(1.0, std::abs(at.x[j])) ? -forces[j] : 0;
  }
  return forces;
}

/// AMPL's `solve_result_num`. Its hundreds mean solved, infeasible, unbounded, limit and failure.
int result_code(SolveStatus status) {
  switch (status) {
    case SolveStatus::optimal:
      return 0;
    case SolveStatus::infeasible:
      return 200;
    case SolveStatus::unbounded:
      return 300;
    case SolveStatus::iteration_limit:
      return 400;
    case SolveStatus::time_limit:
      return 401;
    case SolveStatus::stopped:
      return 402;
    case SolveStatus::not_a_number:
      return 501;
    case SolveStatus::branch_changed:
    case SolveStatus::stalled:
      break;
  }
  return 500;
}

/// A suffix of real numbers on the variables: the reduced costs that `is_wanted` picks.
template <class IsWanted>
std::string variable_suffix(std::string_view name, const std::vector<double>& reduced_costs,
                            const IsWanted& is_wanted) {
  constexpr int real_on_variables = 4;
  std::string entries;
  std::size_t count = 0;
  for (std::size_t j = 0; j < reduced_costs.size(); ++j) {
    if (!is_wanted(j)) continue;
    fmt::format_to(std::back_inserter(entries), "{} {}\n", j, reduced_costs[j]);
    ++count;
  }
  if (count == 0) return {};
  return fmt::format("suffix {} {} {} 0 0\n{}\n{}", real_on_variables, count, name.size() + 1, name,
                     entries);
}

/// As `rc`, and by the side of the bound under the names that models written for Ipopt ask for.
std::string reduced_cost_suffixes(const Problem& problem, const SolveResult& result) {
  const std::vector<double>& forces = result.bound_multipliers;
  const std::vector<double> costs = with_other_sign(problem, forces);
  std::vector<double> lower = costs;
  std::vector<double> upper = costs;
  for (std::size_t j = 0; j < costs.size(); ++j) (forces[j] < 0 ? upper : lower)[j] = 0;
  const Bounds& bounds = problem.variable_bounds;
  return variable_suffix("rc", costs, [](std::size_t /*j*/) { return true; }) +
         variable_suffix("ipopt_zL_out", lower,
                         [&](std::size_t j) { return std::isfinite(bounds.lower[j]); }) +
         variable_suffix("ipopt_zU_out", upper,
                         [&](std::size_t j) { return std::isfinite(bounds.upper[j]); });
}

}  // namespace

void use_nl_multipliers(const NlFile& file, CompiledProblem& problem) {
  if (file.duals.empty() && file.reduced_costs.empty()) return;
  SolveResult start{.x = {problem.start().begin(), problem.start().end()},
                    .multipliers = with_other_sign(file.problem, file.duals),
                    .bound_multipliers = with_other_sign(file.problem, file.reduced_costs)};
  start.multipliers.resize(problem.constraint_count());
  if (file.reduced_costs.empty())
    start.bound_multipliers = implied_bound_multipliers(problem, start);
  problem.set_warm_start(start);
}

std::string sol_text(const NlFile& file, std::string_view message, const SolveResult& result) {
  std::string text;
  const auto line = [&](const auto& value) {
    fmt::format_to(std::back_inserter(text), "{}\n", value);
  };
  // An empty line ends the message.
  std::ranges::replace_copy(message, std::back_inserter(text), '\n', ' ');
  text += "\n\n";

  const NlHeader& header = file.header;
  if (!header.options.empty()) {
    line("Options");
    line(header.options.size() + (header.bound_tolerance ? 2 : 0));
    for (const long option : header.options) line(option);
    for (const std::size_t count :
         {header.constraints, result.multipliers.size(), header.variables, result.x.size()}) {
      line(count);
    }
    if (header.bound_tolerance) line(*header.bound_tolerance);
  }
  for (const double dual : with_other_sign(file.problem, result.multipliers)) line(dual);
  for (const double value : result.x) line(value);
  line(fmt::format("objno 0 {}", result_code(result.status)));
  if (header.wants_suffixes && !result.x.empty())
    text += reduced_cost_suffixes(file.problem, result);
  return text;
}

}  // namespace costate::detail
