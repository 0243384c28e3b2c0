"""Seeded random programs, beside the same programs differentiated by Autograd, and by JAX if it is
installed. A program is written once, for any module that has NumPy's names."""

import importlib.util
import os

import numpy as np
import pytest

import costate

N = 4
PROGRAM_COUNT = int(os.environ.get("COSTATE_RANDOM_PROGRAMS", 60))


def definite(xp, a):
    return a @ a.T + xp.eye(N)


# Each takes the module, two matrices and a constant one, and gives a matrix.
STATEMENTS = [
    lambda xp, a, b, c: a * b - c,
    lambda xp, a, b, c: a[0] + b[:, 1:2] * c,
    lambda xp, a, b, c: a / (1 + b**2),
    lambda xp, a, b, c: xp.sin(a) * xp.exp(-(b**2)),
    lambda xp, a, b, c: xp.log1p(a**2) + xp.sqrt(2 + xp.cos(b)),
    lambda xp, a, b, c: xp.arctan2(a, 2 + b**2) + xp.logaddexp(a, b),
    lambda xp, a, b, c: (1 + a**2) ** xp.tanh(b),
    lambda xp, a, b, c: xp.where(a > c, a * b, xp.cos(b)),
    lambda xp, a, b, c: xp.clip(a + c, -0.5, 0.7) * xp.maximum(b, c),
    lambda xp, a, b, c: xp.abs(a - c) * xp.minimum(a, b + c),
    lambda xp, a, b, c: a[::-1, np.argsort(c[0])] * b[np.array([0, 0, 3, 1])],
    lambda xp, a, b, c: a - xp.mean(b, axis=0) + xp.sum(a * b, axis=1, keepdims=True),
    lambda xp, a, b, c: xp.max(a + c, axis=0) * b + xp.prod(b + 2, axis=1) / 9,
    lambda xp, a, b, c: a * xp.std(b + c, axis=1) + xp.var(a),
    lambda xp, a, b, c: xp.cumsum(a, axis=1) * xp.roll(b, 1, axis=0),
    lambda xp, a, b, c: xp.concatenate([xp.diff(a, axis=0), b[:1]]) * b.T,
    lambda xp, a, b, c: xp.stack([a[0], b[:, 1], a[2] * b[3], c[0]], axis=1),
    lambda xp, a, b, c: xp.reshape(xp.concatenate([a[:, :2], b[:, 2:]]), (N, N)),
    lambda xp, a, b, c: xp.tril(a) + xp.diag(xp.diag(b)) * xp.trace(a),
    lambda xp, a, b, c: xp.sort(a[0] + c[0]) * b,
    lambda xp, a, b, c: a @ b + c @ a,
    lambda xp, a, b, c: xp.outer(a @ b[0], c[0] @ b) + xp.kron(a[:2, :2], b[2:, 2:]),
    lambda xp, a, b, c: xp.einsum("ij,kj,kl->il", a, c, b) + xp.tensordot(a, b, 2),
    lambda xp, a, b, c: xp.linalg.solve(a + 5 * xp.eye(N)[::-1], b),
    lambda xp, a, b, c: xp.linalg.inv(definite(xp, a)) * b,
    lambda xp, a, b, c: xp.linalg.cholesky(definite(xp, a)) @ b,
    lambda xp, a, b, c: xp.linalg.det(a + 5 * xp.eye(N)) / 600 * b,
    lambda xp, a, b, c: xp.linalg.slogdet(definite(xp, a))[1] * b / 4,
    lambda xp, a, b, c: a / xp.linalg.norm(b + c) + xp.linalg.norm(a + c, axis=1),
    lambda xp, a, b, c: xp.linalg.eigh(definite(xp, a) + np.diag([0, 5, 10, 15]))[0] * b / 9,
    lambda xp, a, b, c: xp.linalg.eigh(a + a.T + np.diag([0, 9, 18, 27]))[1] ** 2 * b,
]


def random_program(seed):
    random = np.random.default_rng(seed)
    lines = [
        (random.choice(STATEMENTS), random.integers(k + 2), random.normal(size=(N, N)))
        for k in range(random.integers(3, 10))
    ]

    def program(xp, x):
        values = [x[0], x[1]]
        for statement, other, constants in lines:
            values.append(xp.tanh(statement(xp, values[-1], values[other], constants)))
        return sum(xp.sum(value * c) for value, (*_, c) in zip(values[2:], lines, strict=True))

    return program, random.uniform(-1, 1, (3, 2, N, N))


def by_autograd(program, x, direction):
    import autograd
    import autograd.numpy

    gradient = autograd.grad(lambda x: program(autograd.numpy, x))
    return gradient(x), autograd.grad(lambda x: autograd.numpy.sum(gradient(x) * direction))(x)


def by_jax(program, x, direction):
    import jax

    jax.config.update("jax_enable_x64", True)
    gradient = jax.grad(lambda x: program(jax.numpy, x))
    return jax.jit(lambda x, v: jax.jvp(gradient, (x,), (v,)))(x, direction)


@pytest.mark.parametrize("seed", range(PROGRAM_COUNT))
@pytest.mark.parametrize(
    "tool", [by_autograd, by_jax][: 2 if importlib.util.find_spec("jax") else 1]
)
def test_first_and_second_derivatives_away_from_the_recorded_point(tool, seed):
    program, (recorded_at, x, direction) = random_program(seed)
    tape = costate.record(recorded_at, lambda x: program(np, x))
    expected_gradient, expected_product = tool(program, x, direction)

    value, gradient = costate.Gradient(tape)(x)
    np.testing.assert_allclose(value, program(np, x), rtol=1e-11, atol=1e-12)
    np.testing.assert_allclose(gradient, expected_gradient, rtol=1e-10, atol=1e-11)
    product = costate.HessianVectorProduct(tape)(x, direction)
    np.testing.assert_allclose(product, expected_product, rtol=1e-9, atol=1e-10)
    by_matrix = costate.Hessian(tape)(x) @ direction.ravel()
    np.testing.assert_allclose(by_matrix, np.ravel(expected_product), rtol=1e-9, atol=1e-10)
