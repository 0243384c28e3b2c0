"""Recording a function, and what can be learnt from its tape."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import Error
from ._graph import Graph
from ._numpy.values import bits_of, is_constant, value_of, wrap
from ._recording import call_recorded, output_bits
from ._types import Floats, Path, Shape, Ties, check_shape, compile_options, count, floats


class Tape:
    """A recorded function. It is immutable, can be pickled, and is safe to share between threads.

    Attributes:
        input_shape: That of the point at which it was recorded.
        output_shape: That of what the function returned: `()` for a number.
        parameter_shape: That of the parameters.
    """

    def __init__(
        self,
        steps: _core.Tape,
        input_shape: Shape | None = None,
        output_shape: Shape | None = None,
        parameter_shape: Shape | None = None,
    ) -> None:
        """Tapes come from `record` and `load_tape`."""
        flat_outputs = () if steps.output_count == 1 else (steps.output_count,)
        self._steps = steps
        self.input_shape = (steps.input_count,) if input_shape is None else input_shape
        self.output_shape = flat_outputs if output_shape is None else output_shape
        self.parameter_shape = (
            (steps.parameter_count,) if parameter_shape is None else parameter_shape
        )

    @property
    def step_count(self) -> int:
        """How many steps it has. A matrix step or a loop counts once, and once for each result."""
        return self._steps.step_count

    @property
    def guard_count(self) -> int:
        """How many comparisons steered the function, and must come out the same again."""
        return self._steps.guard_count

    @property
    def start(self) -> Floats:
        """The point at which it was recorded."""
        return self._steps.start().reshape(self.input_shape)

    @property
    def parameters(self) -> Floats:
        """The values that the parameters have until they are changed."""
        return self._steps.parameters().reshape(self.parameter_shape)

    @property
    def input_names(self) -> list[str]:
        """The names that a file gave the inputs, or else u1, u2 and so on."""
        return self._steps.input_names()

    def with_parameters(self, parameters: ArrayLike) -> Tape:
        """The same steps with other values for the parameters."""
        steps = self._steps.with_parameters(self._checked_parameters(parameters))
        return Tape(steps, self.input_shape, self.output_shape, self.parameter_shape)

    def __call__(self, x: Any, parameters: Any = None) -> Any:
        """Runs the steps one by one, or on recorded values copies them into that recording.

        For speed on plain numbers, use `Function`.
        """
        return self._apply(self._steps.replay, x, parameters)

    def graph(
        self,
        kind: Literal["x", "p", "both"] = "both",
        *,
        values: bool = False,
        around: int | None = None,
        radius: int = 2,
    ) -> Graph:
        """The x-graph, along which values flow, and the p-graph, along which costates flow back.

        Args:
            kind: Either graph, or the two side by side.
            values: Whether to show the numbers at the recorded point.
            around: Draws only what is near the step of this index, counted from 0.
            radius: How many edges away that may be.
        """
        centre = None if around is None else count("around", around)
        return Graph(self._steps.to_dot(kind, values, centre, count("radius", radius)))

    def save(self, path: Path) -> None:
        """Writes a .tape file, which C++ and the command read too. It holds no shapes."""
        self._steps.save(path)

    def to_c(self, name: str = "model", *, gradient: bool = False) -> str:
        """One C99 file that defines `NAME_evaluate(inputs, parameters, outputs)`.

        With `gradient`, its outputs are the value and then the gradient.
        """
        return self._steps.to_c(name, gradient)

    def _apply(self, function: Callable[[Any, Any], Any], x: Any, parameters: Any) -> Any:
        bits = np.asarray(bits_of(x))
        check_shape("inputs", bits.shape, self.input_shape)
        outputs = wrap(function(bits, bits_of(() if parameters is None else parameters)))
        outputs = outputs.reshape(self.output_shape)
        return value_of(outputs) if is_constant([x, parameters]) else outputs

    def _checked_parameters(self, parameters: ArrayLike) -> Floats:
        values = floats(parameters)
        check_shape("parameters", values.shape, self.parameter_shape)
        return values

    def _point(self, x: ArrayLike | None) -> Floats:
        point = self.start if x is None else floats(x)
        check_shape("inputs", point.shape, self.input_shape)
        return point

    def __reduce__(self) -> tuple[Any, ...]:
        shapes = self.input_shape, self.output_shape, self.parameter_shape
        return _unpickled, (self._steps.to_bytes(), *shapes)

    def __repr__(self) -> str:
        return f"<Tape of {self.step_count} steps, from {self.input_shape} to {self.output_shape}>"

    def _repr_svg_(self) -> str | None:
        most_steps_to_draw = 100
        is_small = self.step_count + self._steps.input_count <= most_steps_to_draw
        return self.graph()._repr_svg_() if is_small else None


def _unpickled(contents: bytes, *shapes: Shape) -> Tape:
    return Tape(_core.parse_tape(contents), *shapes)


def steps_of(tape: Tape) -> _core.Tape:
    if not isinstance(tape, Tape):
        raise TypeError(f"expected a Tape from costate.record(x, f), but got {type(tape).__name__}")
    return tape._steps


def record(
    x: ArrayLike,
    function: Callable[..., Any],
    parameters: ArrayLike | None = None,
    *,
    ties: Ties = "convention",
) -> Tape:
    """Calls a NumPy function once, and records what it computes.

    Args:
        x: The point at which to record: a number, or an array of any shape.
        function: Takes `x`, and then the parameters if there are any. It returns a number, an
            array or a list of them.
        parameters: Numbers that can change without recording again, and are not differentiated.
        ties: With "move", an `if` on two equal values goes as it would just beside `x`.

    Raises:
        RecordingError: The function did something that cannot be recorded.
    """
    if callable(x) or not callable(function):
        raise TypeError("record takes the point and then the function: costate.record(x, f)")
    point = floats(value_of(x))
    numbers = floats(() if parameters is None else parameters)
    output_shapes = []

    def on_bits(inputs: Any, others: Any) -> Any:
        arguments = [wrap(inputs.reshape(point.shape)), wrap(others.reshape(numbers.shape))]
        outputs = output_bits(call_recorded(function, *arguments[: 1 if parameters is None else 2]))
        output_shapes.append(outputs.shape)
        return outputs

    steps = _core.record(point, numbers, on_bits, compile_options(ties=ties))
    return Tape(steps, point.shape, output_shapes[0], numbers.shape)


def load_tape(path: Path) -> Tape:
    """Reads what `Tape.save` or the C++ library wrote. Its inputs and outputs are flat."""
    return Tape(_core.load_tape(path))


def gradient_tape(tape: Tape) -> Tape:
    """The gradient of a tape with one output, as a tape: to differentiate again, or to call."""
    if steps_of(tape).output_count != 1:
        raise Error(
            f"a gradient needs one output, but this tape's have the shape {tape.output_shape}"
        )
    adjoint = Tape(tape._steps.weighted_adjoint())

    def partials(x: Any, parameters: Any) -> Any:
        return adjoint(np.append(x, 1.0), parameters)[1:].reshape(tape.input_shape)

    return record(tape.start, partials, tape.parameters)


@dataclass(frozen=True)
class Certificate:
    """The weighted operations of a function and of its gradient, counted on the two programs.

    Attributes:
        value_cost: That of the function.
        gradient_cost: What all the partial derivatives cost beyond it.
        breakdown: How often each operation occurs in those two.
        caveats: Why the theorem does not cover this tape. With none, the ratio is at most 3.
    """

    value_cost: float
    gradient_cost: float
    breakdown: dict[str, tuple[int, int]]
    caveats: list[str]

    @property
    def ratio(self) -> float:
        """The gradient's cost over the value's."""
        return self.gradient_cost / self.value_cost if self.value_cost > 0 else 0.0


def certify(tape: Tape) -> Certificate:
    """Counts the cost of the gradient of the tape's first output."""
    return Certificate(*steps_of(tape).certify())


