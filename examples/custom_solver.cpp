// A solver written outside the library: gradient descent with Barzilai and Borwein's step length.
// The limits, the callback and the check of the answer come from `solve`.

#include <algorithm>
#include <cmath>
#include <costate/core.hpp>
#include <costate/nlp/solver.hpp>
#include <cstdio>
#include <vector>

namespace {

class TwoPointDescent final : public costate::Solver {
 public:
  [[nodiscard]] std::string name() const override { return "two-point-descent"; }

  [[nodiscard]] std::optional<std::string> refusal(const costate::Problem& problem) const override {
    if (problem.constraint_count() > 0) return "it takes no constraints";
    return std::nullopt;
  }

  [[nodiscard]] costate::Candidate run(costate::CompiledProblem& problem,
                                       costate::Monitor& monitor) const override {
    std::vector<double> x(problem.start().begin(), problem.start().end());
    std::vector<double> gradient(x.size());
    std::vector<double> previous(x.size());
    double objective = 0;
    double length = 1e-3;
    while (problem.values(x, objective, {}) && problem.gradient(x, gradient)) {
      double slope = 0;
      for (const double entry : gradient) slope = std::max(slope, std::abs(entry));
      if (!monitor.proceed(x, objective, 0, slope)) return monitor.interruption();
      if (slope <= monitor.options().tolerance) return {costate::SolveStatus::optimal, "", x};

      length = next_length(length, previous, gradient);
      for (std::size_t j = 0; j < x.size(); ++j) x[j] -= length * gradient[j];
      previous = gradient;
    }
    return {costate::SolveStatus::not_a_number};
  }

 private:
  /// The inverse of the curvature along the last step.
  static double next_length(double length, const std::vector<double>& previous,
                            const std::vector<double>& gradient) {
    double square = 0;
    double fall = 0;
    for (std::size_t j = 0; j < gradient.size(); ++j) {
      square += previous[j] * previous[j];
      fall += previous[j] * (previous[j] - gradient[j]);
    }
    return fall > 0 ? length * square / fall : length;
  }
};

}  // namespace

int main() {
  // The point with the least sum of distances to the corners of a triangle sees each side at 120°.
  const costate::Problem fermat{costate::record({0.2, 0.7}, [](std::span<const costate::Var> p) {
    return hypot(p[0] + 1, p[1]) + hypot(p[0] - 1, p[1]) + hypot(p[0], p[1] - 2);
  })};
  const costate::SolveResult result = costate::solve(fermat, TwoPointDescent());

  std::printf("%s after %d iterations at (%.6f, %.6f): %s\n", result.solver.c_str(),
              result.iterations, result.x[0], result.x[1], result.reason.c_str());
  return result.is_optimal() && std::abs(result.x[1] - 1 / std::sqrt(3.0)) < 1e-7 ? 0 : 1;
}
