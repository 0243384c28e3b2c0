#include "costate/steps/user_function.hpp"

#include <array>

#include "same_function.hpp"

namespace costate::testing {
namespace {

/// (a, b) to (a² b, sin b).
UserDefinition two_by_two() {
  return {.name = "mine",
          .input_count = 2,
          .output_count = 2,
          .value =
              [](auto u, auto y) {
                y[0] = u[0] * u[0] * u[1];
                y[1] = std::sin(u[1]);
              },
          .jacobian =
              [](auto u, auto slopes) {
                slopes[0] = 2 * u[0] * u[1];
                slopes[1] = u[0] * u[0];
                slopes[3] = std::cos(u[1]);
              },
          .hessians =
              [](auto u, auto curvatures) {
                curvatures[0] = 2 * u[1];
                curvatures[1] = curvatures[2] = 2 * u[0];
                curvatures[7] = -std::sin(u[1]);
              }};
}

template <class F>
Tape applied_twice(const F& function) {
  return record({1.0, 2.0}, [&](auto u) {
    const auto y = function({u[0] * u[1], u[1]});
    return function({y[1], y[0] + u[0]});
  });
}

}  // namespace

TEST_CASE("a user's function has the derivatives that the user gave") {
  const Tape plain =
      applied_twice([](View<const Var> u) { return std::array{u[0] * u[0] * u[1], sin(u[1])}; });
  check_same_function(applied_twice(UserFunction(two_by_two())), plain, {0.4, -1.3});
}

TEST_CASE("a derivative that the user did not give is an error") {
  UserDefinition definition = two_by_two();
  const Tape full = applied_twice(UserFunction(definition));
  CHECK_THROWS_WITH_AS((void)tangent(dense_hessian(full)), doctest::Contains("beyond the second"),
                       Error);

  definition.hessians = {};
  const Tape first_order = applied_twice(UserFunction(definition));
  CHECK(sweep(first_order, {0.4, -1.3}).gradient == sweep(full, {0.4, -1.3}).gradient);
  CHECK_THROWS_WITH_AS((void)sparse_hessian(first_order),
                       doctest::Contains("'mine' has no second derivatives"), Error);

  definition.jacobian = {};
  CHECK_THROWS_WITH_AS(UserFunction{definition}, doctest::Contains("jacobian"), Error);
}

TEST_CASE("what a user's function throws reaches the caller, who can go on") {
  const UserFunction checked({.value =
                                  [](auto u, auto y) {
                                    if (u[0] < 0) throw std::domain_error("negative");
                                    y[0] = u[0];
                                  },
                              .jacobian = [](auto, auto slope) { slope[0] = 1; }});
  const Tape tape = record({1.0}, checked);
  for (const NamedBackend& backend : backends()) {
    const Function function(tape, backend.options);
    std::array<double, 1> y{};
    CHECK_THROWS_AS(function({-1.0}, y), std::domain_error);
    function({3.0}, y);
    CHECK(y[0] == 3);
  }
  CHECK(certify(tape).caveats.size() == 1);
}

}  // namespace costate::testing
