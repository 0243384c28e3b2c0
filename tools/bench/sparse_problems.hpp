#pragma once

// Functions of any number of inputs, in the shapes that make sparse derivatives easy or hard.

#include <cstddef>
#include <span>
#include <vector>

#include "costate/tape/var.hpp"

namespace costate::problems {

using Rows = std::vector<Var> (*)(std::span<const Var>);

/// Each row reads three neighbours.
inline std::vector<Var> banded_rows(std::span<const Var> u) {
  std::vector<Var> rows;
  for (std::size_t i = 1; i + 1 < u.size(); ++i) {
    rows.push_back(u[i] * (u[i + 1] - u[i - 1]) + exp(u[i]));
  }
  return rows;
}

/// A dense first row, and a dense first column.
inline std::vector<Var> arrowhead_rows(std::span<const Var> u) {
  std::vector<Var> rows(u.size());
  for (std::size_t i = 1; i < u.size(); ++i) {
    rows[i] = u[0] * u[i] * u[i];
    rows[0] += rows[i];
  }
  return rows;
}

/// Every row reads a running sum that depends on one input.
inline std::vector<Var> rows_on_a_clock(std::span<const Var> u) {
  std::vector<Var> rows;
  Var time = 0;
  for (const Var x : u.subspan(1)) {
    time += u[0] * cos(time);
    rows.push_back(sin(time * x));
  }
  return rows;
}

/// Every row reads a trajectory that depends on ten inputs.
inline std::vector<Var> rows_of_a_fit(std::span<const Var> u) {
  std::vector<Var> rows;
  Var state = 1;
  for (std::size_t k = 10; k < u.size(); ++k) {
    state = sin(state * u[k % 10]);
    rows.push_back(state * u[k]);
  }
  return rows;
}

/// A control problem with its states eliminated: both matrices are dense triangles.
inline std::vector<Var> reduced_control_rows(std::span<const Var> u) {
  std::vector<Var> rows;
  Var x = 1;
  Var v = 0;
  for (const Var control : u) {
    v += 0.1 * (control * cos(v) - sin(x));
    x += 0.1 * v * x;
    rows.push_back(x * v);
  }
  return rows;
}

}  // namespace costate::problems
