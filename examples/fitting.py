"""Fits a decay to data with SciPy's optimisers, and with a recorded loop. It checks its answers."""

import numpy as np
import scipy.optimize

import costate

times = np.linspace(0, 4, 1000)
measured = 3 * np.exp(-0.7 * times)
guess = np.ones(2)


def residuals(x):
    return x[0] * np.exp(-x[1] * times) - measured


tape = costate.record(guess, residuals)
fit = scipy.optimize.least_squares(costate.Function(tape), guess, jac=costate.Jacobian(tape))

loss = costate.record(guess, lambda x: np.sum(residuals(x) ** 2))
best = scipy.optimize.minimize(
    costate.Gradient(loss), guess, jac=True, hess=costate.Hessian(loss), method="trust-constr"
)


def looped_loss(x):
    def square(t, y, x):
        return (x[0] * np.exp(-x[1] * t) - y) ** 2

    return costate.loop.sum(square, times, measured, shared=[x])


looped = costate.solve(costate.Problem(guess, looped_loss, lower=0))

print("amplitude and rate:", fit.x, best.x, looped.x)
np.testing.assert_allclose([fit.x, best.x, looped.x], [[3, 0.7]] * 3, rtol=1e-6)
