"""One tape at many points in one call, in SIMD lanes and on several threads."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import Error
from ._tape import Tape, steps_of
from ._types import CompileOptions, Floats, compile_options, count, floats

if TYPE_CHECKING:
    from typing_extensions import Unpack

Failures = Literal["raise", "nan"]


def _arguments(tape: Tape, points: ArrayLike, parameters: ArrayLike | None) -> tuple[Any, Any, int]:
    """The two arrays, each for every point or once for all, and the number of points."""
    arrays = floats(points), tape.parameters if parameters is None else floats(parameters)
    counts = set()
    for array, shape in zip(arrays, (tape.input_shape, tape.parameter_shape), strict=True):
        if array.shape != shape:
            if array.ndim == 0 or array.shape[1:] != shape:
                raise Error(f"expected the shape {shape}, or rows of it, but got {array.shape}")
            counts.add(len(array))
    if len(counts) != 1:
        raise Error("the points or the parameters must have a first axis, of the same length")
    return *arrays, counts.pop()


def _report(failed: list[tuple[int, str]], failures: Failures) -> None:
    if failures not in ("raise", "nan"):
        raise Error(f"failures is {failures!r}, but must be 'raise' or 'nan'")
    if failed and failures == "raise":
        point, message = failed[0]
        raise Error(
            f"{len(failed)} of the points failed, first the one of index {point}: {message}. "
            "With failures='nan' their results are NaN instead"
        )


class BatchFunction:
    """`Function` for many points.

    Args:
        tape: The function of one point.
        threads: The most to use, or 0 for one a core. The results do not depend on it.
    """

    def __init__(self, tape: Tape, *, threads: int = 0, **options: Unpack[CompileOptions]) -> None:
        self.tape = tape
        self._batch = _core.BatchFunction(
            steps_of(tape), compile_options(**options), count("threads", threads)
        )

    def __call__(
        self,
        points: ArrayLike,
        parameters: ArrayLike | None = None,
        *,
        failures: Failures = "raise",
    ) -> Floats:
        """The outputs at each point, along the first axis.

        Args:
            points: Along the first axis, or one for all.
            parameters: Likewise. If not given, the tape's own.
            failures: What becomes of a point at which a guard or an implicit step fails.
        """
        inputs, numbers, size = _arguments(self.tape, points, parameters)
        outputs = np.empty((size, *self.tape.output_shape))
        _report(self._batch(inputs, numbers, outputs) if size else [], failures)
        return outputs


class BatchGradient:
    """`Gradient` for many points. It takes what `BatchFunction` does."""

    def __init__(self, tape: Tape, *, threads: int = 0, **options: Unpack[CompileOptions]) -> None:
        self.tape = tape
        self._batch = _core.BatchGradient(
            steps_of(tape), compile_options(**options), count("threads", threads)
        )

    def __call__(
        self,
        points: ArrayLike,
        parameters: ArrayLike | None = None,
        *,
        failures: Failures = "raise",
    ) -> tuple[Floats, Floats]:
        """The values and the gradients, each along the first axis."""
        inputs, numbers, size = _arguments(self.tape, points, parameters)
        values, gradients = np.empty(size), np.empty((size, *self.tape.input_shape))
        _report(self._batch(inputs, numbers, values, gradients) if size else [], failures)
        return values, gradients
