"""Control problems from statement to answer, in costate and in CasADi's Opti with Ipopt.

Both take one step of RK4 for each interval, keep the states as unknowns, and start from one guess.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

import costate

INTERVALS = 100


@dataclass(frozen=True)
class Task:
    name: str
    duration: float
    rates: Callable[[Any, Any, Any], list[Any]]  # Takes numpy or casadi, x and u.
    objective: Callable[[Any], Any]  # Of the last state.
    initial: list[float]
    final: list[float | None]
    control: tuple[float, float, float]  # Its bounds, and its guess.
    last_guess: list[float]  # The guess of the states is a line from `initial` to this.


def rocket(xp, x, u):
    drag = 0.05 * xp.exp(-0.1 * x[1]) * x[2] ** 2
    return [-u, x[2], (2 * u - drag) / x[0] - 0.01]


def cart_pole(xp, x, u):
    sin, cos = xp.sin(x[1]), xp.cos(x[1])
    push = (u + 0.3 * sin * (0.5 * x[3] ** 2 + 9.81 * cos)) / (1 + 0.3 * sin**2)
    return [x[2], x[3], push, -(push * cos + 9.81 * sin) / 0.5, u**2]


TASKS = [
    Task(
        "rocket",
        100,
        rocket,
        lambda x: -x[1],
        [1, 0, 0],
        [0.2, None, None],
        (0, 0.04, 0.008),
        [0.2, 100, 1],
    ),
    Task(
        "cart-pole",
        2,
        cart_pole,
        lambda x: x[4],
        [0] * 5,
        [1, np.pi, 0, 0, None],
        (-20, 20, 0),
        [1, np.pi, 0, 0, 0],
    ),
]


def with_costate(task, **options):
    problem = costate.ControlProblem(0, task.duration)
    x = problem.add_states("x", len(task.initial), initial=task.initial, final=task.final)
    lower, upper, start = task.control
    u = problem.add_control("u", lower=lower, upper=upper, start=start)
    change = np.subtract(task.last_guess, task.initial)
    problem.set_guess(x, lambda at: task.initial + at.t / task.duration * change)
    problem.set_dynamics(lambda at: task.rates(np, at.x, at[u]))
    problem.minimize(lambda ends: task.objective(ends.final.x))
    answer = costate.solve(problem, scheme="rk4", intervals=INTERVALS, **options)
    assert answer.is_optimal, answer.reason
    return answer.objective


def rk4_step(task, x, u):
    h = task.duration / INTERVALS
    slopes = [ca.vertcat(*task.rates(ca, x, u))]
    for share in (0.5, 0.5, 1):
        slopes.append(ca.vertcat(*task.rates(ca, x + share * h * slopes[-1], u)))
    return x + h / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])


def with_opti(task, is_tuned):
    """With a loop over the intervals, or tuned: with one function of scalar expressions, mapped."""
    opti = ca.Opti()
    states, controls = opti.variable(len(task.initial), INTERVALS + 1), opti.variable(1, INTERVALS)
    lower, upper, start = task.control
    if is_tuned:
        x, u = ca.SX.sym("x", len(task.initial)), ca.SX.sym("u")
        steps = ca.Function("step", [x, u], [rk4_step(task, x, u)]).map(INTERVALS)
        opti.subject_to(states[:, 1:] == steps(states[:, :-1], controls))
    else:
        for k in range(INTERVALS):
            opti.subject_to(states[:, k + 1] == rk4_step(task, states[:, k], controls[k]))
    opti.subject_to(opti.bounded(lower, controls, upper))
    opti.subject_to(states[:, 0] == task.initial)
    for k, value in enumerate(task.final):
        if value is not None:
            opti.subject_to(states[k, -1] == value)
    opti.minimize(task.objective(states[:, -1]))
    opti.set_initial(states, np.linspace(task.initial, task.last_guess, INTERVALS + 1).T)
    opti.set_initial(controls, start)
    quiet = {"print_level": 0, "sb": "yes"}
    opti.solver("ipopt", {"print_time": False, "detect_simple_bounds": True}, quiet)
    return opti.solve().value(opti.f)
