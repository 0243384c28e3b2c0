"""Structured steps. Each is called on recorded values, or on plain ones for plain results."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import Error
from ._numpy.values import Bits, bits_of, is_constant, value_of, wrap
from ._recording import call_recorded
from ._tape import Tape, record, steps_of
from ._types import count, floats


def result_of(bits: Bits, *arguments: Any) -> Any:
    """Recorded values, or plain ones if all the arguments were."""
    return value_of(wrap(bits)) if is_constant(arguments) else wrap(bits)


class Subroutine:
    """A tape that others call as one step. It is stored, compiled and differentiated once.

    Args:
        tape: What it computes.
        name: Stands for it in pictures and messages.
    """

    def __init__(self, tape: Tape, name: str = "call") -> None:
        self._step = _core.Subroutine(steps_of(tape), name)
        self.tape = tape

    def __call__(self, x: Any, parameters: Any = None) -> Any:
        """Records one call, and returns the outputs."""
        return self.tape._apply(self._step, x, parameters)


def find_root(
    residual: Callable[..., Any],
    guess: Any,
    *arguments: Any,
    tolerance: float = 1e-12,
    max_iterations: int = 100,
) -> Any:
    """The `x` at which `residual(x, *arguments)` is 0, as one step, by a damped Newton method.

    Its derivatives come from the equations, never from the iterations. The guess chooses among
    several roots. Recorded values must reach `residual` as arguments, and not by closure.

    Raises:
        ImplicitStepFailed: No root was found. An evaluation at another point may raise it too.
    """
    parts = Parts([guess, *arguments])
    tape = record(parts.values(), lambda joined: call_recorded(residual, *parts.split(joined)))
    size = np.size(parts.bits[0])
    if steps_of(tape).output_count != size:
        raise Error(f"{size} unknowns need as many residuals, but those have {tape.output_shape}")
    step = _core.ImplicitStep(steps_of(tape), tolerance, count("max_iterations", max_iterations))
    root = step(parts.bits[0], parts.joined()[size:])
    return result_of(root.reshape(parts.bits[0].shape), guess, arguments)


class Parts:
    """The arguments of a function that is recorded by itself, as the inputs of one tape."""

    def __init__(self, arguments: list[Any]) -> None:
        self.bits = [np.asarray(bits_of(x)) for x in arguments]

    def joined(self) -> Bits:
        return np.concatenate([np.empty(0, complex), *(bits.ravel() for bits in self.bits)])

    def values(self) -> Any:
        return self.joined().real

    def split(self, joined: Any) -> list[Any]:
        ends = np.cumsum([bits.size for bits in self.bits])
        return [
            joined[end - bits.size : end].reshape(bits.shape)
            for bits, end in zip(self.bits, ends, strict=True)
        ]


class Table:
    """A function of one or two variables through given values, as a step that needs no guard.

    Args:
        grid: The points of each variable in strictly ascending order, and last the values:
            `Table(x, values)`, or `Table(x, y, values)` with a row of values for each x.
        interpolation: "cubic" is the natural spline, which is twice differentiable.
        extrapolation: The tangent at the end, or the value there.
    """

    def __init__(
        self,
        *grid: ArrayLike,
        interpolation: Literal["linear", "cubic"] = "linear",
        extrapolation: Literal["linear", "constant"] = "linear",
    ) -> None:
        arrays = [floats(part) for part in grid]
        if len(arrays) not in (2, 3) or arrays[-1].shape != tuple(a.size for a in arrays[:-1]):
            raise Error("a Table takes the points of one or two variables, and a value for each")
        kind: Any = _core.LookupTable if len(arrays) == 2 else _core.LookupTable2d
        self._table = kind(*arrays, _core.table_options(interpolation, extrapolation))
        self._variable_count = len(arrays) - 1

    def __call__(self, *variables: Any) -> Any:
        """The value at each entry of the variables, which broadcast."""
        if len(variables) != self._variable_count:
            raise TypeError(
                f"this table takes {self._variable_count}, not {len(variables)} variables"
            )
        return result_of(self._table(*np.broadcast_arrays(*map(bits_of, variables))), variables)
