// Workloads of the kinds that users bring: meshes, filters, poses, and code written with Eigen.

#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cstddef>
#include <random>
#include <string_view>
#include <vector>

#include "bench/workloads/standard.hpp"

namespace costate::workloads {

using std::abs, std::max;

/// The energy of springs in an unstructured mesh: every operand is a gather.
struct SpringMesh {
  static constexpr const char* name = "spring-mesh";
  int nodes = 900, n = 3 * nodes;
  std::vector<std::array<int, 2>> edges = random_edges(nodes, nodes / 900 * 5003);
  static std::vector<std::array<int, 2>> random_edges(int nodes, int count) {
    std::mt19937 random(1);
    std::vector<std::array<int, 2>> edges(count);
    for (auto& [a, b] : edges) {
      a = static_cast<int>(random() % nodes);
      b = static_cast<int>(a + 1 + random() % 60) % nodes;
    }
    return edges;
  }
  double start(int i) const { return 10 * noise(i); }
  template <class T>
  T operator()(const T* u) const {
    T energy = 0.0;
    for (auto [a, b] : edges) {
      T x = u[3 * a] - u[3 * b], y = u[3 * a + 1] - u[3 * b + 1], z = u[3 * a + 2] - u[3 * b + 2];
      T stretch = sqrt(x * x + y * y + z * z) - 1.0;
      energy += stretch * stretch;
    }
    return energy;
  }
};

/// The likelihood of a hidden Markov model with 12 states: a small matrix, step after step.
struct HiddenMarkov {
  static constexpr const char* name = "hidden-markov";
  int steps = 300, n = 12 * 12 + 12 * 5;
  double start(int i) const { return 0.1 + noise(i); }
  template <class T>
  T operator()(const T* u) const {
    std::array<T, 12> a, next;
    a.fill(T(1.0 / 12));
    T loss = 0.0;
    for (int t = 0; t < steps; ++t) {
      T sum = 0.0;
      for (int j = 0; j < 12; ++j) {
        T s = 0.0;
        for (int i = 0; i < 12; ++i) s += a[i] * u[12 * i + j];
        next[j] = s * u[144 + 12 * ((t * t + t / 7) % 5) + j];
        sum += next[j];
      }
      for (int j = 0; j < 12; ++j) a[j] = next[j] / sum;
      loss += log(sum);
    }
    return loss;
  }
};

/// Two dense layers. The plain function runs Eigen's tuned matrix product.
struct EigenLayers {
  template <class T>
  using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

  static constexpr const char* name = "eigen-layers";
  int samples = 96, side = 64, n = 2 * side * side;
  Matrix<double> data = Matrix<double>::NullaryExpr(
      side, samples, [](auto i, auto j) { return noise(static_cast<unsigned>(97 * i + j)) - 0.5; });
  double start(int i) const { return 0.3 * (noise(i) - 0.5); }
  template <class T>
  T operator()(const T* u) const {
    const Eigen::Map<const Matrix<T>> w1(u, side, side), w2(u + side * side, side, side);
    Matrix<T> h = w1 * data.cast<T>();
    h = h.array() / (1.0 + h.array().square());
    return (w2 * h).squaredNorm();
  }
};

/// 40 steps of finite volumes with Rusanov's flux, which has `abs` and `max`.
struct ShallowWater {
  static constexpr const char* name = "shallow-water";
  int n = 203;
  double start(int i) const { return 1 + 0.2 * noise(i); }
  template <class T>
  T operator()(const T* u) const {
    std::vector<T> h(u, u + n), q(n, T(0.1)), fh(n), fq(n);
    for (int t = 0; t < 40; ++t) {
      for (int i = 0; i + 1 < n; ++i) {
        T l = q[i] / h[i], r = q[i + 1] / h[i + 1];
        T speed = max(abs(l) + sqrt(h[i]), abs(r) + sqrt(h[i + 1]));
        fh[i] = 0.5 * (q[i] + q[i + 1] - speed * (h[i + 1] - h[i]));
        fq[i] = 0.5 * (q[i] * l + q[i + 1] * r + 0.5 * (h[i] * h[i] + h[i + 1] * h[i + 1]) -
                       speed * (q[i + 1] - q[i]));
      }
      for (int i = 1; i + 1 < n; ++i) {
        h[i] -= 0.3 * (fh[i] - fh[i - 1]);
        q[i] -= 0.3 * (fq[i] - fq[i - 1]);
      }
    }
    T misfit = 0.0;
    for (int i = 0; i < n; ++i) misfit += h[i] * h[i];
    return misfit;
  }
};

/// Relative poses along a path and across it: records of a position and a quaternion.
struct PoseGraph {
  static constexpr const char* name = "pose-graph";
  int poses = 400, n = 7 * poses;
  double start(int i) const { return noise(i); }
  template <class T>
  T operator()(const T* u) const {
    using Vector = Eigen::Matrix<T, 3, 1>;
    T loss = 0.0;
    for (int e = 0; e < 2 * poses; ++e) {
      const T* a = u + 7 * (e / 2);
      const T* b = u + 7 * ((e / 2 + (e % 2 == 1 ? 1 : 2 + e * e % 37)) % poses);
      const Eigen::Quaternion<T> p(a[3], a[4], a[5], a[6]), q(b[3], b[4], b[5], b[6]);
      loss += (p.conjugate() * Vector(b[0] - a[0], b[1] - a[1], b[2] - a[2]) -
               Vector(T(1.0), T(0.0), T(0.0)))
                  .squaredNorm() +
              (p.conjugate() * q).vec().squaredNorm();
    }
    return loss;
  }
};

/// Apart from `visit_any`, so that only those who want these workloads compile Eigen.
template <class Visit>
void visit_everyday(std::string_view name, bool is_large, Visit visit) {
  const int scale = is_large ? 10 : 1;
  if (name == SpringMesh::name) visit(SpringMesh{900 * scale});
  if (name == HiddenMarkov::name) visit(HiddenMarkov{300 * scale});
  if (name == EigenLayers::name) visit(EigenLayers{96 * scale});
  if (name == ShallowWater::name) visit(ShallowWater{203 * scale});
  if (name == PoseGraph::name) visit(PoseGraph{400 * scale});
}

}  // namespace costate::workloads
