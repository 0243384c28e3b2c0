"""Loops, calls, roots and tables, beside the same functions written out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import costate
from support import differences

X = np.array([0.3, 0.5, 0.9])
DATA = np.random.default_rng(0).normal(size=(50, 3))


def assert_agree(with_steps, written_out):
    tape = costate.record(X, with_steps)
    for x in (X, X + 0.1):
        assert_allclose(costate.Function(tape)(x), written_out(x), rtol=1e-11)
        assert_allclose(costate.Jacobian(tape).dense(x), differences(written_out, x), atol=1e-7)
    assert_allclose(with_steps(X), written_out(X), rtol=1e-11)
    return tape


def test_a_sum_over_data():
    rows, labels = DATA, np.sign(DATA[:, 0])

    def loss(w):
        def term(row, label, w):
            return np.logaddexp(0, -label * (row @ w))

        return costate.loop.sum(term, rows, labels, shared=[w])

    assert (
        assert_agree(loss, lambda w: np.sum(np.logaddexp(0, -labels * (rows @ w)))).step_count < 9
    )


def test_a_map_over_recorded_rows():
    assert_agree(
        lambda x: costate.loop.map(lambda row: np.outer(row, np.sin(row)), DATA[:5] * x, threads=2),
        lambda x: np.array([np.outer(row, np.sin(row)) for row in DATA[:5] * x]),
    )


def test_a_scan():
    forces = DATA[:, 0]

    def scanned(x):
        def step(state, force, damping):
            angle, spin = state
            return state + 0.1 * np.array([spin, force - np.sin(angle) - damping * spin]), angle

        last, angles = costate.loop.scan(step, x[:2], forces, shared=[x[2]])
        return np.append(angles, last)

    def written_out(x):
        angle, spin, angles = x[0], x[1], []
        for force in forces:
            angles.append(angle)
            angle, spin = angle + 0.1 * spin, spin + 0.1 * (force - np.sin(angle) - x[2] * spin)
        return np.array([*angles, angle, spin])

    assert_agree(scanned, written_out)


@pytest.mark.parametrize("trips", [0, 1, 300])
def test_a_scan_of_a_state_alone(trips):
    assert_agree(
        lambda x: costate.loop.scan(lambda s: 0.99 * s, x, trips=trips, memory_bytes=1000)[0],
        lambda x: 0.99**trips * x,
    )


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: costate.loop.sum(lambda row: row @ x, DATA), "list it in `shared`"),
        (lambda x: costate.loop.map(np.add, x, DATA), "one length"),
        (lambda x: costate.loop.map(np.sin, x[0]), "one length"),
        (lambda x: costate.loop.scan(np.sum, x, trips=2), "the state has the shape"),
        (lambda x: costate.loop.scan(np.sin, x, trips=-1), "not negative"),
    ],
)
def test_a_loop_that_is_misused(function, message):
    with pytest.raises(costate.Error, match=message):
        costate.record(X, function)


def test_a_subroutine():
    inner = costate.Subroutine(costate.record(X, lambda x: np.sin(x) * x[::-1]))
    assert_agree(lambda x: inner(inner(x)), lambda x: inner.tape(inner.tape(x)))


def test_a_root():
    assert_agree(lambda x: costate.find_root(lambda y, a: y**3 - a, np.ones(3), x), np.cbrt)
    with pytest.raises(costate.ImplicitStepFailed):
        costate.find_root(lambda y, a: y**2 + a, 1.0, 2.0)


def test_tables():
    points, values = [0, 0.45, 0.7, 2], [1, 3, 2, 5]
    spline = costate.Table(points, values, interpolation="cubic")
    assert_agree(spline, CubicSpline(points, values, bc_type="natural"))
    plane = costate.Table([0, 1], [0, 1, 2], np.outer([0, 1], [0, 1, 2]))
    assert_agree(lambda x: plane(x, x[1]), lambda x: x * x[1])
