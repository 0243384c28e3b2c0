"""Reading a problem from a file, and solving one once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, overload

from . import _core
from ._control import ControlProblem
from ._control_solver import GridOptions, transcription_options
from ._errors import Error
from ._programs import Problem
from ._results import Result, Settings, Solution, SolveOptions
from ._types import CompileOptions, Path, compile_options

if TYPE_CHECKING:
    from typing_extensions import Unpack


class ProgramOptions(SolveOptions, CompileOptions, total=False):
    """The keywords of `solve` for a nonlinear program."""


class ControlOptions(ProgramOptions, GridOptions, total=False):
    """The keywords of `solve` for a control problem.

    Attributes:
        estimate_error: Whether to find that error on a fixed grid, which takes two coarser solves.
    """

    estimate_error: bool


@overload
def solve(problem: Problem, solver: str = "auto", **options: Unpack[ProgramOptions]) -> Result: ...
@overload
def solve(
    problem: ControlProblem, solver: str = "auto", **options: Unpack[ControlOptions]
) -> Solution: ...
def solve(problem: Problem | ControlProblem, solver: str = "auto", **options: Any) -> Result:
    """Solves once, and checks the answer on the problem itself. Ctrl-C stops it.

    Args:
        problem: Stated in Python, or read from a file.
        solver: One of `solvers()`.
        options: Those of `SolveOptions` and `CompileOptions`. A control problem also takes those of
            `GridOptions` and `ControlOptions`.
    """
    if not isinstance(problem, Problem | ControlProblem):
        raise TypeError(f"expected a Problem or a ControlProblem, but got {type(problem).__name__}")
    if unknown := sorted(options.keys() - ControlOptions.__optional_keys__):
        known = ", ".join(sorted(ControlOptions.__optional_keys__))
        raise TypeError(f"solve has no option '{unknown[0]}': it has {known}")

    def take(kind: Any) -> dict[str, Any]:
        return {key: options.pop(key) for key in kind.__optional_keys__ & options.keys()}

    common = solver, Settings(**take(SolveOptions)), compile_options(**take(CompileOptions))
    if isinstance(problem, ControlProblem):
        native = _core.solve_control(problem._native, *common, transcription_options(**options))
        return Solution(native, **native.fields())
    if options:
        raise Error(f"'{min(options)}' is for control problems, and this one has no time")
    return problem._result(problem._native.solve(*common))


def solvers() -> dict[str, str]:
    """The name of each solver in this build, with a line about it."""
    return _core.solvers()


def _stated(native: _core.Problem | _core.ControlProblem) -> Any:
    if isinstance(native, _core.Problem):
        return Problem._from_file(native)
    return ControlProblem._from_file(native)


def read_model(
    path: Path,
    *,
    constants: Mapping[str, float] | None = None,
    starts: Mapping[str, float] | None = None,
) -> Any:
    """Reads a .model file: a `ControlProblem` if it declares a time, and otherwise a `Problem`.

    Args:
        path: An error names the file, the line, the column and the cause.
        constants: Values that replace those in the file.
        starts: First guesses of variables, states and controls, likewise.
    """
    return _stated(_core.read_model(path, dict(constants or {}), dict(starts or {})))


def parse_model(
    text: str,
    *,
    constants: Mapping[str, float] | None = None,
    starts: Mapping[str, float] | None = None,
) -> Any:
    """`read_model` from the contents of such a file."""
    return _stated(_core.parse_model(text, dict(constants or {}), dict(starts or {})))


def read_nl(path: Path) -> Problem:
    """Reads an AMPL .nl file, text or binary."""
    return Problem._from_file(_core.read_nl(path))
