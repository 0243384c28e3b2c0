#include <complex>

#include "costate/core.hpp"
#include "support/close.hpp"
#include "support/derivatives.hpp"

namespace costate::testing {
namespace {

using PlainComplex = std::complex<double>;

void check_complex(double real, double imaginary, PlainComplex expected) {
  CHECK(real == close_to(expected.real(), 1e-13, std::max(std::abs(expected), 1.0)));
  CHECK(imaginary == close_to(expected.imag(), 1e-13, std::max(std::abs(expected), 1.0)));
}

/// Records f once. On and off the axes, and on both sides of each cut, its value is the standard
/// library's, and its derivatives along x and y are those that `slope` gives an analytic function.
template <class F, class Slope>
void check_analytic(F f, Slope slope) {
  const auto parts_of = [](auto function) {
    return record({0.3, 0.2}, [&](std::span<const Var> u) {
      const std::complex<Var> w = function(std::complex<Var>(u[0], u[1]));
      return std::array{w.real(), w.imag()};
    });
  };
  const Tape tape = parts_of(f);
  CHECK(tape.guards().empty());
  const Function along(tangent(tape));
  const Function twice(hessian_product(tape));
  const Function slope_along(tangent(parts_of(slope)));
  for (const PlainComplex z : {PlainComplex(3, 0.0),
                               {3, -0.0},
                               {-3, 0.0},
                               {-3, -0.0},
                               {0.5, 0.0},
                               {-0.5, 0.0},
                               {0.0, 2},
                               {-0.0, 2},
                               {0.0, -2},
                               {0.0, 0.5},
                               {-1.2, 0.7},
                               {0.4, -1.9}}) {
    CAPTURE(z);
    std::array<double, 4> y{};
    for (const PlainComplex direction : {PlainComplex(1, 0), {0, 1}}) {
      const std::array inputs{z.real(), z.imag(), direction.real(), direction.imag()};
      along(inputs, y);
      check_complex(y[0], y[1], f(z));
      check_complex(y[2], y[3], slope(z) * direction);
      slope_along(inputs, y);
      std::array<double, 2> curvature{};
      twice({z.real(), z.imag(), 1.0, 0.0, direction.real(), direction.imag()}, curvature);
      check_complex(curvature[0], -curvature[1], {y[2], y[3]});
    }
  }
}

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define CHECK_ANALYTIC(f, slope) \
  SUBCASE(#f) check_analytic([](auto z) { return f; }, [](auto z) { return slope; })

TEST_CASE("every function of a complex Var is analytic on the axes too") {
  CHECK_ANALYTIC(std::sqrt(z), 0.5 / std::sqrt(z));
  CHECK_ANALYTIC(std::exp(z), exp(z));
  CHECK_ANALYTIC(std::log(z) + std::log10(z), (1 + std::numbers::log10e) / z);
  CHECK_ANALYTIC(std::pow(z, decltype(z.real())(2)), z * 2.0);
  CHECK_ANALYTIC(std::pow(z, 2.5) + std::pow(z, -3), 2.5 * pow(z, 1.5) - 3.0 / (z * z * z * z));
  CHECK_ANALYTIC(std::pow(z, z), pow(z, z) * (log(z) + 1.0));
  CHECK_ANALYTIC(std::pow(2.0, z), std::numbers::ln2 * pow(2.0, z));
  CHECK_ANALYTIC(std::sin(z) + std::cosh(z), cos(z) + sinh(z));
  CHECK_ANALYTIC(std::tan(z) + std::tanh(z), 2.0 + tan(z) * tan(z) - tanh(z) * tanh(z));
  CHECK_ANALYTIC(std::asin(z), 1.0 / cos(asin(z)));
  CHECK_ANALYTIC(std::acos(z), -1.0 / sin(acos(z)));
  CHECK_ANALYTIC(std::acosh(z), 1.0 / sinh(acosh(z)));
  CHECK_ANALYTIC(std::asinh(z), 1.0 / cosh(asinh(z)));
  CHECK_ANALYTIC(std::atan(z) + std::atanh(z), 1.0 / (1.0 + z * z) + 1.0 / (1.0 - z * z));
  CHECK_ANALYTIC(std::polar(std::abs(z), std::arg(z)) * std::proj(z), z + z);
  CHECK_ANALYTIC(PlainComplex(1, 2) / z - z * PlainComplex(0, 1),
                 -PlainComplex(1, 2) / (z * z) - PlainComplex(0, 1));
}

TEST_CASE("complex numbers at 0 and at extreme sizes") {
  using Complex = std::complex<Var>;
  CHECK(derivatives_at(0, [](Var x) { return std::norm(Complex(x, 2 * x)); }) ==
        std::array{0.0, 0.0, 10.0});
  CHECK(derivatives_at(0, [](Var x) { return std::pow(Complex(x, x), Var(2)).imag(); }) ==
        std::array{0.0, 0.0, 4.0});
  CHECK(derivatives_at(2, [](Var x) { return std::pow(Complex(3, 0), x).real(); })[1] ==
        close_to(9 * std::log(3.0), 1e-15));
  CHECK(derivatives_at(1e200, [](Var x) { return (x / Complex(x, x)).imag(); })[0] == -0.5);
  CHECK(derivatives_at(800, [](Var x) { return std::tanh(Complex(x, 1)).real(); })[0] == 1);
  CHECK(std::sqrt(Complex(-4, 0)) == PlainComplex(0, 2));
  CHECK(std::sqrt(Complex(0)) == 0.0);
  CHECK(Var(2) * PlainComplex(0, 1) + 1 == Complex(1, 2));
}

}  // namespace
}  // namespace costate::testing
