#pragma once

// Ordinary Eigen code, whose time is in products and decompositions.

#include <Eigen/Dense>
#include <Eigen/SparseCholesky>
#include <array>
#include <cmath>
#include <string_view>
#include <unsupported/Eigen/MatrixFunctions>
#include <vector>

#include "bench/workloads/standard.hpp"

namespace costate::workloads {

template <class T>
using MatrixOf = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
template <class T>
using VectorOf = Eigen::Matrix<T, Eigen::Dynamic, 1>;

inline MatrixOf<double> noise_matrix(int rows, int columns) {
  return MatrixOf<double>::NullaryExpr(rows, columns, [&](auto i, auto j) {
    return noise(static_cast<unsigned>(7 + i + rows * j)) - 0.5;
  });
}

/// Its inputs are `Count` square matrices.
template <int Order, int Count = 1>
struct OfSquares {
  int n = Count * Order * Order;

  [[nodiscard]] double start(int i) const { return noise(i) - 0.5; }
  template <class T>
  static Eigen::Map<const MatrixOf<T>> square(const T* u, int k = 0) {
    return {u + k * Order * Order, Order, Order};
  }
};

struct SquareProduct : OfSquares<500, 2> {
  static constexpr const char* name = "product";
  template <class T>
  T operator()(const T* u) const {
    return (square(u) * square(u, 1)).squaredNorm();
  }
};

/// The negative log-likelihood of 500 points, by a length, a variance and a noise.
struct GaussianProcess {
  static constexpr const char* name = "gaussian-process";
  int n = 3, points = 500;
  MatrixOf<double> data = noise_matrix(points, 3);

  [[nodiscard]] double start(int i) const { return -0.5 * i; }
  template <class T>
  T operator()(const T* u) const {
    using std::exp;
    const T rate = -exp(u[0]), variance = exp(u[1]);
    MatrixOf<T> k(points, points);
    for (int j = 0; j < points; ++j) {
      for (int i = j; i < points; ++i) {
        const double distance = (data.row(i).head<2>() - data.row(j).head<2>()).squaredNorm();
        k(i, j) = k(j, i) = variance * exp(rate * distance);
      }
    }
    k.diagonal().array() += exp(u[2]);
    const Eigen::LLT<MatrixOf<T>> llt(k);
    const VectorOf<T> y = data.col(2).cast<T>();
    return 0.5 * y.dot(llt.solve(y)) + llt.matrixLLT().diagonal().array().log().sum();
  }
};

/// One matrix applied to a vector 20 times.
struct Recurrence : OfSquares<160> {
  static constexpr const char* name = "recurrence";
  template <class T>
  T operator()(const T* u) const {
    VectorOf<T> x = VectorOf<T>::Constant(160, 0.1);
    for (int t = 0; t < 20; ++t) x = (0.2 * (square(u) * x)).array().tanh();
    return x.squaredNorm();
  }
};

/// A regression on 2000 rows of data.
struct Regression {
  static constexpr const char* name = "regression";
  int n = 200;
  MatrixOf<double> data = noise_matrix(2000, n);

  [[nodiscard]] double start(int i) const { return noise(i) - 0.5; }
  template <class T>
  T operator()(const T* u) const {
    return (data * Eigen::Map<const VectorOf<T>>(u, n)).array().exp().log1p().sum();
  }
};

struct LuSolve : OfSquares<300> {
  static constexpr const char* name = "lu-solve";
  template <class T>
  T operator()(const T* u) const {
    return square(u).partialPivLu().solve(VectorOf<T>::Ones(300)).squaredNorm();
  }
};

struct LeastSquares : OfSquares<200> {
  static constexpr const char* name = "qr-solve";
  template <class T>
  T operator()(const T* u) const {
    return square(u).reshaped(400, 100).householderQr().solve(VectorOf<T>::Ones(400)).squaredNorm();
  }
};

struct Eigenvalues : OfSquares<100> {
  static constexpr const char* name = "eigenvectors";
  template <class T>
  T operator()(const T* u) const {
    const Eigen::SelfAdjointEigenSolver<MatrixOf<T>> solver(square(u));
    return solver.eigenvectors().row(0).cwiseAbs2().dot(
        solver.eigenvalues().array().sin().matrix());
  }
};

struct Exponential : OfSquares<60> {
  static constexpr const char* name = "exponential";
  template <class T>
  T operator()(const T* u) const {
    return MatrixOf<T>(square(u).exp()).squaredNorm();
  }
};

/// Diffusion on a grid of 60 by 60, by the conductivity of each cell.
struct Poisson {
  static constexpr const char* name = "sparse-solve";
  int side = 60, n = side * side;

  [[nodiscard]] double start(int i) const { return 1 + noise(i); }
  template <class T>
  T operator()(const T* u) const {
    std::vector<Eigen::Triplet<T>> entries;
    for (int i = 0; i < n; ++i) {
      entries.emplace_back(i, i, 0.01);
      for (const int j : {i % side > 0 ? i - 1 : -1, i - side}) {
        if (j < 0) continue;
        const T link = u[i] + u[j];
        entries.insert(entries.end(), {{i, i, link}, {j, j, link}, {i, j, -link}});
      }
    }
    Eigen::SparseMatrix<T> a(n, n);
    a.setFromTriplets(entries.begin(), entries.end());
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<T>> solver(a);
    return solver.solve(VectorOf<T>(noise_matrix(n, 1).cast<T>())).squaredNorm();
  }
};

inline constexpr std::array matrix_workloads{
    SquareProduct::name, GaussianProcess::name, Recurrence::name,  Regression::name, LuSolve::name,
    LeastSquares::name,  Eigenvalues::name,     Exponential::name, Poisson::name};

template <class Visit>
void visit_matrices(std::string_view name, Visit visit) {
  if (name == SquareProduct::name) visit(SquareProduct{});
  if (name == GaussianProcess::name) visit(GaussianProcess{});
  if (name == Recurrence::name) visit(Recurrence{});
  if (name == Regression::name) visit(Regression{});
  if (name == LuSolve::name) visit(LuSolve{});
  if (name == LeastSquares::name) visit(LeastSquares{});
  if (name == Eigenvalues::name) visit(Eigenvalues{});
  if (name == Exponential::name) visit(Exponential{});
  if (name == Poisson::name) visit(Poisson{});
}

}  // namespace costate::workloads
