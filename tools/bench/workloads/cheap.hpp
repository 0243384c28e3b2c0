// Loops with little arithmetic for each operand, most of which the compiler vectorises well. The
// gradient's time goes into moving values, so these are the hardest to keep under 3.

#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "bench/workloads/standard.hpp"

namespace costate::workloads {

/// The energy of a signal after a filter of 9 taps. Both are unknown.
struct Convolution {
  static constexpr const char* name = "convolution";
  static constexpr int taps = 9;
  int length = 1003, n = length + taps;
  double start(int i) const { return noise(i) - 0.5; }
  template <class T>
  T operator()(const T* u) const {
    T energy = 0.0;
    for (int i = 0; i + taps <= length; ++i) {
      T filtered = 0.0;
      for (int k = 0; k < taps; ++k) filtered += u[length + k] * u[i + k];
      energy += filtered * filtered;
    }
    return energy;
  }
};

/// Powell's singular function, extended: a few operations on each four inputs.
struct Powell {
  static constexpr const char* name = "powell";
  int n = 1004;
  double start(int i) const { return noise(i); }
  template <class T>
  T operator()(const T* u) const {
    T sum = 0.0;
    for (int i = 0; i < n; i += 4) {
      T a = u[i] + 10.0 * u[i + 1], b = u[i + 2] - u[i + 3];
      T c = u[i + 1] - 2.0 * u[i + 2], d = u[i] - u[i + 3];
      sum += a * a + 5.0 * b * b + c * c * c * c + 10.0 * d * d * d * d;
    }
    return sum;
  }
};

/// The logarithm of the volume of a matrix, by a QR factorisation with Givens rotations.
struct Givens {
  static constexpr const char* name = "givens";
  int order = 27, n = order * order;
  double start(int i) const { return noise(i) + (i % (order + 1) == 0 ? 3 : 0); }
  template <class T>
  T operator()(const T* u) const {
    std::vector<T> a(u, u + n);
    T log_volume = 0.0;
    for (int k = 0; k + 1 < order; ++k) {
      for (int i = k + 1; i < order; ++i) {
        T x = a[k * order + k], y = a[i * order + k];
        T r = sqrt(x * x + y * y);
        T c = x / r, s = y / r;
        a[k * order + k] = r;
        for (int j = k + 1; j < order; ++j) {
          T upper = a[k * order + j], lower = a[i * order + j];
          a[k * order + j] = c * upper + s * lower;
          a[i * order + j] = c * lower - s * upper;
        }
      }
      log_volume += log(a[k * order + k]);
    }
    return log_volume;
  }
};

/// Forward substitution, row by row. The triangle and the right-hand side are unknown.
struct TriangularSolve {
  static constexpr const char* name = "triangular";
  int order = 75, n = order * (order + 3) / 2;
  double start(int i) const { return 0.1 * (noise(i) - 0.5); }
  template <class T>
  T operator()(const T* u) const {
    std::vector<T> x(order);
    const T* row = u + order;
    T norm = 0.0;
    for (int i = 0; i < order; row += ++i) {
      T sum = u[i];
      for (int k = 0; k < i; ++k) sum -= row[k] * x[k];
      x[i] = sum / (1.0 + row[i]);
      norm += x[i] * x[i];
    }
    return norm;
  }
};

/// Reaction and diffusion in a box with fixed faces, 6 explicit steps.
struct Diffusion {
  static constexpr const char* name = "diffusion-3d";
  int layers = 13, rows = 15, columns = 19, n = layers * rows * columns;
  double start(int i) const { return noise(i); }
  template <class T>
  T operator()(const T* u) const {
    const int layer = rows * columns;
    std::vector<T> v(u, u + n), w = v;
    for (int step = 0; step < 6; ++step) {
      for (int h = 1; h + 1 < layers; ++h) {
        for (int i = h * rows + 1; i + 1 < (h + 1) * rows; ++i) {
          for (int k = i * columns + 1; k + 1 < (i + 1) * columns; ++k) {
            T around =
                v[k - 1] + v[k + 1] + v[k - columns] + v[k + columns] + v[k - layer] + v[k + layer];
            w[k] = v[k] + 0.1 * (around - 6.0 * v[k]) - 0.02 * v[k] * v[k];
          }
        }
      }
      v.swap(w);
    }
    T energy = 0.0;
    for (int k = 0; k < n; ++k) energy += v[k] * v[k];
    return energy;
  }
};

/// Least squares with a sparse matrix, whose rows have from 2 to 13 entries in random columns.
struct SparseRows {
  static constexpr const char* name = "sparse-rows";
  int rows = 1501, n = rows / 2;
  std::vector<double> entries = noise_table(13 * rows, 13);
  std::vector<int> columns = random_integers(13 * rows, 0, n);
  std::vector<int> lengths = random_integers(rows, 2, 12);
  static std::vector<int> random_integers(int count, int least, int range) {
    std::vector<int> integers(count);
    for (int i = 0; i < count; ++i)
      integers[i] = least + static_cast<int>(range * noise(count + i));
    return integers;
  }
  double start(int i) const { return noise(i); }
  template <class T>
  T operator()(const T* u) const {
    T loss = 0.0;
    for (int i = 0, k = 0; i < rows; ++i) {
      T residual = -1.0;
      for (const int end = k + lengths[i]; k < end; ++k) residual += entries[k] * u[columns[k]];
      loss += residual * residual;
    }
    return loss;
  }
};

/// The distortion of the triangles of a mesh in the plane: records of two coordinates.
struct MeshCells {
  static constexpr const char* name = "mesh-cells";
  int rows = 23, columns = 29, n = 2 * rows * columns;
  std::vector<std::array<int, 3>> cells = triangles(rows, columns);
  /// Each square of a grid is cut along a random one of its diagonals.
  static std::vector<std::array<int, 3>> triangles(int rows, int columns) {
    std::vector<std::array<int, 3>> cells;
    for (int i = 0; i + 1 < rows; ++i) {
      for (int k = i * columns; k + 1 < (i + 1) * columns; ++k) {
        const bool rises = noise(k) < 0.5;
        cells.push_back({k, k + 1, k + columns + (rises ? 1 : 0)});
        cells.push_back({k + columns + 1, k + columns, k + (rises ? 0 : 1)});
      }
    }
    return cells;
  }
  double start(int i) const {
    return 0.2 * noise(i) + (i % 2 == 0 ? i / 2 % columns : i / 2 / columns);
  }
  template <class T>
  T operator()(const T* u) const {
    T energy = 0.0;
    for (auto [a, b, c] : cells) {
      T bx = u[2 * b] - u[2 * a], by = u[2 * b + 1] - u[2 * a + 1];
      T cx = u[2 * c] - u[2 * a], cy = u[2 * c + 1] - u[2 * a + 1];
      energy += (bx * bx + by * by + cx * cx + cy * cy) / (bx * cy - by * cx);
    }
    return energy;
  }
};

/// The misfit of a linear system of 6 states, whose matrix is unknown, over many steps.
struct StateSpace {
  static constexpr const char* name = "state-space";
  int steps = 401, n = 6 * 6;
  std::vector<double> drive = noise_table(6 * steps, 14);
  double start(int i) const { return 0.4 * (noise(i) - 0.5); }
  template <class T>
  T operator()(const T* u) const {
    std::array<T, 6> x, next;
    x.fill(T(0.5));
    T loss = 0.0;
    for (int t = 0; t < steps; ++t) {
      for (int i = 0; i < 6; ++i) {
        next[i] = drive[6 * t + i];
        for (int j = 0; j < 6; ++j) next[i] += u[6 * i + j] * x[j];
      }
      x = next;
      loss += x[0] * x[0];
    }
    return loss;
  }
};

}  // namespace costate::workloads
