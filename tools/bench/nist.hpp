#pragma once

// The nonlinear regressions of NIST's Statistical Reference Datasets, as problems.

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include "costate/core.hpp"
#include "costate/nlp/problem.hpp"

namespace costate::nist {

struct Fit {
  std::string name;  ///< With the number of the start.
  Problem problem;
  std::vector<double> certified;

  /// The digits in which the worst parameter agrees with its certified value, which has 11.
  [[nodiscard]] double certified_digits(const std::vector<double>& x) const {
    double error = 1e-11;
    for (std::size_t j = 0; j < x.size(); ++j) {
      error = std::max(std::abs(x[j] / certified[j] - 1), error);
    }
    return -std::log10(error);
  }
};

using Parameters = std::span<const Var>;
using Curve = Var (*)(Parameters b, double x);

inline Var saturation(Parameters b, double x) { return b[0] * (1 - exp(-b[1] * x)); }
inline Var chwirut(Parameters b, double x) { return exp(-b[0] * x) / (b[1] + b[2] * x); }

inline Var gauss(Parameters b, double x) {
  return b[0] * exp(-b[1] * x) + b[2] * exp(-pow((x - b[3]) / b[4], 2)) +
         b[5] * exp(-pow((x - b[6]) / b[7], 2));
}

inline Var lanczos(Parameters b, double x) {
  return b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x) + b[4] * exp(-b[5] * x);
}

/// A ratio of polynomials of one degree. The denominator begins with 1.
inline Var rational(Parameters b, double x) {
  const std::size_t degree = b.size() / 2;
  Var above = b[0];
  Var below = 1;
  for (std::size_t k = 1; k <= degree; ++k) {
    above += b[k] * std::pow(x, k);
    below += b[degree + k] * std::pow(x, k);
  }
  return above / below;
}

inline Var enso(Parameters b, double x) {
  const auto wave = [&](const Var& period, std::size_t k) {
    const Var phase = 2 * std::numbers::pi * x / period;
    return b[k] * cos(phase) + b[k + 1] * sin(phase);
  };
  return b[0] + wave(12, 1) + wave(b[3], 4) + wave(b[6], 7);
}

/// Nelson has two predictors and models a logarithm, so it has no curve.
inline const std::vector<std::pair<std::string, Curve>>& curves() {
  using B = Parameters;
  static const std::vector<std::pair<std::string, Curve>> all{
      {"Bennett5", [](B b, double x) { return b[0] * pow(b[1] + x, -1 / b[2]); }},
      {"BoxBOD", saturation},
      {"Chwirut1", chwirut},
      {"Chwirut2", chwirut},
      {"DanWood", [](B b, double x) { return b[0] * pow(x, b[1]); }},
      {"ENSO", enso},
      {"Eckerle4", [](B b, double x) { return b[0] / b[1] * exp(-pow((x - b[2]) / b[1], 2) / 2); }},
      {"Gauss1", gauss},
      {"Gauss2", gauss},
      {"Gauss3", gauss},
      {"Hahn1", rational},
      {"Kirby2", rational},
      {"Lanczos1", lanczos},
      {"Lanczos2", lanczos},
      {"Lanczos3", lanczos},
      {"MGH09", [](B b, double x) { return b[0] * x * (x + b[1]) / (x * (x + b[2]) + b[3]); }},
      {"MGH10", [](B b, double x) { return b[0] * exp(b[1] / (x + b[2])); }},
      {"MGH17", [](B b, double x) { return b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]); }},
      {"Misra1a", saturation},
      {"Misra1b", [](B b, double x) { return b[0] * (1 - pow(1 + b[1] * x / 2, -2)); }},
      {"Misra1c", [](B b, double x) { return b[0] * (1 - 1 / sqrt(1 + 2 * b[1] * x)); }},
      {"Misra1d", [](B b, double x) { return b[0] * b[1] * x / (1 + b[1] * x); }},
      {"Nelson", nullptr},
      {"Rat42", [](B b, double x) { return b[0] / (1 + exp(b[1] - b[2] * x)); }},
      {"Rat43", [](B b, double x) { return b[0] / pow(1 + exp(b[1] - b[2] * x), 1 / b[3]); }},
      {"Roszman1",
       [](B b, double x) { return b[0] - b[1] * x - atan(b[2] / (x - b[3])) / std::numbers::pi; }},
      {"Thurber", rational}};
  return all;
}

struct DataSet {
  std::array<std::vector<double>, 2> starts;
  std::vector<double> certified;
  std::vector<std::array<double, 3>> observations;  ///< y, then one or two predictors.
};

inline DataSet read_data_set(const std::filesystem::path& path) {
  constexpr int first_parameter_line = 41;
  constexpr int first_data_line = 61;
  std::ifstream file(path);
  if (!file) throw Error("cannot read " + path.string());
  DataSet set;
  std::string line;
  for (int number = 1; std::getline(file, line); ++number) {
    std::istringstream words(line);
    std::array<double, 3> row{};
    std::string name;
    std::string equals;
    if (number >= first_data_line) {
      if (!(words >> row[0] >> row[1])) continue;
      words >> row[2];
      set.observations.push_back(row);
    } else if (number >= first_parameter_line &&
               words >> name >> equals >> row[0] >> row[1] >> row[2]) {
      set.starts[0].push_back(row[0]);
      set.starts[1].push_back(row[1]);
      set.certified.push_back(row[2]);
    }
  }
  return set;
}

/// Each of the 27 data sets from each of its two starts.
inline std::vector<Fit> read_fits(const std::filesystem::path& folder) {
  std::vector<Fit> fits;
  for (const auto& named : curves()) {
    const Curve curve = named.second;
    const DataSet set = read_data_set(folder / (named.first + ".dat"));
    const auto sum_of_squares = [&](Parameters b) {
      Var sum = 0;
      for (const auto& [y, x, z] : set.observations) {
        sum += pow(
            curve != nullptr ? y - curve(b, x) : std::log(y) - b[0] + b[1] * x * exp(-b[2] * z), 2);
      }
      return sum;
    };
    for (std::size_t k = 0; k < set.starts.size(); ++k) {
      fits.push_back({named.first + " " + std::to_string(k + 1),
                      {record(set.starts[k], sum_of_squares)},
                      set.certified});
    }
  }
  return fits;
}

}  // namespace costate::nist
