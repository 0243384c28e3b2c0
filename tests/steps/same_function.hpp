#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {

inline void check_all_close(const std::vector<double>& actual, const std::vector<double>& expected,
                            double tolerance) {
  REQUIRE(actual.size() == expected.size());
  for (std::size_t k = 0; k < actual.size(); ++k) {
    CAPTURE(k);
    CHECK(actual[k] == close_to(expected[k], tolerance, 1));
  }
}

/// Checks that a tape with structured steps has the values and the first and second derivatives of
/// one made of elementary steps, by every way of asking for them.
inline void check_same_function(const Tape& structured, const Tape& plain,
                                const std::vector<double>& point, double tolerance = 1e-12) {
  struct Derivative {
    std::string name;
    Tape (*of)(const Tape&);
  };
  const std::vector<Derivative> derivatives{
      {"adjoint", weighted_adjoint},
      {"tangent", tangent},
      {"Jacobian", dense_jacobian},
      {"Hessian", dense_hessian},
      {"Hessian product", hessian_product},
      {"Jacobian of the adjoint",
       [](const Tape& t) { return dense_jacobian(weighted_adjoint(t)); }},
      {"adjoint of the Jacobian",
       [](const Tape& t) { return weighted_adjoint(dense_jacobian(t)); }}};
  for (const Derivative& derivative : derivatives) {
    CAPTURE(derivative.name);
    const Tape tape = derivative.of(structured);
    std::vector<double> inputs = point;
    while (inputs.size() < tape.input_count()) inputs.push_back(std::cos(double(inputs.size())));
    const std::vector<double> expected = outputs_at(derivative.of(plain), inputs);
    for (const NamedBackend& backend : backends()) {
      CAPTURE(backend.name);
      check_all_close(outputs_at(tape, inputs, backend.options), expected, tolerance);
    }
  }
  check_all_close(sweep(structured, point).gradient, sweep(plain, point).gradient, tolerance);
}

inline std::size_t call_count(const Tape& tape) {
  std::size_t calls = 0;
  for (std::size_t j = 0; j < tape.step_count(); ++j)
    calls += tape.operation(j) == Op::call ? 1 : 0;
  return calls;
}

}  // namespace costate::testing
