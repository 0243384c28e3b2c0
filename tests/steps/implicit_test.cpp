#include "costate/steps/implicit.hpp"

#include <array>
#include <numbers>

#include "costate/steps/subroutine.hpp"
#include "same_function.hpp"

namespace costate::testing {
namespace {

/// The radius and the angle of a point, found from x = r cos θ and y = r sin θ.
Tape polar_by_newton(GradientForm form) {
  const ImplicitStep polar(
      record({1.0, 0.0, 1.0, 0.0},
             [](auto u) { return std::array{u[0] * cos(u[1]) - u[2], u[0] * sin(u[1]) - u[3]}; }),
      {.form = form});
  return record({1.0, 1.0}, [&](auto u) {
    const std::vector<Var> x = polar({u[0], 0.0}, u);
    return std::array{x[0] * x[1], x[1] * u[0]};
  });
}

Tape polar_by_formula() {
  return record({1.0, 1.0}, [](auto u) {
    return std::array{hypot(u[0], u[1]) * atan2(u[1], u[0]), atan2(u[1], u[0]) * u[0]};
  });
}

template <class Residual>
ImplicitStep scalar_step(Residual residual, const ImplicitOptions& options = {}) {
  return ImplicitStep(record({1.0, 1.0}, [&](auto u) { return residual(u[0], u[1]); }), options);
}

double root_from(const ImplicitStep& step, double guess, double argument) {
  return step({guess}, {argument})[0].value();
}

/// -x'' + c x³ = load at n points of (0, 1), with x = 0 at both ends. The arguments are the loads
/// and then c.
ImplicitStep loaded_string(std::size_t n) {
  return ImplicitStep(record(std::vector(2 * n + 1, 0.0), [&](std::span<const Var> u) {
    const auto stiffness = static_cast<double>((n + 1) * (n + 1));
    std::vector<Var> rows;
    for (std::size_t i = 0; i < n; ++i) {
      const Var neighbours = (i > 0 ? u[i - 1] : 0) + (i + 1 < n ? u[i + 1] : 0);
      rows.push_back(stiffness * (2 * u[i] - neighbours) + u.back() * pow(u[i], 3) - u[n + i]);
    }
    return rows;
  }));
}

/// A x = a, where A is the second difference with free ends, and so singular but for rounding.
ImplicitStep floating_chain(std::size_t n) {
  return ImplicitStep(record(std::vector(n + 1, 0.0), [&](std::span<const Var> u) {
    std::vector<Var> rows(n, -u.back());
    for (std::size_t i = 1; i < n; ++i) {
      const Var force = std::sqrt(double(i + 1)) * (u[i] - u[i - 1]);
      rows[i] += force;
      rows[i - 1] -= force;
    }
    return rows;
  }));
}

}  // namespace

TEST_CASE("an implicit step has the derivatives of its closed form, to third order") {
  for (const GradientForm form : {GradientForm::costate, GradientForm::sensitivity}) {
    check_same_function(polar_by_newton(form), polar_by_formula(), {1.5, 0.8});
    check_same_function(dense_jacobian(polar_by_newton(form)), dense_jacobian(polar_by_formula()),
                        {1.5, 0.8});
  }
}

TEST_CASE("implicit steps work inside calls and inside each other, with parameters") {
  const ImplicitStep logarithm(
      record({0.0, 1.0}, {1.0}, [](auto u, auto q) { return exp(q[0] * u[0]) - u[1]; }));
  const ImplicitStep exponential(record(
      {1.0, 0.0}, {2.0}, [&](auto u, auto q) { return logarithm({0.0}, {u[0]}, q)[0] - u[1]; }));
  const Subroutine stage(record({0.0}, [&](auto u) { return exponential({1.0}, u); }));
  check_same_function(record({0.1}, [&](auto u) { return stage({stage(u)[0] - 1}); }),
                      record({0.1}, [](auto u) { return exp(2 * (exp(2 * u[0]) - 1)); }), {-0.9});
}

TEST_CASE("Newton's method is damped, and indifferent to units") {
  const ImplicitStep arctangent = scalar_step([](Var x, Var a) { return atan(x) - a; });
  CHECK(root_from(arctangent, 50, 0.5) == close_to(std::tan(0.5), 1e-15));
  CHECK(root_from(arctangent, 3, 0) == close_to(0, 1e-15, 1));
  const ImplicitStep logarithm = scalar_step([](Var x, Var a) { return log(x) - a; });
  CHECK(root_from(logarithm, 100, 0) == close_to(1, 1e-15));  // The full step gives NaN.
  const ImplicitStep square_root = scalar_step([](Var x, Var a) { return x * x - a; });
  CHECK(root_from(square_root, 1e-13, 2e-30) == close_to(std::numbers::sqrt2 * 1e-15, 1e-15));
  CHECK(root_from(square_root, -1e13, 2e30) == close_to(-std::numbers::sqrt2 * 1e15, 1e-15));
  CHECK(root_from(square_root, 1, 0) == close_to(0, 1e-12, 1));
  const ImplicitStep noisy = scalar_step([](Var x, Var a) { return exp(x) - 1 - a; });
  CHECK(root_from(noisy, 1, 1e-9) == close_to(std::log1p(1e-9), 1e-15, 1));
  const ImplicitStep offset = scalar_step([](Var x, Var a) { return 1.1 * (x + 1e6) - 1.1e6 - a; });
  for (const double a : {1e-3, 0.7, 30.1})
    CHECK(root_from(offset, 1, a) == close_to(a / 1.1, 1e-9, 1));
  const ImplicitStep steep = scalar_step([](Var x, Var a) { return cbrt(x - a); });
  CHECK(root_from(steep, 20, 1) == close_to(1, 1e-11));  // Every full step overshoots.

  const ImplicitStep mixed(record({0.0, 0.0}, [](auto u) {
    return std::array{1e30 * (1e-20 * u[0] + atan(u[1]) - 2), 1e-30 * (1e-20 * u[0] - 1)};
  }));
  CHECK(mixed({0.0, 9.0}, {})[1].value() == close_to(std::tan(1.0), 1e-14));
}

TEST_CASE("Newton's method solves hard systems of Moré, Garbow and Hillstrom") {
  const ImplicitStep badly_scaled(record({0.0, 1.0}, [](auto x) {
    return std::array{1e4 * x[0] * x[1] - 1, exp(-x[0]) + exp(-x[1]) - 1.0001};
  }));
  CHECK(badly_scaled({0.0, 1.0}, {})[1].value() == close_to(9.106, 1e-4));

  const auto trigonometric = [](std::span<const Var> x) {
    Var sum = 0;
    for (const Var angle : x) sum += 1 - cos(angle);
    std::vector<Var> rows(x.size());
    for (std::size_t i = 0; i < x.size(); ++i)
      rows[i] = sum + (i + 1) * (1 - cos(x[i])) - sin(x[i]);
    return rows;
  };
  const ImplicitStep step(record(std::vector(10, 0.1), trigonometric));
  for (const Var left : trigonometric(step(std::vector<Var>(10, 0.1), {}))) {
    CHECK(left.value() == close_to(0, 1e-14, 1));
  }
}

TEST_CASE("an implicit step that fails says why") {
  const auto fails = [](const char* reason) { return doctest::Contains(reason); };
  const ImplicitStep square_root =
      scalar_step([](Var x, Var a) { return x * x - a; }, {.name = "root", .max_iterations = 5});
  CHECK_THROWS_WITH_AS(root_from(square_root, 0, 2),
                       fails("'root' failed: its Jacobian is singular"), ImplicitStepFailed);
  CHECK_THROWS_WITH_AS(root_from(square_root, 1e9, 2), fails("did not converge in 5 iterations"),
                       ImplicitStepFailed);
  CHECK_THROWS_AS(root_from(scalar_step([](Var x, Var a) { return x * x - a; }), 0.7, -1),
                  ImplicitStepFailed);
  CHECK_THROWS_AS(root_from(scalar_step([](Var x, Var a) { return exp(x) - a; }), 0, 0),
                  ImplicitStepFailed);
  CHECK_THROWS_WITH_AS(root_from(scalar_step([](Var x, Var a) { return log(x) - a; }), -1, 0),
                       fails("not finite at the guess"), ImplicitStepFailed);
  const ImplicitStep near_miss = scalar_step([](Var x, Var a) { return pow(x - 1e6, 2) + a; });
  for (const double gap : {1e-3, 0.01, 0.1}) {
    CHECK_THROWS_AS(root_from(near_miss, 0, gap), ImplicitStepFailed);
  }
  for (const std::size_t n : {5, 200}) {
    CHECK_THROWS_WITH_AS(floating_chain(n)(std::vector<Var>(n), {1.0}), fails("singular"),
                         ImplicitStepFailed);
  }
  CHECK(std::isnan(root_from(square_root, 1, std::nan(""))));
}

TEST_CASE("at a singular solution the value exists, and the derivative is an error") {
  const ImplicitStep square_root = scalar_step([](Var x, Var a) { return x * x - a; });
  const Tape tape = record({1.0}, [&](auto u) { return square_root(u, u); });
  for (const NamedBackend& backend : backends()) {
    CHECK(outputs_at(tape, {0.0}, backend.options)[0] == 0);
    CHECK_THROWS_WITH_AS(outputs_at(adjoint(tape), {0.0}, backend.options),
                         doctest::Contains("singular"), ImplicitStepFailed);
    CHECK(outputs_at(weighted_adjoint(tape), {0.0, 0.0}, backend.options)[1] == 0);
  }
}

TEST_CASE("a residual or an option that cannot work is refused") {
  const auto fine = [](Var x, Var a) { return x - a; };
  CHECK_THROWS_WITH_AS(scalar_step([](Var, Var a) { return a; }),
                       doctest::Contains("singular at every point"), Error);
  CHECK_THROWS_WITH_AS(scalar_step(fine, {.tolerance = 0}), doctest::Contains("tolerance"), Error);
  CHECK_THROWS_WITH_AS(scalar_step(fine, {.max_iterations = 0}),
                       doctest::Contains("max_iterations"), Error);
  CHECK_THROWS_AS(ImplicitStep{Tape()}, Error);
  CHECK_THROWS_AS(scalar_step([](Var x, Var a) { return std::array{x, a, x}; }), Error);
  CHECK_THROWS_WITH_AS(scalar_step(fine)({0.0, 0.0}, {}), doctest::Contains("guess"), Error);
}

TEST_CASE("only the solution must satisfy the residual's guards") {
  const ImplicitStep step = scalar_step([](Var x, Var a) { return (x > 0 ? 2 * x : x) - a; });
  const Tape tape = record({1.0}, [&](auto u) { return step({-5.0}, u); });
  CHECK(outputs_at(adjoint(tape), {6.0}) == std::vector{3.0, 0.5});
  CHECK_THROWS_AS(outputs_at(tape, {-6.0}), BranchChanged);
}

TEST_CASE("a step that fails in a sum, behind a branch that changed, blames the branch") {
  const ImplicitStep root = scalar_step([](Var x, Var a) { return x * x - a; });
  std::vector<double> point(64, 4);
  const Tape tape = record(point, [&](std::span<const Var> u) {
    Var sum = 0;
    for (const Var a : u) {
      const Var x = a > 0 ? root({1.0}, {a})[0] : a;
      sum += ((((x + 1) * x + 1) * x + 1) * x + 1) * x;
    }
    return sum;
  });
  const Gradient gradient(tape);
  std::vector<double> g(point.size());
  CHECK(gradient(point, g) == close_to(64 * 62, 1e-12));
  CHECK(g[20] == close_to(129.0 / 4, 1e-12));
  point[20] = -1;
  CHECK_THROWS_AS(gradient(point, g), BranchChanged);
}

TEST_CASE("the patterns of a triangular or a decoupled system are tight") {
  const ImplicitStep step(record(std::vector(6, 1.0), [](auto u) {
    return std::array{u[1] - u[0] * u[0] - u[4], exp(u[2]) - u[5], u[0] - u[3]};
  }));
  const Tape tape = record({1.0, 1.0, 1.0}, [&](auto u) { return step(u, u); });
  const Tape plain = record({1.0, 1.0, 1.0},
                            [](auto u) { return std::array{u[0], u[0] * u[0] + u[1], log(u[2])}; });
  check_same_function(tape, plain, {0.5, 2.0, 3.0});
  CHECK(jacobian_sparsity(tape) == jacobian_sparsity(plain));
  CHECK(hessian_sparsity(tape) == hessian_sparsity(plain));
}

TEST_CASE("a large system is solved and differentiated sparsely") {
  constexpr std::size_t n = 4999;
  const ImplicitStep string = loaded_string(n);
  const std::vector<Var> flat(n);

  // With c = 0, the grid values are exact: a parabola, and Green's function for the derivative.
  std::vector<double> loads(n + 1, 8.0);
  loads.back() = 0;
  const Tape middle = record(loads, [&](auto u) { return string(flat, u)[n / 2]; });
  const std::vector<double> first = outputs_at(adjoint(middle), loads);
  const std::vector<double> row = outputs_at(dense_jacobian(middle), loads);
  CHECK(first[0] == close_to(1, 1e-9));
  for (const std::size_t i : {std::size_t{0}, n / 4, n / 2}) {
    const double green = double(i + 1) / 2 / double((n + 1) * (n + 1));
    CHECK(first[1 + i] == close_to(green, 1e-9));
    CHECK(row[i] == close_to(green, 1e-9));
  }

  // These loads make x = a t (1 - t) the solution for every a and c.
  const Tape shape = record({2.0, 3.0}, [&](auto u) {
    std::vector<Var> arguments;
    for (std::size_t i = 1; i <= n; ++i) {
      const double t = double(i) / (n + 1);
      arguments.push_back(2 * u[0] + u[1] * pow(u[0] * (t * (1 - t)), 3));
    }
    arguments.push_back(u[1]);
    return pow(4 * string(flat, arguments)[n / 2], 3);
  });
  check_all_close(outputs_at(dense_jacobian(shape), {5.0, 7.0}), {75, 0}, 1e-7);
  check_all_close(outputs_at(dense_hessian(shape), {5.0, 7.0, 1.0}), {30, 0, 0, 0}, 1e-7);
}

TEST_CASE("the certificate says that an implicit step is outside the theorem") {
  std::string caveats;
  for (const std::string& caveat : certify(polar_by_newton(GradientForm::costate)).caveats) {
    caveats += caveat;
  }
  CHECK(caveats.find("Newton iteration") != std::string::npos);
  CHECK(caveats.find("linear solve") != std::string::npos);
}

}  // namespace costate::testing
