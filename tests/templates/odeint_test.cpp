#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/integrate/integrate_const.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

#include "costate/core.hpp"
#include "support/close.hpp"
#include "support/derivatives.hpp"

namespace costate::testing {
namespace {

namespace odeint = boost::numeric::odeint;
using Swing = std::vector<Var>;

/// The position at time 1 is cos(omega).
template <class Integrate>
void check_oscillator(Integrate integrate) {
  const auto [value, slope, curvature] = derivatives_at(1.3, [&](Var omega) {
    Swing state{1, 0};
    integrate([&](const Swing& x, Swing& rate, auto) { rate = {x[1], -omega * omega * x[0]}; },
              state);
    return state[0];
  });
  CHECK(value == close_to(std::cos(1.3), 1e-7));
  CHECK(slope == close_to(-std::sin(1.3), 1e-7));
  CHECK(curvature == close_to(-std::cos(1.3), 1e-6));
}

TEST_CASE("Boost.Odeint with fixed steps, and with steps that it chooses") {
  check_oscillator([](auto system, Swing& state) {
    odeint::integrate_const(odeint::runge_kutta4<Swing>(), system, state, 0.0, 1.0, 1.0 / 128);
  });
  check_oscillator([](auto system, Swing& state) {
    odeint::integrate_adaptive(
        odeint::make_controlled(1e-11, 1e-11, odeint::runge_kutta_dopri5<Swing, Var>()), system,
        state, Var(0), Var(1), Var(0.1));
  });
}

}  // namespace
}  // namespace costate::testing
