"""What a solve is told, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import Error
from ._instants import Handle
from ._types import Floats, count, floats

Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "not-a-number",
    "branch-changed",
    "iteration-limit",
    "time-limit",
    "stopped",
    "stalled",
]


@dataclass(frozen=True)
class Progress:
    """Where a solver stands after an iteration. Iteration 0 is the start.

    Attributes:
        iteration: Its number.
        x: The unknowns, flat.
        objective: As written.
        violation: The most by which a constraint or bound is missed.
        optimality: The solver's own measure, or NaN.
        seconds: Since the solve began.
    """

    iteration: int
    x: Floats
    objective: float
    violation: float
    optimality: float
    seconds: float


class SolveOptions(TypedDict, total=False):
    """The keywords of every solve.

    Attributes:
        tolerance: What the solver aims for, in the violation and the first-order residual: 1e-8.
        max_iterations: By default the solver's own, which is 3000 for most.
        max_seconds: By default there is no limit.
        callback: Called after each iteration. If it returns False, the solve ends with the best
            point so far.
        retry: Whether a failure may be followed by attempts from other starts or by other solvers.
        diagnose: Whether a control problem's answer is tested against the maximum principle and a
            finer grid.
    """

    tolerance: float
    max_iterations: int | None
    max_seconds: float
    callback: Callable[[Progress], bool | None] | None
    retry: bool
    diagnose: bool


class Settings:
    """`SolveOptions` with their defaults, in the types that the compiled module reads."""

    def __init__(
        self,
        tolerance: float = 1e-8,
        max_iterations: int | None = None,
        max_seconds: float = math.inf,
        callback: Callable[[Progress], bool | None] | None = None,
        retry: bool = True,
        diagnose: bool = True,
    ) -> None:
        def proceed(*fields: Any) -> bool:
            answer = callback and callback(Progress(*fields))
            return answer is None or bool(answer)

        self.tolerance, self.max_seconds = float(tolerance), float(max_seconds)
        self.max_iterations = (
            None
            if max_iterations is None
            else min(count("max_iterations", max_iterations), 2**31 - 1)
        )
        self.callback = None if callback is None else proceed
        self.retry, self.diagnose = bool(retry), bool(diagnose)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The answer to a nonlinear program. Failing to converge is a status, and no exception.

    With F the objective to be minimised, ∇F + Jᵀ multipliers + bound_multipliers = 0. So each
    multiplier is positive at an upper bound, and negative at a lower one.

    Attributes:
        status: "optimal" only if the point passed a check of feasibility and optimality.
        reason: Why the solver stopped, with names and figures.
        solver: The one that answered.
        objective: As written: a maximum is not negated.
        x: The solution, or else the best point that was found.
        constraints: Their values there, flat.
        multipliers: One for each constraint.
        bound_multipliers: One for each unknown.
        violation: The most by which a constraint or bound is missed.
        optimality: The relative residual of the first-order conditions.
        iterations: Of all attempts together.
        seconds: The solve alone, without `compile_seconds`.
        compile_seconds: Deriving and compiling what was not yet compiled.
    """

    _native: Any
    status: Status
    reason: str
    solver: str
    objective: float
    x: Floats
    constraints: Floats
    multipliers: Floats
    bound_multipliers: Floats
    violation: float
    optimality: float
    iterations: int
    seconds: float
    compile_seconds: float

    @property
    def is_optimal(self) -> bool:
        """Whether the status is "optimal"."""
        return self.status == "optimal"

    def _in_library(self) -> Any:
        if self._native is None:
            raise Error("an answer that was pickled keeps its numbers, but cannot be used for this")
        return self._native

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_native": None}

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self.status}, objective {self.objective:.10g}, "
            f"{self.iterations} iterations>"
        )


@dataclass(frozen=True)
class Snapshot:
    """A solution at given times. Each entry has their shape.

    Attributes:
        states: By name.
        controls: By name.
        costates: By the name of the state.
    """

    states: dict[str, Any]
    controls: dict[str, Any]
    costates: dict[str, Any]


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Result):
    """The answer to a control problem. What it inherits is that to the transcribed program.

    `solution[h]` gives the values of a handle, a list of handles or a name. A notebook shows the
    solution as a picture.

    Attributes:
        times: The N + 1 times of the grid, or the collocation points.
        states: A value at each time.
        controls: On a fixed grid, a value for each of the N intervals; otherwise at each time.
        costates: The derivative of the objective as written by each state, at each time.
        hamiltonian: As many values as a control has.
        variables: The unknown numbers.
        integrals: Their values.
        phases: The rows that belong to each.
        standard_errors: Of the variables, for a fit to measurements.
        estimated_error: How far, relatively, this is likely to be from the continuous optimum.
        maximum_principle_residual: 0 where no other control improves the Hamiltonian.
        warnings: Reasons to doubt the answer, such as a grid that is too coarse.
    """

    times: Floats
    states: dict[str, Floats]
    controls: dict[str, Floats]
    costates: dict[str, Floats]
    hamiltonian: Floats
    variables: dict[str, float]
    integrals: dict[str, float]
    phases: dict[str, slice]
    standard_errors: dict[str, float]
    estimated_error: float
    maximum_principle_residual: float
    warnings: list[str]

    def __getitem__(self, key: Handle | str | list[Handle]) -> Any:
        if isinstance(key, list | tuple):
            return np.stack([self[part] for part in key], axis=-1)
        groups: dict[str, dict[str, Any]] = {
            "state": self.states,
            "control": self.controls,
            "variable": self.variables,
            "integral": self.integrals,
        }
        name = key.name if isinstance(key, Handle) else key
        for kind, group in groups.items():
            if name in group and getattr(key, "kind", kind) == kind:
                return group[name]
        raise KeyError(f"this solution has no {key!r}")

    def at(self, t: ArrayLike) -> Snapshot:
        """The values at any times: by the polynomials under collocation, or by straight lines."""
        times, groups = floats(t), (self.states, self.controls, self.costates)
        rows = self._in_library().snapshots(times).reshape(*times.shape, sum(map(len, groups)))
        columns = iter(np.moveaxis(rows, -1, 0))
        return Snapshot(*({name: next(columns) for name in group} for group in groups))

    def to_svg(self, title: str | None = None) -> str:
        """A picture with a panel for each state, control and costate."""
        summary = f"{self.status}, objective {self.objective:.8g}"
        native: _core.Solution = self._in_library()
        return native.to_svg(summary if title is None else title)

    def to_csv(self) -> str:
        """A header, and a row for each time."""
        native: _core.Solution = self._in_library()
        return native.to_csv()

    def to_json(self) -> str:
        """The trajectory and its checks, with the keys that the command prints."""
        native: _core.Solution = self._in_library()
        return native.to_json()

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if self._native is not None and len(self.times) else None
