"""Nonlinear programs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import Error
from ._numpy.values import wrap
from ._recording import call_recorded, output_bits
from ._results import Result, Settings, SolveOptions
from ._tape import Tape, record, steps_of
from ._types import CompileOptions, Floats, Shape, compile_options, floats

if TYPE_CHECKING:
    from typing_extensions import Unpack


def limits(
    shape: Shape, lower: ArrayLike | None, upper: ArrayLike | None, equals: ArrayLike | None = None
) -> tuple[Floats, Floats]:
    """The lower and the upper bound of each entry of an array, flat."""
    if equals is not None:
        if lower is not None or upper is not None:
            raise Error("a constraint takes `equals`, or else `lower` and `upper`")
        lower = upper = equals

    def spread(bound: ArrayLike) -> Floats:
        try:
            return np.broadcast_to(floats(bound), shape).flatten()
        except ValueError:
            raise Error(f"bounds of the shape {np.shape(bound)} do not fit {shape}") from None

    return spread(-math.inf if lower is None else lower), spread(
        math.inf if upper is None else upper
    )


@dataclass(frozen=True)
class Constraint:
    """Bounds on what a function returns. Each bound is a number, or broadcasts to that shape.

    Attributes:
        function: It takes what the objective does, and returns a number or an array.
        lower: None for no bound.
        upper: None for no bound.
        equals: Both bounds at once.
    """

    function: Callable[..., Any]
    _: KW_ONLY
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    equals: ArrayLike | None = None

    def __post_init__(self) -> None:
        if self.lower is None and self.upper is None and self.equals is None:
            raise Error("a constraint needs `lower`, `upper` or `equals`")


class Problem:
    """A nonlinear program. Its functions are recorded at once, and are not kept.

    Args:
        start: The first guess, of any shape.
        objective: A function as `record` takes it, or a tape. It returns one number.
        constraints: They are numbered in this order, each one flat.
        lower: Bounds on the unknowns: a number, or an array that broadcasts to the start.
        upper: Likewise.
        parameters: If given, each function takes them as its second argument.
        maximize: Whether the objective is to be maximised.

    Attributes:
        tape: Its first output is the objective, and the others are the constraints.
    """

    def __init__(
        self,
        start: ArrayLike,
        objective: Callable[..., Any],
        constraints: Sequence[Constraint] = (),
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        parameters: ArrayLike | None = None,
        maximize: bool = False,
    ) -> None:
        if not all(isinstance(constraint, Constraint) for constraint in constraints):
            raise TypeError("each constraint must be a costate.Constraint")
        bounds = [(np.empty(0), np.empty(0))]

        def outputs(*arguments: Any) -> Any:
            def results(function: Callable[..., Any]) -> Any:
                return output_bits(call_recorded(function, *(x.copy() for x in arguments)))

            parts = [results(objective)]
            if parts[0].size != 1:
                raise Error(f"the objective must be one number, but has the shape {parts[0].shape}")
            for c in constraints:
                parts.append(results(c.function))
                bounds.append(limits(parts[-1].shape, c.lower, c.upper, c.equals))
            return wrap(np.concatenate([part.ravel() for part in parts]))

        self.tape = record(start, outputs, parameters)
        self._native = _core.program(
            steps_of(self.tape),
            bool(maximize),
            *limits(self.tape.input_shape, lower, upper),
            np.concatenate([pair[0] for pair in bounds]),
            np.concatenate([pair[1] for pair in bounds]),
        )

    @classmethod
    def _from_file(cls, native: _core.Problem) -> Problem:
        problem = cls.__new__(cls)
        problem._native, problem.tape = native, Tape(native.tape())
        return problem

    def _result(self, native: _core.Result) -> Result:
        fields = native.fields()
        for name in ("x", "bound_multipliers"):
            if fields[name].size == math.prod(self.tape.input_shape):
                fields[name] = fields[name].reshape(self.tape.input_shape)
        return Result(native, **fields)

    def __repr__(self) -> str:
        steps = steps_of(self.tape)
        return f"<Problem of {steps.input_count} unknowns and {steps.output_count - 1} constraints>"


@dataclass(frozen=True)
class Sensitivity:
    """How an optimum moves with the parameters. Their shape comes last in each array.

    Attributes:
        objective: Its derivatives, as written.
        x: Those of the unknowns.
        multipliers: Those of the multipliers.
        warnings: Which derivatives may hold on one side only, or are not unique.
    """

    objective: Floats
    x: Floats
    multipliers: Floats
    warnings: list[str]


class Solver:
    """A program compiled once, to be solved again and again, warm from its last optimum."""

    def __init__(self, problem: Problem, **options: Unpack[CompileOptions]) -> None:
        if not isinstance(problem, Problem):
            raise TypeError("a Solver takes a Problem, and a ControlSolver a ControlProblem")
        self.problem = problem
        self._native = _core.Solver(problem._native, compile_options(**options))

    def set_parameters(self, parameters: ArrayLike) -> None:
        """Gives the parameters new values."""
        self._native.set_parameters(self.problem.tape._checked_parameters(parameters))

    def set_start(self, x: ArrayLike) -> None:
        """Makes the next solve start cold from `x`."""
        self._native.set_start(self.problem.tape._point(x))

    def set_bounds(self, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """Replaces the bounds on the unknowns. None is no bound."""
        self._native.set_bounds(*limits(self.problem.tape.input_shape, lower, upper))

    def set_constraint_bounds(
        self, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """Replaces the bounds of all constraints, counted flat. None is no bound."""
        shape = (steps_of(self.problem.tape).output_count - 1,)
        self._native.set_constraint_bounds(*limits(shape, lower, upper))

    def solve(self, solver: str = "auto", **options: Unpack[SolveOptions]) -> Result:
        """Solves the program as it now stands, with a general-purpose solver."""
        return self.problem._result(self._native.solve(solver, Settings(**options)))

    def sensitivity(self, optimum: Result) -> Sensitivity:
        """How `optimum` moves. It must be an optimum of the program as it now stands."""
        derivatives, warnings = self._native.sensitivity(optimum._in_library())
        tape = self.problem.tape

        def by_parameters(place: int, shape: Shape) -> Floats:
            rows = np.array([by[place] for by in derivatives])
            return rows.T.reshape(shape + tape.parameter_shape)

        return Sensitivity(
            by_parameters(1, ()),
            by_parameters(2, tape.input_shape),
            by_parameters(3, optimum.multipliers.shape),
            warnings,
        )
