// Workloads of other kinds than the standard ones, at sizes that suit no vector width. They keep
// loop recovery general.

#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "bench/workloads/standard.hpp"

namespace costate::workloads {

/// Logistic regression with a ridge penalty.
struct Logistic {
  static constexpr const char* name = "logistic";
  int samples = 1003, n = 21;
  std::vector<double> data = noise_table(samples * (n + 1), 7);
  double start(int i) const { return noise(i) - 0.5; }
  template <class T>
  T operator()(const T* u) const {
    T loss = 0.0;
    for (int s = 0; s < samples; ++s) {
      T margin = 0.0;
      for (int j = 0; j < n; ++j) margin += data[s * (n + 1) + j] * u[j];
      loss += log(1.0 + exp(data[s * (n + 1) + n] > 0 ? T(-margin) : margin));
    }
    for (int j = 0; j < n; ++j) loss += 0.1 * u[j] * u[j];
    return loss;
  }
};

/// Least squares of a rational function: arithmetic only, with few unknowns.
struct CurveFit {
  static constexpr const char* name = "curve-fit";
  int samples = 501, n = 5;
  std::vector<double> x = noise_table(samples, 8), y = noise_table(samples, 9000);
  double start(int i) const { return 0.1 + 0.5 * noise(i); }
  template <class T>
  T operator()(const T* u) const {
    T loss = 0.0;
    for (int s = 0; s < samples; ++s) {
      T residual =
          (u[0] + x[s] * (u[1] + x[s] * u[2])) / (1.0 + x[s] * (u[3] + x[s] * u[4])) - y[s];
      loss += residual * residual;
    }
    return loss;
  }
};

/// Reaction and diffusion on a grid with fixed edges, 20 explicit steps.
struct Heat {
  static constexpr const char* name = "heat-2d";
  int rows = 30, columns = 37, n = rows * columns;
  double start(int i) const { return noise(i); }
  template <class T>
  T operator()(const T* u) const {
    std::vector<T> v(u, u + n), w = v;
    for (int step = 0; step < 20; ++step) {
      for (int i = 1; i + 1 < rows; ++i) {
        for (int k = i * columns + 1; k + 1 < (i + 1) * columns; ++k) {
          T spread = v[k - 1] + v[k + 1] + v[k - columns] + v[k + columns] - 4.0 * v[k];
          w[k] = v[k] + 0.2 * spread + 0.05 * v[k] * (1.0 - v[k]);
        }
      }
      v.swap(w);
    }
    T energy = 0.0;
    for (int k = 0; k < n; ++k) energy += v[k] * v[k];
    return energy;
  }
};

/// A wave over a grid, 15 leapfrog steps. The unknowns are the speeds, which every step reads.
struct Wave {
  static constexpr const char* name = "wave-2d";
  int rows = 39, columns = 43, n = rows * columns;
  std::vector<double> first = noise_table(n, 12);
  double start(int i) const { return 0.2 * noise(i); }
  template <class T>
  T operator()(const T* u) const {
    std::vector<T> v(first.begin(), first.end()), w = v;
    for (int step = 0; step < 15; ++step) {
      for (int i = 1; i + 1 < rows; ++i) {
        for (int k = i * columns + 1; k + 1 < (i + 1) * columns; ++k) {
          T spread = v[k - 1] + v[k + 1] + v[k - columns] + v[k + columns] - 4.0 * v[k];
          w[k] = 2.0 * v[k] - w[k] + u[k] * spread;
        }
      }
      v.swap(w);
    }
    T energy = 0.0;
    for (int k = 0; k < n; ++k) energy += v[k] * v[k];
    return energy;
  }
};

/// The area of a surface over a grid.
struct Surface {
  static constexpr const char* name = "surface";
  int rows = 45, columns = 51, n = rows * columns;
  double start(int i) const { return noise(i); }
  template <class T>
  T operator()(const T* u) const {
    T area = 0.0;
    for (int i = 0; i + 1 < rows; ++i) {
      for (int k = i * columns; k + 1 < (i + 1) * columns; ++k) {
        T a = u[k] - u[k + columns + 1], b = u[k + 1] - u[k + columns];
        area += sqrt(1.0 + 0.5 * (a * a + b * b));
      }
    }
    return area;
  }
};

/// The log-determinant of a matrix, by its Cholesky factor.
struct Cholesky {
  static constexpr const char* name = "cholesky";
  int order = 43, n = order * (order + 1) / 2;
  double start(int i) const { return noise(i) - 0.5; }
  template <class T>
  T operator()(const T* u) const {
    std::vector<T> factor(order * order);
    T log_determinant = 0.0;
    for (int i = 0; i < order; ++i) {
      for (int j = 0; j <= i; ++j) {
        T sum = u[i * (i + 1) / 2 + j];
        for (int k = 0; k < j; ++k) sum -= factor[i * order + k] * factor[j * order + k];
        if (j < i) factor[i * order + j] = sum / factor[j * order + j];
        if (j == i) factor[i * order + i] = sqrt(sum + static_cast<double>(order));
      }
      log_determinant += log(factor[i * order + i]);
    }
    return log_determinant;
  }
};

/// The same by Gaussian elimination, whose inner loop the compiler vectorises.
struct Lu {
  static constexpr const char* name = "lu";
  int order = 35, n = order * order;
  double start(int i) const { return noise(i) + (i % (order + 1) == 0 ? order : 0); }
  template <class T>
  T operator()(const T* u) const {
    std::vector<T> a(u, u + n);
    T log_determinant = 0.0;
    for (int k = 0; k < order; ++k) {
      log_determinant += log(a[k * order + k]);
      for (int i = k + 1; i < order; ++i) {
        T multiple = a[i * order + k] / a[k * order + k];
        for (int j = k + 1; j < order; ++j) a[i * order + j] -= multiple * a[k * order + j];
      }
    }
    return log_determinant;
  }
};

/// The error of a matrix factorisation of rank 6.
struct LowRank {
  static constexpr const char* name = "low-rank";
  int rows = 50, columns = 35, n = 6 * (rows + columns);
  std::vector<double> data = noise_table(rows * columns, 10);
  double start(int i) const { return noise(i) - 0.5; }
  template <class T>
  T operator()(const T* u) const {
    T loss = 0.0;
    for (int i = 0; i < rows; ++i) {
      for (int j = 0; j < columns; ++j) {
        T error = -data[i * columns + j];
        for (int k = 0; k < 6; ++k) error += u[6 * i + k] * u[6 * (rows + j) + k];
        loss += error * error;
      }
    }
    return loss;
  }
};

template <class State, class Rate>
void runge_kutta_step(State& x, std::array<State, 5>& work, double h, Rate rate) {
  auto& [k1, k2, k3, k4, y] = work;
  const int size = static_cast<int>(x.size());
  rate(x, k1);
  for (int i = 0; i < size; ++i) y[i] = x[i] + 0.5 * h * k1[i];
  rate(y, k2);
  for (int i = 0; i < size; ++i) y[i] = x[i] + 0.5 * h * k2[i];
  rate(y, k3);
  for (int i = 0; i < size; ++i) y[i] = x[i] + h * k3[i];
  rate(y, k4);
  for (int i = 0; i < size; ++i) x[i] += h / 6 * (k1[i] + 2.0 * k2[i] + 2.0 * k3[i] + k4[i]);
}

/// The misfit of a predator and prey model to observations: a short state, stepped many times.
struct Predators {
  static constexpr const char* name = "predators";
  int steps = 500, n = 6;
  std::vector<double> observed = noise_table(steps, 11);
  double start(int i) const { return 0.5 + noise(i); }
  template <class T>
  T operator()(const T* u) const {
    using State = std::array<T, 2>;
    State x{u[4], u[5]};
    std::array<State, 5> work;
    T loss = 0.0;
    for (int step = 0; step < steps; ++step) {
      runge_kutta_step(x, work, 10.0 / steps, [&](const State& y, State& rate) {
        rate = {u[0] * y[0] - u[1] * y[0] * y[1], u[2] * y[0] * y[1] - u[3] * y[1]};
      });
      T error = x[0] - observed[step];
      loss += error * error;
    }
    return loss;
  }
};

/// The energy of Lorenz's 1996 model on a ring after 30 steps: a wide state.
struct Lorenz96 {
  static constexpr const char* name = "lorenz-96";
  int n = 42;
  double start(int i) const { return noise(i); }
  template <class T>
  T operator()(const T* u) const {
    using State = std::vector<T>;
    State x(u, u + n);
    std::array<State, 5> work{x, x, x, x, x};
    for (int step = 0; step < 30; ++step) {
      runge_kutta_step(x, work, 0.01, [&](const State& y, State& rate) {
        for (int i = 0; i < n; ++i) {
          rate[i] = (y[(i + 1) % n] - y[(i + n - 2) % n]) * y[(i + n - 1) % n] - y[i] + 8.0;
        }
      });
    }
    T energy = 0.0;
    for (int i = 0; i < n; ++i) energy += x[i] * x[i];
    return energy;
  }
};

}  // namespace costate::workloads
