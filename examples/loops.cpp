// Fits a filter to a long series, with loops that are recorded once.

#include <array>
#include <cmath>
#include <cstdio>
#include <span>
#include <utility>
#include <vector>

#include "costate/core.hpp"
#include "costate/steps/loop.hpp"

namespace loop = costate::loop;

/// The squared error with which a smoother predicts the series. `u` is its gain and its drift.
template <class T>
T misfit(std::span<const T> u, const std::vector<double>& series) {
  const auto predict = [](auto level, auto model, auto seen) {
    const auto miss = seen - level;
    return std::pair{level + model[0] * miss + model[1], miss};
  };
  const auto [last, misses] = loop::scan(series.size(), 0.0, predict, u, loop::each(series));
  const auto square = [](auto miss) { return miss * miss; };
  return loop::sum(misses.size(), square, loop::each(misses));
}

int main() {
  std::vector<double> series(10'000);
  for (std::size_t t = 0; t < series.size(); ++t)
    series[t] = std::sin(0.01 * static_cast<double>(t));

  const std::vector<double> point{0.3, 0.01};
  const costate::Gradient gradient(
      costate::record(point, [&](auto u) { return misfit(u, series); }));
  std::array<double, 2> slopes{};
  const double value = gradient(point, slopes);

  // The error is quadratic in the drift, so a central difference of the plain function is exact.
  const auto plain = [&](double drift) { return misfit<double>(std::array{0.3, drift}, series); };
  std::printf("misfit %.6g, gradient %.6g %.6g\n", value, slopes[0], slopes[1]);
  const bool is_right = std::abs(value / plain(0.01) - 1) < 1e-12 &&
                        std::abs(slopes[1] - (plain(0.02) - plain(0)) / 0.02) < 1e-8;
  return is_right ? 0 : 1;
}
