// First derivatives in every form: compiled, as tapes, and step by step. Then parameters, guards,
// and the search for a NaN.

#include <cmath>
#include <costate/core.hpp>
#include <cstdio>
#include <vector>

namespace {

using costate::Var;

bool near(double actual, double expected) { return std::abs(actual - expected) < 1e-14; }

bool three_ways_to_a_gradient() {
  const std::vector<double> u{3.0, 0.5};
  const costate::Tape tape =
      costate::record(u, [](std::span<const Var> x) { return x[0] * sin(x[1]); });

  std::vector<double> g(2);
  const costate::Gradient gradient(tape);
  const double value = gradient(u, g);

  std::vector<double> value_and_slope(2);
  const costate::Function along(costate::tangent(tape));
  along({3.0, 0.5, /* the direction: */ 0.0, 1.0}, value_and_slope);

  const costate::Sweep sweep = costate::sweep(tape, u);
  for (std::size_t j = 0; j < tape.step_count(); ++j) {
    std::printf("%-14s value %.4f, costate %.4f\n", tape.formula(j).c_str(), sweep.values[j],
                sweep.costates[j]);
  }

  const double slope = 3 * std::cos(0.5);
  return near(value, 3 * std::sin(0.5)) && near(g[1], slope) && near(value_and_slope[1], slope) &&
         near(sweep.gradient[1], slope);
}

bool a_parameter_changes() {
  const costate::Tape spring = costate::record(
      {1.0}, {2.0}, [](auto x, auto stiffness) { return stiffness[0] * x[0] * x[0] / 2; });
  costate::Gradient force(spring);
  force.set_parameters({5.0});

  std::vector<double> g(1);
  force({3.0}, g);
  return near(g[0], 15);
}

bool a_branch_changes() {
  const costate::Gradient guarded(
      costate::record({1.0}, [](auto x) { return x[0] > 0 ? sqrt(x[0]) : -x[0]; }));
  const costate::Gradient two_sided(
      costate::record({1.0}, [](auto x) { return select(x[0] > 0, sqrt(x[0]), -x[0]); }));

  std::vector<double> g(1);
  try {
    guarded({-2.0}, g);
    return false;
  } catch (const costate::BranchChanged& error) {
    std::printf("%s\n", error.what());
  }
  return two_sided({-2.0}, g) == 2 && g[0] == -1;
}

bool a_nan_is_traced() {
  const costate::Tape tape = costate::record({3.0}, [](auto x) { return exp(log(x[0] - 2)); });
  const auto origin = costate::find_nan(tape, costate::sweep(tape, {1.0}));
  if (origin) std::puts(origin->message.c_str());  // x2 = log(x1) is not a number at x1 = -1
  return origin && origin->where == costate::Ref::step(1);
}

}  // namespace

int main() {
  const bool is_right = three_ways_to_a_gradient() && a_parameter_changes() && a_branch_changes() &&
                        a_nan_is_traced();
  return is_right ? 0 : 1;
}
