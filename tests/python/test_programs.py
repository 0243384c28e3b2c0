"""Nonlinear programs, and how a solve can be stopped."""

import os
import pickle
import signal
import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

import costate
from support import MODELS, ROOT

# Hock and Schittkowski's problem 71.
HS071_OPTIMUM = 17.0140173, [1, 4.7429994, 3.8211503, 1.3794082]


def hs071():
    problem = costate.Problem(
        [1, 5, 5, 1],
        lambda x: x[0] * x[3] * np.sum(x[:3]) + x[2],
        [costate.Constraint(np.prod, lower=25), costate.Constraint(lambda x: x @ x, equals=40)],
        lower=1,
        upper=5,
    )
    return problem


@pytest.mark.parametrize("make", [hs071, lambda: costate.read_model(MODELS / "hs071.model")])
@pytest.mark.parametrize("solver", ["auto", "interior-point", "ipopt", "augmented-lagrangian"])
def test_a_program_stated_or_read(make, solver):
    if solver not in costate.solvers():
        pytest.skip("not in this build")
    result = costate.solve(make(), solver)
    assert result.status == "optimal"
    assert_allclose(result.objective, HS071_OPTIMUM[0], atol=1e-6)
    assert_allclose(result.x, HS071_OPTIMUM[1], atol=1e-5)
    assert_allclose(pickle.loads(pickle.dumps(result)).constraints, [25, 40], atol=1e-5)


def test_an_nl_file(tmp_path):
    header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n"
    (tmp_path / "a.nl").write_text(header + "O0 0\no5\no0\nv0\nn-3\nn2\nb\n3\nk0\nG0 1\n0 0\n")
    assert_allclose(costate.solve(costate.read_nl(tmp_path / "a.nl")).x, [3])  # (x - 3)²


def test_a_matrix_of_unknowns_and_a_maximum():
    gains = np.array([[1.0, 2.0], [4.0, 3.0]])
    rows = costate.Constraint(lambda a: a.sum(1), upper=[1, 2])
    problem = costate.Problem(
        np.zeros((2, 2)), lambda a: np.sum(gains * a), [rows], lower=0, maximize=True
    )
    result = costate.solve(problem)
    assert_allclose(result.x, [[0, 1], [2, 0]], atol=1e-6)
    assert_allclose([result.objective, *result.multipliers], [10, 2, 4], atol=1e-6)


def test_warm_solves_and_sensitivities():
    on_plane = costate.Constraint(lambda x, target: np.sum(x), equals=1)
    nearest = costate.Problem(
        np.zeros(3), lambda x, target: np.sum((x - target) ** 2), [on_plane], parameters=np.ones(3)
    )
    solver = costate.Solver(nearest)
    solver.set_parameters([1, 2, 4])
    optimum = solver.solve()
    by_target = solver.sensitivity(optimum).x
    assert_allclose(optimum.x, [-1, 0, 2], atol=1e-8)
    assert_allclose(by_target, np.eye(3) - 1 / 3, atol=1e-8)
    assert solver.solve().iterations == 0
    solver.set_bounds(lower=0)
    assert_allclose(solver.solve().x, [0, 0, 1], atol=1e-6)
    solver.set_constraint_bounds(upper=-1)
    assert solver.solve().status == "infeasible"


def test_a_callback_watches_and_stops():
    seen = []
    assert costate.solve(hs071(), callback=seen.append).is_optimal
    assert [progress.iteration for progress in seen[:3]] == [0, 1, 2]
    assert_allclose(seen[-1].x, HS071_OPTIMUM[1], atol=1e-5)
    assert costate.solve(hs071(), callback=lambda p: p.iteration < 2).status == "stopped"
    assert costate.solve(hs071(), max_iterations=1).status == "iteration-limit"
    with pytest.raises(ZeroDivisionError):
        costate.solve(hs071(), callback=lambda progress: 1 / 0)


def test_a_callback_cannot_use_its_own_solver():
    solver = costate.Solver(hs071())
    with pytest.raises(costate.Error, match="middle of a call"):
        solver.solve(callback=lambda progress: solver.set_bounds(0, 1))
    assert solver.solve().is_optimal


def test_ctrl_c_stops_a_solve_during_which_other_threads_run():
    # Steepest descent needs far more than a minute on this valley.
    valley = costate.Problem(
        np.full(5000, -1.2), lambda x: np.sum(1e6 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[1:]) ** 2)
    )
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    began = time.monotonic()
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            costate.solve(valley, "projected-gradient", max_iterations=10**9, max_seconds=60)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - began < 60  # It was not the limit that ended the solve.


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: costate.solve(hs071(), "simplex"), costate.Error, "no solver named"),
        (lambda: costate.solve(hs071(), tolerence=1), TypeError, "no option 'tolerence'"),
        (lambda: costate.solve(hs071(), intervals=5), costate.Error, "has no time"),
        (lambda: costate.solve(hs071(), backend="gpu"), costate.Error, "'native'"),
        (lambda: costate.Problem([1, 2], np.sin), costate.Error, "one number"),
        (lambda: costate.Problem([1, 2], np.sum, lower=[1, 2, 3]), costate.Error, "do not fit"),
        (lambda: costate.Constraint(np.sum), costate.Error, "needs"),
        (lambda: costate.parse_model("minimize )"), costate.Error, "model:1:"),
        (lambda: costate.read_model(ROOT / "absent.model"), costate.Error, "absent.model"),
    ],
)
def test_mistakes(call, error, message):
    with pytest.raises(error, match=message):
        call()
