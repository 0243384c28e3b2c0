// The README's example: record a function once, and get its gradient anywhere.

#include <cmath>
#include <costate/core.hpp>
#include <cstdio>
#include <vector>

int main() {
  std::vector<double> u{0.3, 0.4}, g(2);
  costate::Tape tape = costate::record(u, [](std::span<const costate::Var> x) {
    auto s = x[0] + x[1];
    return exp(s) + sin(s * s);
  });

  costate::Gradient gradient(tape);               // native code, compiled once
  double value = gradient(u, g);                  // at any point, without allocating
  double ratio = costate::certify(tape).ratio();  // counted, and never above 3

  std::printf("value %g, gradient (%g, %g), cost ratio %.2f\n", value, g[0], g[1], ratio);
  const double slope = std::exp(0.7) + 1.4 * std::cos(0.49);
  return std::abs(g[0] - slope) < 1e-14 && ratio <= 3 ? 0 : 1;
}
