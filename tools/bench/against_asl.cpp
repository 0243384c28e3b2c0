// Derivatives of the largest .nl files, against the AMPL Solver Library. Both sides get a new point
// at every call, so neither can reuse a value, and the library runs with the faster of its readers.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>

#include "ampl_model.hpp"
#include "bench.hpp"
#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "costate/formats/nl.hpp"
#include "data_folder.hpp"

namespace costate::bench {
namespace {

#if COSTATE_HAS_ASL

/// One derivative of one model. Each job evaluates it at two points in turn.
struct Contest {
  using Rival = std::function<void(std::span<double> inputs, std::span<double> entries)>;

  std::string_view derivative;
  std::function<Tape()> derive;
  std::vector<Rival> rivals;
  std::size_t rival_size;
};

double sum_of_squares(std::span<const double> values) {
  return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

/// Prints a row, and returns how many times faster we are.
double hold_contest(std::string_view model, const Tape& problem, const Contest& contest) {
  std::optional<Function> ours;
  const double set_up = time_once([&] { ours.emplace(contest.derive()); });

  std::array<std::vector<double>, 2> points;
  points[0].assign(problem.start().begin(), problem.start().end());
  for (const double x : points[0]) points[1].push_back(x * (1 + 1e-12) + 1e-14);
  for (std::vector<double>& point : points) point.resize(ours->input_count(), 1);  // the weights

  std::vector<double> our_entries(ours->output_count(), std::nan(""));
  std::vector<double> their_entries(contest.rival_size);
  std::vector<std::function<void()>> jobs{[&] {
    for (const std::vector<double>& point : points) (*ours)(point, our_entries);
  }};
  for (const Contest::Rival& rival : contest.rivals) {
    jobs.emplace_back([&] {
      for (std::vector<double>& point : points) rival(point, their_entries);
    });
  }
  const std::vector<double> seconds = time_together(jobs);
  const double expected = sum_of_squares(their_entries);
  if (!(std::abs(sum_of_squares(our_entries) - expected) <= 1e-8 * expected)) {
    throw Error(fmt::format("the two sides disagree on the {} of {}", contest.derivative, model));
  }

  const double theirs = *std::min_element(seconds.begin() + 1, seconds.end());
  fmt::print("{:<24} {:<9} {:>8} {:>10.1f} {:>11.1f} {:>9.1f} {:>7.1f}\n", model,
             contest.derivative, our_entries.size(), 1e3 * set_up, 1e6 * seconds[0] / 2,
             1e6 * theirs / 2, theirs / seconds[0]);
  return theirs / seconds[0];
}

/// The speed-ups of the gradient, the Jacobian and the Hessian.
std::array<double, 3> compare_on_model(const std::filesystem::path& path) {
  const Tape tape = read_nl(path).tape;
  const std::size_t n = tape.input_count();
  AmplModel light(path, AmplModel::Reader::first_order);
  AmplModel full(path, AmplModel::Reader::second_order);
  std::vector<double> values(tape.output_count());

  const auto after_first = [](const Tape& whole) {
    std::vector<std::size_t> outputs(whole.output_count() - 1);
    std::iota(outputs.begin(), outputs.end(), 1);
    return whole.with_outputs(outputs);
  };
  const auto with_both = [&](auto evaluate) {
    return std::vector<Contest::Rival>{std::bind_front(evaluate, &light),
                                       std::bind_front(evaluate, &full)};
  };
  const auto their_hessian = [&](std::span<double> inputs, std::span<double> entries) {
    full.values(inputs.first(n), values);
    full.hessian(inputs.subspan(n), entries);
  };
  const std::string model = path.stem().string();
  return {hold_contest(model, tape,
                       {"gradient", [&] { return after_first(adjoint(tape.with_outputs({0}))); },
                        with_both(&AmplModel::gradient), n}),
          hold_contest(model, tape,
                       {"Jacobian", [&] { return sparse_jacobian(after_first(tape)).tape; },
                        with_both(&AmplModel::jacobian), light.jacobian_size()}),
          hold_contest(model, tape,
                       {"Hessian",
                        [&] { return sparse_hessian(tape).tape; },
                        {their_hessian},
                        full.hessian_size()})};
}

void compare_with_asl(Arguments arguments) {
  const auto folder = data_folder() / "nl";
  if (!std::filesystem::is_directory(folder)) {
    fmt::print("skipped: no models in {}\n", folder.string());
    return;
  }
  // The five largest by bytes, and the five largest by variables.
  std::vector<std::string> models{
      "mzhao_bfb", "dtoc5", "saif", "opf_662bus", "SemiBatchPolymerization", "corkscrw"};
  if (!arguments.empty()) models.assign(arguments.begin(), arguments.end());

  fmt::print("{:<24} {:<9} {:>8} {:>10} {:>11} {:>9} {:>7}\n", "model", "", "entries", "set-up, ms",
             "costate, us", "ASL, us", "ratio");
  std::array<double, 3> least{infinity, infinity, infinity};
  for (const std::string& model : models) {
    std::ranges::transform(compare_on_model(folder / (model + ".nl")), least, least.begin(),
                           std::ranges::min);
  }
  at_least("the least speed-up of a gradient", least[0], 3);
  at_least("the least speed-up of a Jacobian", least[1], 3);
  at_least("the least speed-up of a Hessian", least[2], 3);
}

#else

void compare_with_asl(Arguments) { fmt::print("skipped: built without the AMPL Solver Library\n"); }

#endif

const Section asl_section("asl", "derivatives of .nl files, against the AMPL Solver Library",
                          compare_with_asl);

}  // namespace
}  // namespace costate::bench
