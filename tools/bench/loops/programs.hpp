#pragma once

// Long programs, as the steps that they repeat. plain.cpp repeats them with `for` on `double`, and
// ../loops.cpp with recorded loops.

#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "bench/workloads/adbench.hpp"

namespace costate::bench {

/// Runge-Kutta steps of y₀′ = x₀ and yᵢ′ = xᵢ·yᵢ₋₁ from y = 1, and the sum of the squares of y.
struct CoupledStates {
  std::size_t states = 100'000;
  std::size_t steps = 100;

  /// `work` has room for five states. `next` may be `y`.
  template <class T>
  void step(const T* y, const T* x, T* next, T* work) const {
    const std::size_t n = states;
    const double h = 2.0 / static_cast<double>(steps);
    const auto rates = [&](const T* at, T* k) {
      k[0] = x[0];
      for (std::size_t i = 1; i < n; ++i) k[i] = x[i] * at[i - 1];
    };
    const auto ahead = [&](const T* k, double by) {
      T* at = work + 4 * n;
      for (std::size_t i = 0; i < n; ++i) at[i] = y[i] + by * k[i];
      return at;
    };
    const std::array k{work, work + n, work + 2 * n, work + 3 * n};
    rates(y, k[0]);
    rates(ahead(k[0], h / 2), k[1]);
    rates(ahead(k[1], h / 2), k[2]);
    rates(ahead(k[2], h), k[3]);
    for (std::size_t i = 0; i < n; ++i) {
      next[i] = y[i] + h / 6 * (k[0][i] + 2 * (k[1][i] + k[2][i]) + k[3][i]);
    }
  }
};

/// A long short-term memory that predicts the next entry of a series, and its squared error.
struct Recurrent {
  static constexpr std::size_t hidden = 32;
  static constexpr std::size_t features = 8;
  static constexpr std::size_t gates = 4 * hidden;
  static constexpr std::size_t weights = gates * (hidden + features + 1) + hidden;
  std::size_t steps = 5000;
  std::vector<double> series = workloads::noise_table(static_cast<int>((steps + 1) * features), 9);

  /// The state is the outputs, the cells and the error so far. `seen` is two rows of the series.
  template <class T, class Seen>
  static std::array<T, 2 * hidden + 1> step(const T* state, const T* w, const Seen* seen) {
    using std::exp, std::tanh;
    std::array<T, gates> z;
    for (std::size_t i = 0; i < gates; ++i) z[i] = *w++;
    for (std::size_t j = 0; j < hidden + features; ++j) {
      const T input = j < hidden ? state[j] : seen[j - hidden];
      for (std::size_t i = 0; i < gates; ++i) z[i] += *w++ * input;
    }
    const auto gate = [&](std::size_t i) { return 1 / (1 + exp(-z[i])); };
    std::array<T, 2 * hidden + 1> next;
    T miss = -seen[features];
    for (std::size_t i = 0; i < hidden; ++i) {
      next[hidden + i] = gate(i) * state[hidden + i] + gate(hidden + i) * tanh(z[2 * hidden + i]);
      next[i] = gate(3 * hidden + i) * tanh(next[hidden + i]);
      miss += w[i] * next[i];
    }
    next.back() = state[2 * hidden] + miss * miss;
    return next;
  }
};

/// The deviance of a series under a Kalman filter of four states, whose first is measured. The
/// inputs are the transition matrix and the logarithms of five standard deviations.
struct Kalman {
  static constexpr std::size_t n = 4;
  static constexpr std::size_t inputs = n * n + n + 1;
  static constexpr std::size_t state_size = n + n * n + 1;
  std::size_t steps = 100'000;
  std::vector<double> series = workloads::noise_table(static_cast<int>(steps), 11);

  template <class T>
  static std::array<T, inputs> model(const T* u) {
    using std::exp;
    std::array<T, inputs> model;
    for (std::size_t k = 0; k < inputs; ++k) model[k] = k < n * n ? u[k] : exp(2 * u[k]);
    return model;
  }

  /// The state is the mean, the covariance and the deviance so far.
  template <class T, class Seen>
  static std::array<T, state_size> step(const T* state, const T* a, Seen seen) {
    using std::log;
    const auto dot = [](const T* x, const T* y) {
      T sum = x[0] * y[0];
      for (std::size_t k = 1; k < n; ++k) sum += x[k] * y[k];
      return sum;
    };
    std::array<T, n> mean;
    std::array<T, n * n> half;
    std::array<T, n * n> spread;
    for (std::size_t i = 0; i < n; ++i) {
      mean[i] = dot(a + i * n, state);
      for (std::size_t j = 0; j < n; ++j) half[i * n + j] = dot(a + i * n, state + n + j * n);
      for (std::size_t j = 0; j < n; ++j) spread[i * n + j] = dot(&half[i * n], a + j * n);
      spread[i * n + i] += a[n * n + i];
    }
    const T variance = spread[0] + a[inputs - 1];
    const T surprise = seen - mean[0];
    std::array<T, state_size> next;
    for (std::size_t i = 0; i < n; ++i) {
      const T gain = spread[i * n] / variance;
      next[i] = mean[i] + gain * surprise;
      for (std::size_t j = 0; j < n; ++j)
        next[n + i * n + j] = spread[i * n + j] - gain * spread[j];
    }
    next.back() = state[state_size - 1] + log(variance) + surprise * surprise / variance;
    return next;
  }
};

// Compiled with -O3 -march=native. None allocates inside its loops.
double plain_value(const workloads::Gmm& mixture, const double* u);
double plain_value(const CoupledStates& system, const double* u);
double plain_value(const Recurrent& network, const double* u);
double plain_value(const Kalman& filter, const double* u);

}  // namespace costate::bench
