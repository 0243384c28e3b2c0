// The solvers on public models, on NIST's fits and on control problems. The tables are Markdown.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "bench/bench.hpp"
#include "bench/control_problems.hpp"
#include "bench/data_folder.hpp"
#include "bench/memory.hpp"
#include "bench/nist.hpp"
#include "costate/control/transcription.hpp"
#include "costate/formats/nl.hpp"
#include "costate/nlp/solvers.hpp"

namespace costate::bench {
namespace {

/// The quickest of several cold solves, each on its own copy of the compiled problem.
SolveResult quickest_solve(const CompiledProblem& problem, std::string_view solver, double budget) {
  SolveResult quickest{.seconds = infinity};
  for (double spent = 0; spent < budget;) {
    CompiledProblem copy = problem;
    SolveResult result = solve(copy, *nlp_solver(solver), {.max_seconds = 30});
    spent += result.seconds + 0.02;
    if (result.seconds < quickest.seconds) quickest = std::move(result);
  }
  return quickest;
}

/// With its functions compiled, but none of a solver's own analysis done.
CompiledProblem compiled_in_full(const Problem& problem) {
  CompiledProblem compiled(problem);
  (void)compiled.jacobian_entries();
  (void)compiled.hessian_entries();
  return compiled;
}

std::string solve_cells(const SolveResult& result) {
  const std::string answer = result.is_optimal() ? fmt::format("{:.9g}", result.objective)
                                                 : std::string(to_string(result.status));
  return fmt::format("{} | {} | {:.2f}", answer, result.iterations, 1e3 * result.seconds);
}

bool is_as_good(const SolveResult& ours, const SolveResult& theirs, double sign) {
  return ours.is_optimal() && sign * (ours.objective - theirs.objective) <=
                                  1e-6 * std::max(1.0, std::abs(theirs.objective));
}

bool has_ipopt() {
  if (!COSTATE_HAS_IPOPT) fmt::print("skipped: this build has no Ipopt\n");
  return COSTATE_HAS_IPOPT;
}

bool has_data(const std::filesystem::path& folder) {
  if (std::filesystem::is_directory(folder)) return true;
  fmt::print("skipped: there is no {}\n", folder.string());
  return false;
}

void solve_nl_files(Arguments names) {
  const std::filesystem::path folder = data_folder() / "nl";
  if (!has_ipopt() || !has_data(folder)) return;
  fmt::print("| model | n | m | interior-point | iterations | ms | ipopt | iterations | ms |\n");
  fmt::print("| --- | --: | --: | --: | --: | --: | --: | --: | --: |\n");
  std::set<std::filesystem::path> files(std::filesystem::directory_iterator(folder), {});
  if (const std::filesystem::path hard = data_folder() / "nl-hard"; has_data(hard)) {
    files.insert(std::filesystem::directory_iterator(hard), {});
  }
  std::vector<double> speedups;
  double solved_by_ipopt = 0;
  for (const std::filesystem::path& file : files) {
    const std::string name = file.stem().string();
    if (file.extension() != ".nl") continue;
    if (!names.empty() && std::ranges::count(names, name) == 0) continue;
    const Problem model = read_nl(file);
    if (!model.integer_variables.empty()) continue;
    const CompiledProblem problem = compiled_in_full(model);
    const SolveResult ours = quickest_solve(problem, "interior-point", 0.1);
    const SolveResult theirs = quickest_solve(problem, "ipopt", 0.1);
    fmt::print("| {} | {} | {} | {} | {} |\n", name, model.variable_count(),
               model.constraint_count(), solve_cells(ours), solve_cells(theirs));
    if (!theirs.is_optimal()) continue;
    ++solved_by_ipopt;
    if (is_as_good(ours, theirs, problem.sign())) speedups.push_back(theirs.seconds / ours.seconds);
  }
  fmt::print("\nas good on {} of the {} that ipopt solves, and {:.1f} times faster on those\n",
             speedups.size(), solved_by_ipopt, geometric_mean(speedups));
  at_least("share solved as well", static_cast<double>(speedups.size()) / solved_by_ipopt, 0.9);
}

void fit_nist_data(Arguments /*arguments*/) {
  if (!has_data(data_folder() / "nist")) return;
  const std::vector<nist::Fit> fits = nist::read_fits(data_folder() / "nist");
  fmt::print("| solver | fits with 6 digits | the others (data set and start) |\n");
  fmt::print("| --- | --: | --- |\n");
  int solved_by_auto = 0;
  for (const char* solver : {"auto", "levenberg-marquardt", "interior-point"}) {
    std::string others;
    int solved = 0;
    for (const nist::Fit& fit : fits) {
      if (fit.certified_digits(solve(fit.problem, *nlp_solver(solver)).x) >= 6) {
        ++solved;
      } else {
        others += (others.empty() ? "" : ", ") + fit.name;
      }
    }
    if (solver == std::string_view("auto")) solved_by_auto = solved;
    fmt::print("| `{}` | {} | {} |\n", solver, solved, others);
  }
  at_least("fits that auto reaches", solved_by_auto, 53);
}

struct NamedControlProblem {
  std::string_view name;
  ControlProblem (*make)();
};

Problem on_grid(const NamedControlProblem& problem, std::size_t intervals) {
  return Transcription(problem.make(), {.intervals = intervals, .form = Form::simultaneous})
      .problem();
}

void race_on_control_problems(Arguments /*arguments*/) {
  if (!has_ipopt()) return;
  const std::array<NamedControlProblem, 14> all{{{"rocket", problems::rocket},
                                                 {"Boldyrev 1.1", problems::boldyrev_1_1},
                                                 {"Boldyrev 1.2", problems::boldyrev_1_2},
                                                 {"Boldyrev 2.1", problems::boldyrev_2_1},
                                                 {"Boldyrev 2.2", problems::boldyrev_2_2},
                                                 {"Boldyrev 3.1", problems::boldyrev_3_1},
                                                 {"Boldyrev 3.2", problems::boldyrev_3_2},
                                                 {"scalar LQ", problems::scalar_lq},
                                                 {"least energy", problems::least_energy},
                                                 {"Bryson-Denham", problems::bryson_denham},
                                                 {"brachistochrone", problems::brachistochrone},
                                                 {"narrowest tube", problems::narrowest_tube},
                                                 {"cart-pole", problems::cart_pole},
                                                 {"orbit transfer", problems::orbit_transfer}}};
  fmt::print("| problem | interior-point | iterations | ms | ipopt | iterations | ms | ratio |\n");
  fmt::print("| --- | --: | --: | --: | --: | --: | --: | --: |\n");
  std::vector<double> speedups;
  double worse = 0;
  for (const NamedControlProblem& named : all) {
    const CompiledProblem problem = compiled_in_full(on_grid(named, 1000));
    const SolveResult ours = quickest_solve(problem, "interior-point", 0.2);
    const SolveResult theirs = quickest_solve(problem, "ipopt", 0.5);
    speedups.push_back(theirs.seconds / ours.seconds);
    worse += is_as_good(ours, theirs, problem.sign()) ? 0 : 1;
    fmt::print("| {} | {} | {} | {:.1f} |\n", named.name, solve_cells(ours), solve_cells(theirs),
               speedups.back());
  }
  at_most("answers worse than ipopt's", worse, 0);
  at_least("times faster than ipopt, geometric mean", geometric_mean(speedups), 5);
}

void refine_control_grids(Arguments /*arguments*/) {
  fmt::print(
      "| problem | intervals | objective | iterations | ms | µs an iteration and interval "
      "| kB an interval |\n| --- | --: | --: | --: | --: | --: | --: |\n");
  double time_growth = 0;
  double memory_growth = 0;
  for (const NamedControlProblem& named :
       {NamedControlProblem{"rocket", problems::rocket},
        NamedControlProblem{"brachistochrone", problems::brachistochrone}}) {
    std::vector<double> microseconds;
    std::vector<double> kilobytes;
    for (const std::size_t intervals : {1000, 10'000, 100'000}) {
      SolveResult result;
      const double megabytes = peak_megabytes([&] {
        CompiledProblem problem(on_grid(named, intervals));
        result = solve(problem, InteriorPoint());
      });
      const auto count = static_cast<double>(intervals);
      microseconds.push_back(result.is_optimal() ? 1e6 * result.seconds / result.iterations / count
                                                 : infinity);
      kilobytes.push_back(1e3 * megabytes / count);
      fmt::print("| {} | {} | {} | {:.2f} | {:.1f} |\n", named.name, intervals, solve_cells(result),
                 microseconds.back(), kilobytes.back());
    }
    time_growth = std::max(time_growth, microseconds.back() / microseconds.front());
    memory_growth = std::max(memory_growth, kilobytes.back() / kilobytes.front());
  }
  // Linear growth is 1 and quadratic is 100. The smallest grid has the advantage of the cache.
  at_most("growth of the time an iteration and interval", time_growth, 3);
  at_most("growth of the memory an interval", memory_growth, 1.5);
}

const Section nl_section("nl", "interior-point against ipopt on .nl models [NAME...]",
                         solve_nl_files);
const Section nist_section("nist", "certified digits in NIST's regressions", fit_nist_data);
const Section control_section("control", "interior-point against ipopt at 1000 intervals",
                              race_on_control_problems);
const Section grids_section("grids", "interior-point from 1000 to 100000 intervals",
                            refine_control_grids);

}  // namespace
}  // namespace costate::bench
