// The four structured steps: a call, an implicit step, a user's function and a lookup table.

#include <array>
#include <cmath>
#include <costate/core.hpp>
#include <costate/steps/implicit.hpp>
#include <costate/steps/lookup_table.hpp>
#include <costate/steps/subroutine.hpp>
#include <costate/steps/user_function.hpp>
#include <cstdio>
#include <vector>

namespace {

using costate::Var;

/// Prints the derivative by the first input at the recorded point, and compares it.
bool has_slope(const char* what, const costate::Tape& tape, double expected) {
  std::vector<double> gradient(tape.input_count());
  costate::Gradient{tape}(tape.start(), gradient);
  std::printf("%-26s %.12f\n", what, gradient[0]);
  return std::abs(gradient[0] - expected) < 1e-12;
}

/// A thousand Euler steps of x' = -x², from x(0) to x(1).
bool calls() {
  const costate::Subroutine stage(
      costate::record({1.0}, {0.1}, [](auto x, auto h) { return x[0] - h[0] * x[0] * x[0]; }),
      "stage");
  const costate::Tape tape = costate::record({1.0}, [&](std::span<const Var> start) {
    std::vector<Var> x(start.begin(), start.end());
    for (int k = 0; k < 1000; ++k) x = stage(x, {0.001});
    return x;
  });

  double x = 1;
  double slope = 1;
  for (int k = 0; k < 1000; ++k, x -= 0.001 * x * x) slope *= 1 - 0.002 * x;
  return has_slope("dx(1)/dx(0)", tape, slope);
}

/// Kepler's equation, E - e sin E = M, for the eccentric anomaly E.
bool implicit_step() {
  const costate::Tape residual = costate::record(
      {0.0, 0.0, 0.0}, [](std::span<const Var> u) { return u[0] - u[2] * sin(u[0]) - u[1]; });
  const costate::ImplicitStep kepler(residual, {.name = "kepler"});
  const costate::Tape tape = costate::record({1.0, 0.6}, [&](std::span<const Var> orbit) {
    return kepler(/* guess: */ {orbit[0]}, /* arguments: */ orbit);
  });

  const double anomaly = costate::sweep(tape, tape.start()).outputs[0];
  return has_slope("dE/dM", tape, 1 / (1 - 0.6 * std::cos(anomaly)));
}

/// The integral of exp(-t²) from 0, as another library might compute it.
double gaussian_integral(double x) { return std::erf(x) * std::sqrt(std::atan(1.0)); }

bool user_function() {
  const costate::UserFunction integral({
      .name = "integral",
      .value = [](auto x, auto y) { y[0] = gaussian_integral(x[0]); },
      .jacobian = [](auto x, auto dy) { dy[0] = std::exp(-x[0] * x[0]); },
      .hessians = [](auto x, auto ddy) { ddy[0] = -2 * x[0] * std::exp(-x[0] * x[0]); },
  });
  const costate::Tape tape = costate::record({0.5}, [&](auto u) { return integral({2 * u[0]}); });
  return has_slope("the integral's slope", tape, 2 * std::exp(-1.0));
}

bool lookup_table() {
  const costate::LookupTable drag(
      {0.8, 1.0, 1.2}, {0.2, 0.5, 0.4},
      {.name = "drag", .interpolation = costate::Interpolation::cubic_spline});
  const costate::Tape tape = costate::record({1.0}, [&](auto mach) { return drag(mach[0]); });
  // In the middle of three evenly spaced points, the spline has the slope of the outer two.
  return has_slope("the drag's slope at Mach 1", tape, 0.5);
}

}  // namespace

int main() { return calls() && implicit_step() && user_function() && lookup_table() ? 0 : 1; }
