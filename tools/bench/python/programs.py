"""The benchmark's programs. Each is written once for NumPy and JAX, and again for CasADi."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca
import jax
import numpy as np

random = np.random.default_rng(0)


@dataclass(frozen=True)
class Program:
    name: str
    x: Any
    with_arrays: Callable[[Any, Any], Any]  # Takes numpy or jax.numpy, and x.
    with_casadi: Callable[[Any], Any]
    # Whether CasADi is also tried with scalar expressions, which are too many for large matrices.
    expands: bool = True


def tiny():
    def function(xp, x):
        s = x[0] + x[1]
        return xp.exp(s) + xp.sin(s * s)

    return Program("tiny", np.array([0.3, 0.4]), function, lambda x: function(ca, x))


def rosenbrock(n=1000):
    def terms(x):
        return 100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2

    x = random.uniform(-1, 1, n)
    return Program("rosenbrock", x, lambda xp, x: xp.sum(terms(x)), lambda x: ca.sum1(terms(x)))


def repeated(xp, step, state, items):
    """A Python loop, but a scan in JAX, which takes minutes to compile these loops unrolled."""
    if xp is jax.numpy:
        return jax.lax.scan(lambda state, item: (step(state, item), None), state, items)[0]
    return functools.reduce(step, ca.vertsplit(items) if xp is ca else items, state)


def pendulum(steps=100, h=0.05):
    def function(xp, torques):
        def step(state, torque):
            angle, spin, cost = state
            spin = spin + h * (torque - xp.sin(angle) - 0.1 * spin)
            return angle + h * spin, spin, cost + angle**2 + 0.1 * torque**2

        return repeated(xp, step, (1.0, 0.0, 0.0), torques)[2]

    return Program("pendulum", random.normal(size=steps), function, lambda x: function(ca, x))


def burgers(n=200, steps=30):
    def evolved(xp, roll, u):
        def step(u, _):
            left, right = roll(u, 1), roll(u, -1)
            return u - 0.05 * u * (right - left) + 0.2 * (left - 2 * u + right)

        return repeated(xp, step, u, np.zeros(steps))

    return Program(
        "burgers",
        np.sin(np.linspace(0, 2 * np.pi, n, endpoint=False)),
        lambda xp, u: xp.sum(evolved(xp, xp.roll, u) ** 2),
        lambda u: ca.sumsqr(evolved(ca, lambda u, k: ca.vertcat(u[-k:], u[:-k]), u)),
    )


def lennard_jones(side=4):
    grid = np.indices((side,) * 3).reshape(3, -1).T
    i, j = np.triu_indices(len(grid), 1)

    def with_arrays(xp, x):
        atoms = x.reshape(-1, 3)
        inverse = 1 / xp.sum((atoms[i] - atoms[j]) ** 2, axis=1) ** 3
        return xp.sum(inverse**2 - 2 * inverse)

    def with_casadi(x):
        atoms = ca.reshape(x, 3, -1)
        inverse = 1 / ca.sum1((atoms[:, i] - atoms[:, j]) ** 2) ** 3
        return ca.sum2(inverse**2 - 2 * inverse)

    x = (grid + random.uniform(-0.1, 0.1, grid.shape)).ravel()
    return Program("lennard-jones", x, with_arrays, with_casadi)


def logistic(rows=2000, features=50):
    a, labels = random.normal(size=(rows, features)), random.choice([-1.0, 1.0], rows)
    return Program(
        "logistic",
        0.1 * random.normal(size=features),
        lambda xp, w: xp.sum(xp.log1p(xp.exp(-labels * (a @ w)))) + w @ w,
        lambda w: ca.sum1(ca.log1p(ca.exp(-labels * (ca.DM(a) @ w)))) + ca.sumsqr(w),
    )


def network(batch=128, width=64, layers=3):
    inputs, targets = random.normal(size=(2, batch, width))

    def with_arrays(xp, x):
        y = inputs
        for weights in x.reshape(layers, width, width):
            y = xp.tanh(y @ weights)
        return xp.sum((y - targets) ** 2)

    def with_casadi(x):
        y = ca.DM(inputs)
        for weights in ca.vertsplit(x, width * width):
            y = ca.tanh(y @ ca.reshape(weights, width, width).T)
        return ca.sumsqr(y - targets)

    x = random.normal(size=layers * width * width) / np.sqrt(width)
    return Program("network", x, with_arrays, with_casadi, expands=False)


def kernel_ridge(n=150):
    t, y = np.sort(random.uniform(0, 10, n)), random.normal(size=n)
    squares = (t[:, None] - t) ** 2

    def with_arrays(xp, x):
        kernel = x[0] * xp.exp(-x[1] * squares) + x[2] * np.eye(n)
        return y @ xp.linalg.solve(kernel, y)

    def with_casadi(x):
        kernel = x[0] * ca.exp(-x[1] * ca.DM(squares)) + x[2] * ca.DM.eye(n)
        return ca.dot(ca.DM(y), ca.solve(kernel, ca.DM(y), "lapacklu"))

    return Program("kernel-ridge", np.array([1.0, 0.5, 0.1]), with_arrays, with_casadi, False)


ALL = [tiny, rosenbrock, pendulum, burgers, lennard_jones, logistic, network, kernel_ridge]
