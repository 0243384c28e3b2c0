"""Control problems. Each expected value is a closed form, or the rocket's known optimum."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

import costate
from support import MODELS


def test_the_rocket_stated_and_read():
    rocket = costate.ControlProblem(0, 100)
    m = rocket.add_state("m", initial=1, final=0.2)
    h = rocket.add_state("h", initial=0)
    v = rocket.add_state("v", initial=0)
    u = rocket.add_control("u", lower=0, upper=0.04, start=0.008)

    def rates(at):
        drag = 0.05 * np.exp(-0.1 * at[h]) * at[v] ** 2
        return [-at[u], at[v], (2 * at[u] - drag) / at[m] - 0.01]

    rocket.set_dynamics(rates)
    rocket.maximize(lambda ends: ends.final[h])
    answer = costate.solve(rocket, scheme="midpoint", intervals=100)
    height, thrust = answer[h], answer.controls["u"]

    assert answer.is_optimal
    assert (height.shape, thrust.shape, answer[[m, v]].shape) == ((101,), (100,), (101, 2))
    read = costate.solve(costate.read_model(MODELS / "rocket.model"), scheme="midpoint")
    assert_allclose([height[-1], answer.objective, read["h"][-1]], 132.13972094, atol=1e-6, rtol=0)
    assert "p_m" in "".join(ElementTree.fromstring(answer._repr_svg_()).itertext())
    assert json.loads(answer.to_json())["states"]["h"] == height.tolist()
    assert len(answer.to_csv().splitlines()) == 102


def regulator():
    """x' = u from x = 1, at the cost of x² + (r u)². For r = 1, x = cosh(1 - t) / cosh(1)."""
    problem = costate.ControlProblem(0, 1)
    x, u = problem.add_state("x", initial=1), problem.add_control("u")
    r = problem.add_parameter("r", 1)
    problem.set_rate(x, u)
    problem.minimize(problem.add_integral("cost", lambda at: at[x] ** 2 + (at[r] * at[u]) ** 2))
    return problem


def test_solving_to_an_accuracy():
    answer = costate.solve(regulator(), accuracy=1e-9)
    t = np.linspace(0, 1, 7)
    assert answer.estimated_error < 1e-9
    assert_allclose([answer.objective, answer["cost"]], np.tanh(1), rtol=1e-9)
    assert_allclose(answer.at(t).states["x"], np.cosh(1 - t) / np.cosh(1), rtol=1e-8)
    assert_allclose(answer.at(0).costates["x"], 2 * np.tanh(1), rtol=1e-6)


def test_warm_solves_and_sensitivities():
    problem = regulator()
    solver = costate.ControlSolver(problem, intervals=200)
    solver.set_initial_state([2.0])
    solver.set_parameter("r", 0.5)
    plan = solver.solve(diagnose=False)
    moves = solver.sensitivity(plan)
    solver.shift()

    # The optimal cost is x² r tanh(1 / r), and the control -x tanh(1 / r) / r.
    assert_allclose(plan.objective, 2 * np.tanh(2), rtol=1e-4)
    assert_allclose(moves.by["r"].objective, 4 * (np.tanh(2) - 2 / np.cosh(2) ** 2), rtol=1e-4)
    assert_allclose(moves.by["x[0]"].objective, 2 * np.tanh(2), rtol=1e-4)
    assert_allclose(moves.feedback_gain, [[-2 * np.tanh(2)]], rtol=1e-2)
    solver.set_guess(plan)
    solver.set_initial_value(problem["x"], 1)
    assert_allclose(solver.solve().objective, np.tanh(2) / 2, rtol=1e-4)


def test_warm_solves_to_an_accuracy():
    solver = costate.ControlSolver(regulator(), accuracy=1e-9)
    assert_allclose(solver.solve().objective, np.tanh(1), rtol=1e-9)
    solver.set_initial_state([2.0])
    solver.set_parameter("r", 0.5)
    plan = solver.solve()
    moves = solver.sensitivity(plan)

    assert plan.estimated_error < 1e-9
    assert_allclose(plan.objective, 2 * np.tanh(2), rtol=1e-9)
    assert_allclose(moves.by["r"].objective, 4 * (np.tanh(2) - 2 / np.cosh(2) ** 2), rtol=1e-7)
    with pytest.raises(costate.Error, match="no fixed grid"):
        solver.shift()


