// Differentiate the scheme, or discretise the costate equation? Only the first gives the gradient
// of what is really computed. The second is wrong by O(h²) in each entry, which is enough to stall
// an optimiser near the optimum.
//
// The problem: x' = u - x³, x(0) = 1, minimise x(1)²/2, by Euler's scheme at u = 0.5.

#include <algorithm>
#include <cmath>
#include <costate/control/transcription.hpp>
#include <costate/core.hpp>
#include <cstdio>
#include <vector>

namespace {

constexpr double control = 0.5;

std::vector<double> gradient_of_the_tape(std::size_t intervals) {
  costate::ControlProblem problem(0, 1);
  const auto x = problem.add_state("x", {.initial = 1});
  const auto u = problem.add_control("u", {.start = control});
  problem.set_rate(x, [&](const auto& at) { return at[u] - pow(at[x], 3); });
  problem.minimize([&](const auto& ends) { return pow(ends.final[x], 2) / 2; });

  const costate::Transcription reduced(
      problem,
      {.scheme = costate::Scheme::euler, .intervals = intervals, .form = costate::Form::reduced});
  const costate::Tape& tape = reduced.problem().tape;
  return costate::sweep(tape, tape.start()).gradient;
}

/// The two ways on paper. Here f_x = -3x² and f_u = 1.
struct PaperGradients {
  std::vector<double> discrete;    // p_i = p_{i+1} + h f_x p_{i+1}, and h p_{i+1}
  std::vector<double> continuous;  // p_{i+1} = p_i - h f_x p_i, and h p_i
};

PaperGradients gradients_on_paper(std::size_t intervals) {
  const double h = 1.0 / static_cast<double>(intervals);
  std::vector<double> x{1};
  while (x.size() <= intervals) x.push_back(x.back() + h * (control - std::pow(x.back(), 3)));

  PaperGradients gradients{std::vector<double>(intervals), std::vector<double>(intervals)};
  double discrete = x.back();
  double continuous = x.back();
  for (std::size_t i = intervals; i-- > 0;) {
    const double f_x = -3 * x[i] * x[i];
    gradients.discrete[i] = h * discrete;
    discrete += h * f_x * discrete;
    continuous /= 1 - h * f_x;
    gradients.continuous[i] = h * continuous;
  }
  return gradients;
}

double distance(const std::vector<double>& a, const std::vector<double>& b) {
  double most = 0;
  for (std::size_t i = 0; i < a.size(); ++i) most = std::max(most, std::abs(a[i] - b[i]));
  return most;
}

}  // namespace

int main() {
  std::printf("largest difference from the tape's gradient\n");
  std::printf("intervals  discrete costates  discretised costate equation\n");
  bool is_as_expected = true;
  double last_error = 0;
  for (const std::size_t intervals : {20, 40, 80, 160}) {
    const std::vector<double> exact = gradient_of_the_tape(intervals);
    const PaperGradients paper = gradients_on_paper(intervals);
    const double rounding = distance(exact, paper.discrete);
    const double error = distance(exact, paper.continuous);
    std::printf("%9zu  %17.1e  %28.1e\n", intervals, rounding, error);

    const bool falls_fourfold = last_error == 0 || std::abs(last_error / error - 4) < 0.3;
    is_as_expected = is_as_expected && rounding < 1e-15 && falls_fourfold;
    last_error = error;
  }
  return is_as_expected ? 0 : 1;
}
