// Two objectives of ADBench (Šrajer, Kukelova and Fitzgibbon, 2018), as ordinary templates.

#pragma once

#include <cmath>
#include <istream>
#include <numbers>
#include <vector>

#include "bench/workloads/standard.hpp"

namespace costate::workloads {

inline std::vector<double> read_numbers(std::istream& file, int count) {
  std::vector<double> numbers(count);
  for (double& number : numbers) file >> number;
  return numbers;
}

template <class T>
T log_sum_exp(const T* v, int count) {
  T largest = v[0];
  for (int k = 1; k < count; ++k) {
    if (v[k] > largest) largest = v[k];
  }
  T sum = 0.0;
  for (int k = 0; k < count; ++k) sum += exp(v[k] - largest);
  return log(sum) + largest;
}

/// The log-likelihood of a mixture of Gaussians, with a Wishart prior.
struct Gmm {
  static constexpr const char* name = "gmm";
  int d = 10, components = 25, point_count = 1000;
  int n = components * (d + 1) * (d + 2) / 2;
  std::vector<double> at = noise_table(n, 4), points = noise_table(point_count * d, 5000);
  double gamma = 1, m = 0;

  static Gmm read(std::istream& file) {
    int d = 0, components = 0, point_count = 0;
    file >> d >> components >> point_count;
    Gmm gmm{d, components, point_count};
    gmm.at = read_numbers(file, gmm.n);
    gmm.points = read_numbers(file, point_count * d);
    file >> gmm.gamma >> gmm.m;
    return gmm;
  }

  double start(int i) const { return at[i]; }

  double constant_part() const {
    const double nu = d + m + 1;
    double wishart =
        nu * d * (log(gamma) - log(2.0) / 2) - d * (d - 1) / 4.0 * log(std::numbers::pi);
    for (int j = 0; j < d; ++j) wishart -= std::lgamma((nu - j) / 2);
    return -0.5 * point_count * d * log(2 * std::numbers::pi) - components * wishart;
  }

  template <class T>
  T operator()(const T* u) const {
    const int factor_size = d * (d + 1) / 2;
    const T* means = u + components;
    const T* factors = means + components * d;
    std::vector<T> diagonals(components * d), log_weights(components);
    T total = constant_part() - static_cast<double>(point_count) * log_sum_exp(u, components);
    for (int k = 0; k < components; ++k) {
      const T* q = factors + k * factor_size;
      T log_determinant = 0.0, squares = 0.0;
      for (int j = 0; j < d; ++j) {
        diagonals[k * d + j] = exp(q[j]);
        log_determinant += q[j];
        squares += diagonals[k * d + j] * diagonals[k * d + j];
      }
      for (int j = d; j < factor_size; ++j) squares += q[j] * q[j];
      log_weights[k] = u[k] + log_determinant;
      total += 0.5 * gamma * gamma * squares - m * log_determinant;
    }

    std::vector<T> centred(d), scaled(d), exponents(components);
    for (int i = 0; i < point_count; ++i) {
      for (int k = 0; k < components; ++k) {
        for (int j = 0; j < d; ++j) centred[j] = points[i * d + j] - means[k * d + j];
        for (int j = 0; j < d; ++j) scaled[j] = diagonals[k * d + j] * centred[j];
        const T* below = factors + k * factor_size + d;
        for (int column = 0; column < d; ++column) {
          for (int row = column + 1; row < d; ++row) scaled[row] += *below++ * centred[column];
        }
        T squares = 0.0;
        for (int j = 0; j < d; ++j) squares += scaled[j] * scaled[j];
        exponents[k] = log_weights[k] - 0.5 * squares;
      }
      total += log_sum_exp(exponents.data(), components);
    }
    return total;
  }
};

inline std::vector<double> noise_bits(int size, unsigned seed) {
  std::vector<double> bits = noise_table(size, seed);
  for (double& bit : bits) bit = bit > 0 ? 1 : 0;
  return bits;
}

/// The loss of an LSTM with diagonal weights that predicts a sequence of bit vectors.
struct Lstm {
  static constexpr const char* name = "lstm";
  int layers = 2, length = 1024, width = 14;
  int n = (8 * layers + 3) * width;
  std::vector<double> at = noise_table(n, 6), first_state = noise_table(2 * layers * width, 700);
  std::vector<double> sequence = noise_bits(length * width, 800);

  static Lstm read(std::istream& file) {
    int layers = 0, length = 0, width = 0;
    file >> layers >> length >> width;
    Lstm lstm{layers, length, width};
    lstm.at = read_numbers(file, lstm.n);
    lstm.first_state = read_numbers(file, 2 * layers * width);
    lstm.sequence = read_numbers(file, length * width);
    return lstm;
  }

  double start(int i) const { return at[i]; }

  template <class T>
  static T sigmoid(const T& v) {
    return 1.0 / (1.0 + exp(-v));
  }

  template <class T>
  T operator()(const T* u) const {
    const int b = width;
    const T* outer = u + 8 * layers * b;
    std::vector<T> state(first_state.begin(), first_state.end()), v(b);
    T total = 0.0;
    for (int t = 0; t + 1 < length; ++t) {
      for (int j = 0; j < b; ++j) v[j] = sequence[t * b + j] * outer[j];
      for (int layer = 0; layer < layers; ++layer) {
        for (int j = 0; j < b; ++j) {
          const T* w = u + 8 * layer * b + j;
          T& h = state[2 * layer * b + j];
          T& c = state[(2 * layer + 1) * b + j];
          const T forget = sigmoid<T>(v[j] * w[0] + w[4 * b]);
          const T input = sigmoid<T>(h * w[b] + w[5 * b]);
          const T output = sigmoid<T>(v[j] * w[2 * b] + w[6 * b]);
          c = c * forget + input * tanh(h * w[3 * b] + w[7 * b]);
          v[j] = h = output * tanh(c);
        }
      }
      T sum = 2.0;
      for (int j = 0; j < b; ++j) {
        v[j] = v[j] * outer[b + j] + outer[2 * b + j];
        sum += exp(v[j]);
      }
      const T log_sum = log(sum);
      for (int j = 0; j < b; ++j) total += sequence[(t + 1) * b + j] * (v[j] - log_sum);
    }
    return -total / static_cast<double>((length - 1) * b);
  }
};

}  // namespace costate::workloads
