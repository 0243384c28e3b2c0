// What goes wrong when a program is compiled otherwise than the library was. It is built with many
// sets of flags, as a program and as a module that is loaded at run time.

#include <cmath>
#include <costate/costate.hpp>
#include <cstdio>
#include <vector>

namespace {

bool is_near(const char* what, double actual, double expected, double tolerance) {
  const bool is_right = std::abs(actual - expected) <= tolerance;
  if (!is_right) std::printf("%s is %.17g, and should be %.17g\n", what, actual, expected);
  return is_right;
}

/// Eigen's matrices are made by one side and freed by the other.
bool matrices_cross() {
  const std::vector<double> at{1, 2, 3};
  const costate::Tape tape = costate::record(at, [](auto x) { return x[0] * x[0] * x[1] + x[2]; });
  costate::Hessian hessian(tape);
  costate::Jacobian original(tape);
  costate::Jacobian jacobian = original;
  Eigen::SparseMatrix<double> kept = hessian(at);
  kept.insert(2, 2) = 1;
  return is_near("a dense Hessian", hessian.dense(at)(0, 1), 2, 0) &&
         is_near("a sparse Hessian", kept.sum(), 9, 0) &&
         is_near("a Jacobian", jacobian.dense(at)(0, 0), 4, 0);
}

/// No Eigen type crosses, but both sides instantiate the same decompositions.
bool templates_stay_apart() {
  Eigen::MatrixXd a = Eigen::MatrixXd::Random(30, 30);
  a = a * a.transpose() + Eigen::MatrixXd::Identity(30, 30);
  const Eigen::VectorXd ones = Eigen::VectorXd::Ones(30);
  const double miss = (a.llt().solve(ones) - a.partialPivLu().solve(ones)).norm();

  costate::ControlProblem problem(0, 1);
  const auto x = problem.add_state("x", {.initial = 2});
  const auto u = problem.add_control("u", {.lower = -5});
  problem.set_dynamics([&](auto& now) { return std::array{now[u] - now[x]}; });
  const auto cost =
      problem.add_integral("cost", [&](auto& now) { return now[x] * now[x] + now[u] * now[u]; });
  problem.minimize([&](auto& ends) { return ends[cost]; });
  // From the Riccati equation p' = p² + 2p - 1, with p(1) = 0.
  const double optimum = 4 / (1 + std::sqrt(2.0) / std::tanh(std::sqrt(2.0)));
  return is_near("the program's own solve", miss, 0, 1e-12) &&
         is_near("the chord method's optimum",
                 costate::solve_with("chord", problem, {.intervals = 50}).objective, optimum,
                 1e-4) &&
         is_near("the default optimum",
                 costate::solve_with("auto", problem, {.intervals = 50}).objective, optimum, 1e-4);
}

/// The library relies on NaN and infinity, even where the program has sworn off them.
bool special_values_hold() {
  const costate::Gradient gradient(costate::record({1.0}, [](auto x) {
    return x[0] * sqrt(x[0]) + select(isfinite(1 / x[0]), 0, 5) + fmax(log(x[0] - 3), 2 * x[0]);
  }));
  std::vector<double> slope(1);
  return is_near("a value", gradient({0.0}, slope), 5, 0) && is_near("a slope", slope[0], 2, 0);
}

}  // namespace

extern "C" int run_checks() {
  return matrices_cross() && templates_stay_apart() && special_values_hold() ? 0 : 1;
}

int main() { return run_checks(); }
