"""Solving a control problem again and again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._control import ControlProblem
from ._instants import Key
from ._results import Settings, Solution, SolveOptions
from ._types import Floats, count, floats

if TYPE_CHECKING:
    from typing_extensions import Unpack


class GridOptions(TypedDict, total=False):
    """The keywords that say how a control problem becomes a nonlinear program.

    Attributes:
        scheme: By default "rk4", or "radau" where that fails.
        intervals: How many equal ones the grid has: 100.
        grid: An uneven grid instead: rising numbers, which are stretched over the horizon.
        form: In the reduced form the states are steps of the tape, and no unknowns.
        accuracy: Refines a mesh of Radau collocation until the relative error of the optimum is
            estimated to be below this.
    """

    scheme: Literal["euler", "midpoint", "rk4", "implicit-euler", "trapezoid", "radau"]
    intervals: int
    grid: ArrayLike
    form: Literal["automatic", "reduced", "simultaneous"]
    accuracy: float | None


def transcription_options(
    scheme: str | None = None,
    intervals: int = 100,
    grid: ArrayLike = (),
    form: str = "automatic",
    accuracy: float | None = None,
    estimate_error: bool = True,
) -> _core.TranscriptionOptions:
    return _core.transcription_options(
        scheme, count("intervals", intervals), floats(grid), form, accuracy, bool(estimate_error)
    )


@dataclass(frozen=True)
class Derivative:
    """The derivatives of an optimal process by one number, laid out as in a `Solution`.

    Attributes:
        objective: As written.
        states: By name.
        controls: By name.
        variables: By name.
    """

    objective: float
    states: dict[str, Floats]
    controls: dict[str, Floats]
    variables: dict[str, float]


@dataclass(frozen=True)
class ControlSensitivity:
    """How an optimal process moves with the parameters and the initial state.

    Attributes:
        by: Under the name of each parameter, and as "h[0]" for a state that starts at a number.
        feedback_gain: The derivative of each first control (rows) by each initial state (columns).
        warnings: Which derivatives may hold on one side only, or are not unique.
    """

    by: dict[str, Derivative]
    feedback_gain: Floats
    warnings: list[str]


class ControlSolver:
    """A control problem compiled once, to be solved again and again, warm from its last optimum.

    Where `solve` would use collocation, so does this, and it then has no `shift`. Later changes to
    the problem do not reach it.
    """

    def __init__(self, problem: ControlProblem, **options: Unpack[GridOptions]) -> None:
        if not isinstance(problem, ControlProblem):
            raise TypeError("a ControlSolver takes a ControlProblem, and a Solver a Problem")
        self._handles = problem._handles
        self._native = _core.ControlSolver(problem._native, transcription_options(**options))

    def set_parameter(self, parameter: Key, value: float) -> None:
        """Gives a parameter a new value."""
        self._native.set_parameter(self._handles.find(parameter, "parameter").index, value)

    def set_initial_value(self, state: Key, value: float) -> None:
        """Changes the number that the problem gives one state at first."""
        self._native.set_initial_value(self._handles.find(state, "state").index, value)

    def set_initial_state(self, x: ArrayLike) -> None:
        """The same for all states."""
        self._native.set_initial_state(floats(x))

    def set_guess(self, guess: Solution) -> None:
        """Makes the next solve start from `guess`, which may be on another grid."""
        self._native.set_guess(guess._in_library())

    def shift(self, intervals: int = 1) -> None:
        """For predictive control: moves the next start that many intervals earlier."""
        self._native.shift(count("intervals", intervals))

    def solve(self, solver: str = "auto", **options: Unpack[SolveOptions]) -> Solution:
        """Solves the problem as it now stands, with a general-purpose solver."""
        native = self._native.solve(solver, Settings(**options))
        return Solution(native, **native.fields())

    def sensitivity(self, optimum: Solution) -> ControlSensitivity:
        """How `optimum` moves. It must be this solver's answer to the problem as it now stands."""
        derivatives, gain, warnings = self._native.sensitivity(optimum._in_library())
        by = {
            name: Derivative(
                objective,
                dict(zip(optimum.states, states, strict=True)),
                dict(zip(optimum.controls, controls, strict=True)),
                dict(zip(optimum.variables, variables, strict=True)),
            )
            for name, objective, states, controls, variables in derivatives
        }
        return ControlSensitivity(
            by, np.array(gain).reshape(len(gain), len(optimum.states)), warnings
        )
