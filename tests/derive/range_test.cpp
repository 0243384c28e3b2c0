// Derivatives of functions whose inner values are huge, tiny, or what is left after cancellation.

#include <Eigen/Eigenvalues>
#include <random>

#include "costate/core.hpp"
#include "costate/tape/eigen.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/derivatives.hpp"

namespace costate::testing {
namespace {

/// Every way to a first and a second derivative. Errors are relative to `size`.
template <class F>
void check_every_way(double x, double slope, double curvature, double size, F function) {
  const auto on_span = [&](std::span<const Var> u) { return function(u[0]); };
  const Tape tape = record({x}, on_span);
  const Close first = close_to(slope, 1e-12, size);
  const Close second = close_to(curvature, 1e-12, size);
  double one_shot = 0;
  gradient(on_span, {x}, {&one_shot, 1});
  CHECK(one_shot == first);
  CHECK(sweep(tape, {x}).gradient[0] == first);
  for (const auto& [name, options] : backends()) {
    INFO(name);
    CHECK(outputs_at(adjoint(tape), {x}, options)[1] == first);
    CHECK(outputs_at(tangent(tape), {x, 1.0}, options)[1] == first);
    CHECK(outputs_at(dense_jacobian(tape), {x}, options)[0] == first);
    CHECK(outputs_at(dense_hessian(tape), {x, 1.0}, options)[0] == second);
    CHECK(outputs_at(hessian_product(tape), {x, 1.0, 1.0}, options)[0] == second);
    CHECK(outputs_at(adjoint(adjoint(tape).with_outputs({1})), {x}, options)[1] == second);
  }
}

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define CHECK_EVERY_WAY(slope, curvature, size, ...) \
  SUBCASE(#__VA_ARGS__)                              \
  check_every_way(at, slope, curvature, size, [](Var x) { return __VA_ARGS__; })

TEST_CASE("a small partial meets a large one before it is squared") {
  const auto check_at = [](double at) {
    CHECK_EVERY_WAY(1, 0, 1, log1p(exp(x)));
    CHECK_EVERY_WAY(2, 0, 1, log(1 + exp(x)) + log(2 + exp(x)));
    CHECK_EVERY_WAY(-1, 0, 1, log(1 / (1 + exp(x))));
    CHECK_EVERY_WAY(-1, 0, 1, log(pow(1 + exp(x), -1)));
    CHECK_EVERY_WAY(-1, 0, 1, log(exp(-x)));
    CHECK_EVERY_WAY(0, 0, 1, exp(x) / (1 + exp(x)));
    CHECK_EVERY_WAY(1, 0, 1, log(cosh(x)));
    CHECK_EVERY_WAY(2, 0, 1, asinh(exp(x)) + acosh(exp(x)));
    CHECK_EVERY_WAY(1, 0, 1, log(hypot(exp(x), 3 * exp(x))));
    CHECK_EVERY_WAY(1 / (1 + at * at), -2 * at / std::pow(1 + at * at, 2), 1,
                    atan2(x * exp(x - 9), exp(x - 9)));
    CHECK_EVERY_WAY(2 * at, 2, at, pow(log(1 + exp(x)), 2));
    CHECK_EVERY_WAY(std::exp(at / 2) / 2, std::exp(at / 2) / 4, 0, sqrt(1 + exp(x)));
    CHECK_EVERY_WAY(std::exp(at / 3) / 3, std::exp(at / 3) / 9, 0, cbrt(1 + exp(x)));
    CHECK_EVERY_WAY(std::exp(at / 4) / 4, std::exp(at / 4) / 16, 0, pow(1 + exp(x), 0.25));
  };
  SUBCASE("at 400") { check_at(400); }
  SUBCASE("at 700") { check_at(700); }
}

TEST_CASE("the logarithm of a long product, and of a long sum of exponentials") {
  constexpr std::size_t n = 100;
  const auto hessian_at = [](double x, auto function) {
    std::vector<double> inputs(n, x);
    const Tape tape = dense_hessian(record(inputs, function));
    inputs.push_back(1);
    return outputs_at(tape, inputs);
  };
  const std::vector<double> likelihood = hessian_at(0.01, [](std::span<const Var> p) {
    Var product = 1;
    for (const Var factor : p) product *= factor;
    return log(product);
  });
  CHECK(likelihood[0] == close_to(-1e4, 1e-12));
  CHECK(likelihood[1] == close_to(0, 1e-12, 1e4));

  const std::vector<double> softmax = hessian_at(500, [](std::span<const Var> u) {
    Var sum = 0;
    for (const Var x : u) sum += exp(x);
    return -log(exp(u[0]) / sum);
  });
  CHECK(softmax[0] == close_to(0.0099, 1e-12));
  CHECK(softmax[1] == close_to(-0.0001, 1e-11));
}

TEST_CASE("the Hessian through an iteration that converges is as accurate as its products") {
  // The sum of the squared eigenvalues is the trace of A A.
  const auto largest_errors = [](const std::vector<double>& entries) {
    const Tape tape = record(entries, [](std::span<const Var> u) {
      const Eigen::EigenSolver<VarMatrix> solver(Eigen::Map<const VarMatrix>(u.data(), 3, 3),
                                                 false);
      Var sum = 0;
      for (const std::complex<Var>& z : solver.eigenvalues()) sum += (z * z).real();
      return sum;
    });
    std::vector<double> inputs = entries;
    inputs.push_back(1);
    const std::vector<double> matrix = outputs_at(dense_hessian(tape), inputs);
    const Function product(hessian_product(tape), {Backend::interpreter});
    std::array<double, 2> errors{};
    for (std::size_t j = 0; j < 9; ++j) {
      inputs.resize(10);
      inputs.resize(19);
      inputs[10 + j] = 1;
      std::array<double, 9> column{};
      product(inputs, column);
      for (std::size_t i = 0; i < 9; ++i) {
        const double expected = i == j % 3 * 3 + j / 3 ? 2 : 0;
        errors[0] = std::max(errors[0], std::abs(matrix[9 * i + j] - expected));
        errors[1] = std::max(errors[1], std::abs(column[i] - expected));
      }
    }
    return errors;
  };
  std::vector<double> a{2, .1, .3, .4, 3, .2, -.5, .6, 5};
  std::mt19937 engine(1);
  for (int trial = 0; trial < 40; ++trial) {
    const auto [of_matrix, of_products] = largest_errors(a);
    CHECK(of_matrix < 10 * of_products);
    CHECK(of_products < 1e-7);
    for (double& entry : a) entry = static_cast<double>(engine()) / 0x1p31 - 1;
  }
}

TEST_CASE("a factor that is the constant 0 leaves no entry, wherever it stands") {
  const Tape tape = record({1.0, 2.0}, [](auto u) {
    return u[0] * u[0] + 0.0 * u[1] * u[1] + u[1] * 0 / u[1] * sin(u[1]);
  });
  CHECK(jacobian_sparsity(tape).size() == 1);
  CHECK(hessian_sparsity(tape).size() == 1);
}

}  // namespace
}  // namespace costate::testing
