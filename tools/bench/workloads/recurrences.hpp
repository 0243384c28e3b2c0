// Small dense algebra, step after step. Each step waits for the one before, and the plain function
// keeps its state in registers.

#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "bench/workloads/standard.hpp"

namespace costate::workloads {

template <class T>
using Matrix3 = std::array<T, 9>;

/// By rows. With `transposes`, b is read by columns.
template <class T>
Matrix3<T> product_of(const T* a, const T* b, bool transposes = false) {
  Matrix3<T> product;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      T sum = 0.0;
      for (int k = 0; k < 3; ++k) sum += a[3 * i + k] * b[transposes ? 3 * j + k : 3 * k + j];
      product[3 * i + j] = sum;
    }
  }
  return product;
}

/// A recurrent network of 7 units, with a rational activation.
struct Recurrent {
  static constexpr const char* name = "recurrent";
  int steps = 250, n = 7 * 8;
  std::vector<double> signal = noise_table(steps, 3);
  double start(int i) const { return 0.5 * (noise(i) - 0.5); }
  template <class T>
  T operator()(const T* u) const {
    std::array<T, 7> x, next;
    x.fill(T(0.1));
    T loss = 0.0;
    for (int t = 0; t < steps; ++t) {
      for (int i = 0; i < 7; ++i) {
        T sum = u[49 + i] * signal[t];
        for (int j = 0; j < 7; ++j) sum += u[7 * i + j] * x[j];
        next[i] = sum / (1.0 + sum * sum);
      }
      x = next;
      for (const T& unit : x) loss += unit * unit;
    }
    return loss;
  }
};

/// The likelihood of a Kalman filter with 3 states, of which the first is observed.
struct Kalman {
  static constexpr const char* name = "kalman";
  int steps = 200, n = 9 + 3;
  std::vector<double> observed = noise_table(steps, 3);
  double start(int i) const { return 0.1 + 0.2 * noise(i); }
  template <class T>
  T operator()(const T* u) const {
    std::array<T, 3> x{0.1, 0.1, 0.1};
    Matrix3<T> covariance{1.0, 0.1, 0.1, 0.1, 1.0, 0.1, 0.1, 0.1, 1.0};
    T loss = 0.0;
    for (int t = 0; t < steps; ++t) {
      std::array<T, 3> predicted;
      Matrix3<T> spread = product_of(product_of(u, covariance.data()).data(), u, true);
      for (int i = 0; i < 3; ++i) {
        predicted[i] = u[3 * i] * x[0] + u[3 * i + 1] * x[1] + u[3 * i + 2] * x[2];
        spread[4 * i] += u[9 + i];
      }
      const T variance = spread[0] + 0.5, innovation = observed[t] - predicted[0];
      loss += innovation * innovation / variance + log(variance);
      for (int i = 0; i < 3; ++i) {
        const T gain = spread[3 * i] / variance;
        x[i] = predicted[i] + gain * innovation;
        for (int j = 0; j < 3; ++j) covariance[3 * i + j] = spread[3 * i + j] - gain * spread[j];
      }
    }
    return loss;
  }
};

/// The squared norm of a product of many 3 x 3 matrices, all unknown.
struct MatrixChain {
  static constexpr const char* name = "matrix-chain";
  int steps = 200, n = 9 * steps;
  double start(int i) const { return (i % 9 % 4 == 0 ? 1 : 0) + 0.1 * (noise(i) - 0.5); }
  template <class T>
  T operator()(const T* u) const {
    Matrix3<T> chain = product_of(u, u + 9);
    for (int t = 2; t < steps; ++t) chain = product_of(chain.data(), u + 9 * t);
    T norm = 0.0;
    for (const T& entry : chain) norm += entry * entry;
    return norm;
  }
};

/// Back substitution, column by column, in a square array. The compiler vectorises its inner loop.
struct BackSubstitution {
  static constexpr const char* name = "back-solve";
  int order = 60, n = order * (order + 1);
  double start(int i) const { return 0.1 * (noise(i) - 0.5); }
  template <class T>
  T operator()(const T* u) const {
    std::vector<T> x(u + order * order, u + n);
    T norm = 0.0;
    for (int j = order; j-- > 0;) {
      x[j] /= 1.0 + u[j * order + j];
      for (int i = 0; i < j; ++i) x[i] -= u[j * order + i] * x[j];
      norm += x[j] * x[j];
    }
    return norm;
  }
};

}  // namespace costate::workloads
