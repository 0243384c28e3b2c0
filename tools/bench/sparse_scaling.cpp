// How the cost of a sparse Jacobian and Hessian grows with the problem.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>

#include "bench.hpp"
#include "bundle_adjustment.hpp"
#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "data_folder.hpp"
#include "sparse_problems.hpp"

namespace costate::bench {
namespace {

struct MatrixCost {
  std::size_t entries = 0;
  std::size_t bytes = 0;
  double deriving = 0;
  double compiling = 0;
  double evaluating = 0;

  void add(const Tape& tape, SparseDerivative (*derive)(const Tape&)) {
    SparseDerivative matrix;
    const auto make = [&] { matrix = derive(tape); };
    deriving += std::min({time_once(make), time_once(make), time_once(make)});
    std::optional<Function> function;
    compiling += time_once([&] { function.emplace(matrix.tape); });
    std::vector<double> point(tape.start().begin(), tape.start().end());
    point.resize(function->input_count(), 1);  // the weights
    std::vector<double> values(matrix.pattern.size());
    evaluating += time_best([&] { (*function)(point, values); });
    entries += values.size();
    bytes += matrix.tape.memory_bytes();
  }

  void print(std::string_view name, std::size_t variables) const {
    fmt::print("{:<18} {:>9} {:>9} {:>9.1f} {:>11.0f} {:>12.0f} {:>13.3f}\n", name, variables,
               entries, static_cast<double>(bytes) / 1e6, 1e3 * deriving, 1e3 * compiling,
               1e3 * evaluating);
  }
};

/// The defects of a pendulum's Euler steps, each a call of one tape.
std::vector<Var> called_stage_rows(std::span<const Var> u) {
  const Subroutine stage(record({0.0, 0.0, 0.0}, [](std::span<const Var> x) {
    return std::array{x[0] + 0.1 * x[1], x[1] + 0.1 * (x[2] * cos(x[0]) - sin(x[0]))};
  }));
  std::vector<Var> rows;
  for (std::size_t k = 0; k + 4 < u.size(); k += 3) {
    const std::vector<Var> next = stage(u.subspan(k, 3));
    rows.insert(rows.end(), {next[0] - u[k + 3], next[1] - u[k + 4]});
  }
  return rows;
}

void measure_growth(std::string_view name, problems::Rows rows) {
  constexpr std::array<std::size_t, 2> sizes{10'000, 100'000};
  std::array<MatrixCost, 2> costs;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    const Tape tape = record(std::vector(sizes[k], 0.5), rows);
    costs[k].add(tape, sparse_jacobian);
    costs[k].add(tape, sparse_hessian);
    costs[k].print(name, sizes[k]);
  }
  // Linear growth is 10, and more where the larger problem leaves a cache. Quadratic is 100.
  at_most("  growth of the time to derive", costs[1].deriving / costs[0].deriving, 25);
  at_most("  growth of the tapes",
          static_cast<double>(costs[1].bytes) / static_cast<double>(costs[0].bytes), 10.5);
}

void measure_bundle_adjustment() {
  const auto path = data_folder() / "adbench" / "ba1_n49_m7776_p31843.txt";
  if (!std::filesystem::exists(path)) {
    fmt::print("skipped: there is no {}\n", path.string());
    return;
  }
  const Tape tape = problems::BundleAdjustment(path).tape();
  MatrixCost cost;
  cost.add(tape, sparse_jacobian);
  cost.print("bundle, Jacobian", tape.input_count());
}

void measure_sparse_scaling(Arguments) {
  fmt::print("{:<18} {:>9} {:>9} {:>9} {:>11} {:>12} {:>13}\n", "Jacobian + Hessian", "variables",
             "entries", "tapes, MB", "derive, ms", "compile, ms", "evaluate, ms");
  measure_growth("banded", problems::banded_rows);
  measure_growth("arrowhead", problems::arrowhead_rows);
  measure_growth("running sum", problems::rows_on_a_clock);
  measure_growth("calls of a stage", called_stage_rows);
  measure_bundle_adjustment();
}

const Section sparse_section("sparse", "how sparse Jacobians and Hessians scale",
                             measure_sparse_scaling);

}  // namespace
}  // namespace costate::bench