def test_vectors_of_states_and_the_least_time():
    a, b = np.array([[0, 1], [0, 0]]), np.array([[0], [1]])
    problem = costate.ControlProblem()
    x = problem.add_states("x", 2, initial=[1, 0])
    u = problem.add_controls("u", 1)
    duration = problem.add_variable("T", lower=0.1, start=3)
    problem.set_last_time(duration)
    problem.set_rate(x, lambda at: a @ at[x] + b @ at.u)
    problem.set_guess(x, lambda at: [1 - at.t / at[duration], 0])
    problem.add_path_constraint("force", u, lower=-1, upper=[1])
    problem.add_end_constraint("rest", lambda ends: ends.final.x, equals=0)
    problem.minimize(duration)
    assert_allclose(costate.solve(problem, intervals=20)[duration], 2, rtol=1e-6)


def test_phases():
    ball = costate.ControlProblem(0, 2)
    h, v = ball.add_state("h", initial=0.5), ball.add_state("v", initial=0)
    u = ball.add_control("u", lower=0, upper=1)
    impact = ball.add_variable("impact", lower=0.1, upper=1.9, start=0.5)
    fall, rise = ball.add_phase("fall", impact), ball.add_phase("rise")
    ball.set_dynamics(lambda at: [at[v], at[u] - 1])
    ball.set_bounds(u, phase=fall, lower=0, upper=0)
    ball.set_jump(v, lambda before: -before[v] / 2, phase=rise)
    ball.add_end_constraint("ground", lambda ends: ends.final_of(fall)[h], equals=0)
    ball.maximize(lambda ends: ends.final[h])
    answer = costate.solve(ball, accuracy=1e-7)

    # It lands at t = 1 with the speed 1, and then keeps the speed 1/2.
    assert_allclose([answer[impact], answer.objective], [1, 0.5], rtol=1e-6)
    assert_allclose(answer[v][answer.phases["rise"]], 0.5, rtol=1e-5)


def test_a_fit_with_a_point_and_an_algebraic_unknown():
    problem, times = costate.ControlProblem(0, 2), np.linspace(0.2, 2, 10)
    y, rate = problem.add_state("y", start=1), problem.add_algebraic("rate")
    k, middle = problem.add_variable("k", start=1), problem.add_point(1)
    problem.set_rate(y, rate)
    problem.add_path_constraint("law", lambda at: at[rate] + at[k] * at[y], equals=0)
    problem.add_end_constraint("known", lambda ends: ends[middle][y], equals=np.exp(-0.7))
    problem.fit("y", times, np.exp(-0.7 * times), y)
    answer = costate.solve(problem)
    assert_allclose(answer.variables["k"], 0.7, rtol=1e-5)
    assert answer.standard_errors["k"] < 1e-4


def test_a_control_with_a_bounded_rate():
    problem = costate.ControlProblem()
    u = problem.add_control("u", rate=(-1, 2))
    problem.maximize(lambda ends: ends.final[u] - ends.initial[u])
    assert_allclose(costate.solve(problem, intervals=5).objective, 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda p: p.set_rate(regulator()["x"], 1), costate.Error, "no state of this problem"),
        (lambda p: p.set_rate("u", 1), costate.Error, "no state of this problem"),
        (lambda p: p.set_rate("x", lambda at: 2 * p["u"]), TypeError, r"write at\[u\]"),
        (lambda p: p.set_rate("x", lambda at: [1, 2]), costate.Error, "must give 1"),
        (lambda p: p.set_dynamics(lambda at: [1, 2]), costate.Error, "2"),
        (lambda p: p.set_last_time(lambda at: at["x"]), costate.Error, "cannot depend"),
        (lambda p: p.minimize(p["x"]), costate.Error, "which end"),
        (lambda p: p.add_state("x"), costate.Error, "already in use"),
        (lambda p: p.add_states("y", 2, lower=[0, 2], upper=1), costate.Error, "bounds"),
        (lambda p: p.add_path_constraint("c", "x"), costate.Error, "needs"),
        (lambda p: p.set_rate("x", lambda at: p.add_variable("k").index), costate.Error, "changed"),
    ],
)
def test_a_mistake_leaves_the_problem_as_it_was(change, error, message):
    problem = regulator()
    with pytest.raises(error, match=message):
        change(problem)
    assert_allclose(costate.solve(problem).objective, np.tanh(1), rtol=1e-4)
