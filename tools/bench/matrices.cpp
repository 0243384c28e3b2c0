// Eigen code: value and gradient over the plain function, and what it takes to get there.

#include <fmt/format.h>

#include <array>
#include <optional>

#include "bench/bench.hpp"
#include "bench/memory.hpp"
#include "bench/referee.hpp"
#include "bench/workloads/catalogue.hpp"
#include "costate/tape/eigen.hpp"
// After the header that makes `Var` a scalar.
#include "bench/workloads/matrices.hpp"

namespace costate::bench {
namespace {

struct MatrixFigures {
  double ratio = 0;
  double set_up_seconds = 0;
  double megabytes = 0;
};

MatrixFigures time_matrix_workload(const std::string& name) {
  TimedWorkload workload{.plain = plain_matrix_function(name)};
  if (!workload.plain) throw Error("there is no workload named " + name);
  workloads::visit_matrices(name, [&](const auto& code) {
    workload.point = workloads::start_of(code);
    workload.recorded = [code](std::span<const Var> u) { return code(u.data()); };
  });

  MatrixFigures figures;
  std::optional<Tape> tape;
  std::optional<Gradient> native;
  figures.megabytes = peak_megabytes([&] {
    figures.set_up_seconds =
        time_once([&] { native.emplace(tape.emplace(record(workload.point, workload.recorded))); });
  });
  GradientReferee(workload, *tape).check(name, as_candidate(*native));

  std::vector<double> gradient(workload.point.size());
  // The point moves at each call, since a sparse solve would keep the factors of the same matrix.
  const auto moved_point = [&]() -> const std::vector<double>& {
    workload.point[0] += 1e-9;
    return workload.point;
  };
  const std::array<std::function<void()>, 2> jobs{[&] { workload.plain(moved_point().data()); },
                                                  [&] { (*native)(moved_point(), gradient); }};
  const std::vector<double> seconds = time_together(jobs, 1.5);
  figures.ratio = seconds[1] / seconds[0];
  fmt::print("{:18}{:9}{:10.3f}{:13.3f}{:8.2f}{:10.2f}{:9.0f}\n", name, tape->step_count(),
             1e3 * seconds[0], 1e3 * seconds[1], figures.ratio, figures.set_up_seconds,
             figures.megabytes);
  std::fflush(stdout);
  return figures;
}

void run_matrices(Arguments arguments) {
  std::vector<std::string> names(arguments.begin(), arguments.end());
  if (names.empty())
    names.assign(workloads::matrix_workloads.begin(), workloads::matrix_workloads.end());
  fmt::print("{:18}{:>9}{:>10}{:>13}{:>8}{:>10}{:>9}\n", "workload", "steps", "plain ms",
             "gradient ms", "ratio", "set-up s", "peak MB");
  std::vector<MatrixFigures> figures;
  figures.reserve(names.size());
  for (const std::string& name : names) figures.push_back(time_matrix_workload(name));
  for (std::size_t k = 0; k < names.size(); ++k) {
    at_most(names[k] + ", over the plain function", figures[k].ratio, 3.5);
    at_most(names[k] + ", seconds to set up", figures[k].set_up_seconds, 2);
    at_most(names[k] + ", megabytes to set up", figures[k].megabytes, 500);
  }
}

const Section matrices_section("matrices",
                               "gradients of Eigen's products and decompositions [WORKLOAD...]",
                               run_matrices);

}  // namespace
}  // namespace costate::bench
