// The seven standard workloads: ordinary C++ templates, written as a user would, with no hint to
// any AD tool. Each maps n inputs to one scalar. `start(i)` is the point at which it is timed.

#pragma once

#include <array>
#include <cmath>
#include <vector>

namespace costate::workloads {

using std::cos, std::exp, std::log, std::sin, std::sqrt, std::tanh;

/// Fixed pseudo-random data in [0, 1).
inline double noise(unsigned i) {
  i = (i ^ (i >> 15U)) * 2654435761U + 12345U;
  i = (i ^ (i >> 13U)) * 2246822519U;
  return (i >> 8U) / 16777216.0;
}

inline std::vector<double> noise_table(int size, unsigned seed) {
  std::vector<double> table(size);
  for (int i = 0; i < size; ++i) table[i] = noise(seed + i) - 0.5;
  return table;
}

/// Wide and cheap: arithmetic only.
struct Rosenbrock {
  static constexpr const char* name = "rosenbrock";
  int n = 1000;
  double start(int i) const { return 0.5 + noise(i); }
  template <class T>
  T operator()(const T* u) const {
    T sum = 0.0;
    for (int i = 0; i + 1 < n; ++i) {
      T a = u[i + 1] - u[i] * u[i];
      T b = 1.0 - u[i];
      sum += 100.0 * a * a + b * b;
    }
    return sum;
  }
};

/// Helmholtz energy of a mixture: a dense constant matrix and logarithms.
struct Helmholtz {
  static constexpr const char* name = "helmholtz";
  int n = 80;
  std::vector<double> a = noise_table(n * n, 1), b = noise_table(n, 2);
  double start(int i) const { return (0.2 + noise(i)) / n; }
  template <class T>
  T operator()(const T* u) const {
    T bu = 0.0, uau = 0.0, entropy = 0.0;
    for (int i = 0; i < n; ++i) bu += (b[i] + 0.6) * u[i];
    for (int i = 0; i < n; ++i) {
      T row = 0.0;
      for (int j = 0; j < n; ++j) row += a[i * n + j] * u[j];
      uau += u[i] * row;
      entropy += u[i] * log(u[i] / (1.0 - bu));
    }
    const double r = std::sqrt(2.0);
    return entropy - uau / (2.0 * r * bu) * log((1.0 + (1.0 + r) * bu) / (1.0 + (1.0 - r) * bu));
  }
};

/// Final height of a rocket under n fuel rates, by the midpoint rule: one long dependent chain.
struct Rocket {
  static constexpr const char* name = "rocket";
  int n = 1000;
  double start(int) const { return 0.008; }
  template <class T>
  static std::array<T, 3> rate(const std::array<T, 3>& x, const T& u) {
    T drag = 0.05 * exp(-0.1 * x[1]) * x[2] * x[2];
    return {-u, x[2], (2.0 * u - drag) / x[0] - 0.01};
  }
  template <class T>
  T operator()(const T* u) const {
    const double h = 100.0 / n;
    std::array<T, 3> x{T(1.0), T(0.0), T(0.0)}, mid;
    for (int i = 0; i < n; ++i) {
      auto k = rate(x, u[i]);
      for (int j = 0; j < 3; ++j) mid[j] = x[j] + 0.5 * h * k[j];
      k = rate(mid, u[i]);
      for (int j = 0; j < 3; ++j) x[j] += h * k[j];
    }
    return x[1];
  }
};

/// Viscous Burgers equation on a ring, 100 explicit steps: a stencil swept through time.
struct Burgers {
  static constexpr const char* name = "burgers";
  int n = 128;
  double start(int i) const { return std::sin(6.283185307179586 * i / n); }
  template <class T>
  T operator()(const T* u) const {
    std::vector<T> v(u, u + n), w(n);
    auto update = [](const T& l, const T& c, const T& r) -> T {
      return c - 0.1 * c * (r - l) + 0.2 * (r - 2.0 * c + l);
    };
    for (int step = 0; step < 100; ++step) {
      w[0] = update(v[n - 1], v[0], v[1]);
      for (int i = 1; i + 1 < n; ++i) w[i] = update(v[i - 1], v[i], v[i + 1]);
      w[n - 1] = update(v[n - 2], v[n - 1], v[0]);
      v.swap(w);
    }
    T energy = 0.0;
    for (int i = 0; i < n; ++i) energy += v[i] * v[i];
    return energy;
  }
};

/// Lennard-Jones energy of n/3 atoms: all pairs, irregular access.
struct LennardJones {
  static constexpr const char* name = "lennard-jones";
  int n = 192;
  double start(int i) const { return 1.2 * ((i / 3 >> (2 * (i % 3))) & 3) + 0.1 * noise(i); }
  template <class T>
  T operator()(const T* u) const {
    T energy = 0.0;
    for (int i = 0; i < n; i += 3) {
      for (int j = 0; j < i; j += 3) {
        T dx = u[i] - u[j], dy = u[i + 1] - u[j + 1], dz = u[i + 2] - u[j + 2];
        T s = 1.0 / (dx * dx + dy * dy + dz * dz);
        T s3 = s * s * s;
        energy += 4.0 * s3 * (s3 - 1.0);
      }
    }
    return energy;
  }
};

/// Squared error of an 8-16-1 tanh network on some samples: one body repeated over data.
template <int Samples = 200>
struct Network {
  static constexpr const char* name = "network";
  int n = 16 * 10;
  std::vector<double> data = noise_table(Samples * 9, 3);
  double start(int i) const { return noise(i) - 0.5; }
  template <class T>
  T operator()(const T* u) const {
    T loss = 0.0;
    for (int s = 0; s < Samples; ++s) {
      T error = -data[s * 9 + 8];
      for (int h = 0; h < 16; ++h) {
        T z = u[h * 10 + 8];
        for (int j = 0; j < 8; ++j) z += u[h * 10 + j] * data[s * 9 + j];
        error += u[h * 10 + 9] * tanh(z);
      }
      loss += error * error;
    }
    return loss;
  }
};

/// Distance of a 7-joint arm's tip from a target: small, irregular, called very often.
struct Arm {
  static constexpr const char* name = "arm";
  int n = 7;
  double start(int i) const { return 0.2 + noise(i); }
  template <class T>
  T operator()(const T* u) const {
    std::array<T, 3> p{T(0.1), T(0.2), T(0.3)};
    for (int i = 0; i < n; ++i) {
      const int a = i % 3, b = (i + 1) % 3;
      T c = cos(u[i]), s = sin(u[i]);
      T pa = c * p[a] - s * p[b] + 0.3;
      p[b] = s * p[a] + c * p[b] + 0.05 * i;
      p[a] = pa;
    }
    T dx = p[0] - 0.5, dy = p[1] + 0.4, dz = p[2] - 0.9;
    return sqrt(dx * dx + dy * dy + dz * dz);
  }
};

}  // namespace costate::workloads
