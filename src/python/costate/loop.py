"""Loops whose body is recorded once, however many trips they make.

The body gets one row of each array, along its first axis, and then all that is `shared`. A recorded
value must reach it in one of those ways, and not by closure. On plain arrays the results are plain.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import _core
from ._errors import Error, RecordingError
from ._numpy.values import bits_of
from ._recording import call_recorded, output_bits
from ._steps import Parts, result_of
from ._tape import record, steps_of
from ._types import Shape, count

__all__ = ["map", "scan", "sum"]


class _Loop:
    """A body's tape, with the arguments that it was recorded for."""

    def __init__(
        self,
        body: Callable[..., Any],
        states: list[Any],
        arrays: Sequence[Any],
        shared: Sequence[Any],
        trips: int | None = None,
    ) -> None:
        if not isinstance(shared, list | tuple):
            raise TypeError("`shared` is a list of what the body takes: write shared=[x]")
        self.sliced = [np.asarray(bits_of(x)) for x in arrays]
        lengths = {bits.shape[:1] for bits in self.sliced}
        lengths |= set() if trips is None else {(count("trips", trips),)}
        if len(lengths) != 1 or lengths == {()}:
            raise Error("a loop needs arrays whose first axes have one length, or else `trips`")
        (self.trips,) = lengths.pop()
        first_rows = [
            bits[0].real if self.trips else np.ones(bits.shape[1:]) for bits in self.sliced
        ]
        self.given = [states, arrays, shared]
        self.state = Parts(states).joined()
        self.shared = [np.reshape(bits_of(x), (1, -1)) for x in shared]
        parts = Parts([*states, *first_rows, *shared])
        try:
            self.tape = record(parts.values(), lambda joined: body(*parts.split(joined)))
        except Error as error:
            if "of an outer recording" not in str(error):
                raise
            raise RecordingError(
                "the body of a loop uses a recorded value from outside: list it in `shared`, and "
                "take it as an argument"
            ) from error

    def run(
        self, sums: bool = False, threads: int = 1, memory_bytes: int | None = None
    ) -> tuple[Any, Any]:
        rows = [bits.reshape(len(bits), np.prod(bits.shape[1:], dtype=int)) for bits in self.sliced]
        memory = None if memory_bytes is None else count("memory_bytes", memory_bytes)
        arguments = steps_of(self.tape), self.state, rows, self.shared
        return _core.run_loop(self.trips, *arguments, sums, count("threads", threads), memory)


def map(
    body: Callable[..., Any], *arrays: Any, shared: Sequence[Any] = (), threads: int = 1
) -> Any:
    """What `body(*rows, *shared)` returns on each trip, stacked along a new first axis.

    `threads` is the most to use, or 0 for one a core. The result does not depend on it.
    """
    loop = _Loop(lambda *own: call_recorded(body, *own), [], arrays, shared)
    _, results = loop.run(threads=threads)
    return result_of(results.reshape(loop.trips, *loop.tape.output_shape), loop.given)


def sum(
    body: Callable[..., Any], *arrays: Any, shared: Sequence[Any] = (), threads: int = 1
) -> Any:
    """The sum over the trips of what `body(*rows, *shared)` returns."""
    loop = _Loop(lambda *own: call_recorded(body, *own), [], arrays, shared)
    _, totals = loop.run(sums=True, threads=threads)
    return result_of(totals.reshape(loop.tape.output_shape), loop.given)


def scan(
    body: Callable[..., Any],
    state: Any,
    *arrays: Any,
    shared: Sequence[Any] = (),
    trips: int | None = None,
    memory_bytes: int | None = None,
) -> tuple[Any, Any]:
    """Carries a state through `body(state, *rows, *shared)`.

    Args:
        body: Returns the next state, or a tuple of it and what the trip emits.
        state: The first one: a number or an array.
        arrays: Each has a row for each trip.
        shared: What every trip gets whole.
        trips: Their number, if there are no arrays.
        memory_bytes: The most that a derivative may take for the states that it keeps. It computes
            the others again. By default 256 MiB.

    Returns:
        The last state, and what the trips emitted along a new first axis, or else None.
    """
    shape = np.shape(bits_of(state))
    emitted_shapes: list[Shape] = []

    def trip(*own: Any) -> list[Any]:
        result = call_recorded(body, *own)
        parts = [*result] if isinstance(result, tuple) and len(result) == 2 else [result]
        parts = parts[:1] if parts[-1] is None else parts
        next_shape, *others = (output_bits(part).shape for part in parts)
        if next_shape != shape:
            raise Error(f"the state has the shape {shape}, but the body makes it {next_shape}")
        emitted_shapes.extend(others)
        return parts

    loop = _Loop(trip, [state], arrays, shared, trips)
    last, emitted = loop.run(memory_bytes=memory_bytes)
    last = result_of(last.reshape(shape), loop.given)
    if not emitted_shapes:
        return last, None
    return last, result_of(emitted.reshape(loop.trips, *emitted_shapes[0]), loop.given)
