// Cold and warm solves of control problems with 3 to 57 states. The table is Markdown.

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "bench/bench.hpp"
#include "bench/control_problems.hpp"
#include "bench/many_states.hpp"
#include "costate/control/transcription.hpp"
#include "costate/nlp/solvers.hpp"

namespace costate::bench {
namespace {

struct StagedProblem {
  std::string_view name;
  ControlProblem problem;
  std::size_t intervals;
  double objective;  ///< Fatrop agrees with it, to within the relaxation of its bounds.
};

long page_faults() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_minflt;
}

void time_cold_and_warm(Arguments /*arguments*/) {
  const std::vector<StagedProblem> all{{"rocket", problems::rocket(), 1000, 132.199187},
                                       {"cart-pole", problems::cart_pole(), 100, 58.888336},
                                       {"quadrotor", problems::quadrotor(), 25, 0.67945439},
                                       {"quadrotor", problems::quadrotor(), 100, 0.67257144},
                                       {"chain", problems::chain(5), 40, 3.22807160},
                                       {"chain", problems::chain(9), 40, 3.52616930}};
  fmt::print(
      "| problem | states | intervals | set-up, ms | iterations | ms | warm: iterations | ms | in "
      "derivatives |\n| --- | --: | --: | --: | --: | --: | --: | --: | --: |\n");
  double worst_error = 0;
  double most_faults = 0;
  double worst_overhead = 0;
  for (const StagedProblem& entry : all) {
    std::optional<CompiledProblem> problem;
    SolveResult cold;
    const double first = time_once([&] {
      problem.emplace(Transcription(entry.problem, {.intervals = entry.intervals}).problem());
      cold = solve(*problem);
    });
    const double cold_seconds = time_best([&] { cold = solve(*problem); }, 0.5);
    worst_error = std::max(
        worst_error, cold.is_optimal() ? std::abs(cold.objective / entry.objective - 1) : infinity);

    // The second state starts 0.01 further on.
    const std::span<const double> recorded = problem->problem().tape.parameters();
    std::vector<double> initial_state(recorded.begin(), recorded.end());
    initial_state[1] += 0.01;
    problem->set_parameters(initial_state);
    problem->set_warm_start(cold);
    SolveResult warm;
    double evaluation_seconds = infinity;
    const double warm_seconds = time_best(
        [&] {
          warm = solve(*problem);
          evaluation_seconds = std::min(evaluation_seconds, warm.evaluation_seconds);
        },
        0.3);
    const double share = evaluation_seconds / warm_seconds;
    const long faults = page_faults();
    warm = solve(*problem);
    most_faults = std::max(most_faults, static_cast<double>(page_faults() - faults));
    worst_overhead = std::max(worst_overhead, warm.is_optimal() ? 1 / share : infinity);
    fmt::print("| {} | {} | {} | {:.0f} | {} | {:.2f} | {} | {:.2f} | {:.0f}% |\n", entry.name,
               entry.problem.model().states.size(), entry.intervals, 1e3 * (first - cold_seconds),
               cold.iterations, 1e3 * cold_seconds, warm.iterations, 1e3 * warm_seconds,
               100 * share);
  }
  at_most("relative error of an optimum", worst_error, 1e-7);
  at_most("page faults in a warm solve", most_faults, 0);
  at_most("a warm solve over the time of its derivatives", worst_overhead, 12);
}

const Section stages_section("stages", "cold and warm solves with 3 to 57 states",
                             time_cold_and_warm);

}  // namespace
}  // namespace costate::bench
