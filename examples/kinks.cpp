// Smooth functions that are written with kinks and shortcuts, at the points where those matter.

#include <cmath>
#include <costate/core.hpp>
#include <costate/derive/kinks.hpp>
#include <costate/exec/matrices.hpp>
#include <cstdio>
#include <vector>

int main() {
  const costate::Tape tape = costate::record({1.0}, [](auto u) {
    const costate::Var size = abs(u[0]);
    return log1p(exp(-size)) + (u[0] + size) / 2;
  });
  for (const costate::Kink& kink : costate::find_kinks(tape, {0.0})) {
    std::puts(kink.message.c_str());  // x1 = abs(u1) is exactly on a kink or a jump, at u1 = 0
  }

  std::vector<double> slope(1);
  const costate::Gradient moved(tape, {.ties = costate::Ties::move});
  moved({0.0}, slope);

  const auto sinc = [](auto u) { return u[0] == 0 ? costate::Var(1) : sin(u[0]) / u[0]; };
  const costate::Tape general = costate::record({0.0}, sinc, costate::Ties::move);
  costate::Hessian curvature(general, {.ties = costate::Ties::move});  // -1/3 at 0
  const double at_zero = curvature({0.0}).coeff(0, 0);

  std::printf("softplus has the slope %g at 0, and sinc the curvature %g\n", slope[0], at_zero);
  return slope[0] == 0.5 && std::abs(at_zero + 1.0 / 3) < 1e-14 ? 0 : 1;
}