@dataclass(frozen=True)
class GradientCheck:
    """A gradient beside extrapolated central differences. It is true if the two agree.

    Attributes:
        passed: Whether they do.
        message: The verdict as a sentence, with the first mismatches and kinks.
        gradient: The tape's, flat.
        differences: NaN where the function is not defined on both sides of the point.
    """

    passed: bool
    message: str
    gradient: Floats
    differences: Floats

    def __bool__(self) -> bool:
        return self.passed


def check_gradient(
    tape: Tape,
    x: ArrayLike | None = None,
    *,
    relative_tolerance: float = 1e-6,
    absolute_tolerance: float = 1e-9,
) -> GradientCheck:
    """Checks the gradient of the first output, at `x` or where the tape was recorded."""
    check = steps_of(tape).check_gradient
    return GradientCheck(*check(tape._point(x), relative_tolerance, absolute_tolerance))


def find_kinks(tape: Tape, x: ArrayLike | None = None) -> list[str]:
    """A sentence for each step that is exactly on a kink or a jump at `x`."""
    return steps_of(tape).find_kinks(tape._point(x))


def find_nan(tape: Tape, x: ArrayLike | None = None) -> str | None:
    """A sentence that names the step which makes a NaN in the outputs or the gradient, if any."""
    return steps_of(tape).find_nan(tape._point(x))
