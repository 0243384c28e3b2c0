"""Tapes and their derivatives as native code."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _core
from ._errors import BranchChanged, Error
from ._tape import Tape, record, steps_of
from ._types import CompileOptions, Floats, compile_options, count, floats

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array
    from typing_extensions import Unpack


@dataclass(frozen=True)
class CompileReport:
    """What a tape was compiled to.

    Attributes:
        is_native: Whether it is machine code, and not interpreted.
        code_bytes: The size of that code.
        vector_share: The share of the steps that run in SIMD lanes.
    """

    is_native: bool
    code_bytes: int
    vector_share: float


def _compile(self: Any, base: Any, tape: Tape, options: CompileOptions) -> None:
    base.__init__(
        self, steps_of(tape), compile_options(**options), tape.input_shape, tape.output_shape
    )
    self.tape = tape


def _set_parameters(self: Any, parameters: ArrayLike) -> None:
    """Gives the parameters new values for the calls that follow. Nothing is compiled again."""
    self._set_parameters(self.tape._checked_parameters(parameters))


def _report(self: Any) -> CompileReport:
    """What the tape was compiled to."""
    return CompileReport(*self._report())


def _weights(tape: Tape, weights: ArrayLike | None) -> ArrayLike:
    if weights is None and math.prod(tape.output_shape) != 1:
        raise Error("this tape has several outputs, so its Hessian needs a weight for each")
    return 1.0 if weights is None else weights


class Function(_core.Function):
    """A tape, compiled once. Calling it on a point gives the outputs.

    It fits SciPy as `fun`. Threads may share one, and then take turns.
    """

    tape: Tape
    set_parameters = _set_parameters
    report = _report

    def __init__(self, tape: Tape, **options: Unpack[CompileOptions]) -> None:
        _compile(self, _core.Function, tape, options)


class Gradient(_core.Gradient):
    """The gradient of a tape with one output. Calling it on a point gives `(value, gradient)`.

    It fits `scipy.optimize.minimize` as `fun`, with `jac=True`.
    """

    tape: Tape
    set_parameters = _set_parameters
    report = _report

    def __init__(self, tape: Tape, **options: Unpack[CompileOptions]) -> None:
        _compile(self, _core.Gradient, tape, options)


class Jacobian(_core.Jacobian):
    """The Jacobian: a row for each output and a column for each input, both counted flat.

    It fits `scipy.optimize.least_squares` and `NonlinearConstraint` as `jac`.
    """

    tape: Tape
    set_parameters = _set_parameters

    def __init__(self, tape: Tape, **options: Unpack[CompileOptions]) -> None:
        _compile(self, _core.Jacobian, tape, options)

    def __call__(self, x: ArrayLike) -> csc_array[Any]:
        """The matrix at `x`. Its pattern is the same at every point."""
        from scipy.sparse import csc_array  # Importing it takes longer than all the rest.

        shape = math.prod(self.tape.output_shape), math.prod(self.tape.input_shape)
        return csc_array(self._call(x), shape)

    def dense(self, x: ArrayLike) -> Floats:
        """The same as a NumPy array."""
        return floats(self(x).toarray())


class Hessian(_core.Hessian):
    """The Hessian of the output, or of a weighted sum of several, with both triangles.

    It fits `scipy.optimize.minimize` and `NonlinearConstraint` as `hess`.
    """

    tape: Tape
    set_parameters = _set_parameters

    def __init__(self, tape: Tape, **options: Unpack[CompileOptions]) -> None:
        _compile(self, _core.Hessian, tape, options)

    def __call__(self, x: ArrayLike, weights: ArrayLike | None = None) -> csr_array[Any]:
        """The matrix at `x`. Its pattern is the same at every point."""
        from scipy.sparse import csr_array

        size = math.prod(self.tape.input_shape)
        return csr_array(self._call(x, _weights(self.tape, weights)), (size, size))

    def dense(self, x: ArrayLike, weights: ArrayLike | None = None) -> Floats:
        """The same as a NumPy array."""
        return floats(self(x, weights).toarray())


class JacobianVectorProduct(_core.JacobianVectorProduct):
    """J v, at a few times the cost of the value."""

    tape: Tape
    set_parameters = _set_parameters

    def __init__(self, tape: Tape, **options: Unpack[CompileOptions]) -> None:
        _compile(self, _core.JacobianVectorProduct, tape, options)

    def __call__(self, x: ArrayLike, direction: ArrayLike) -> Any:
        """The derivative of each output at `x` along `direction`."""
        return self._call(x, direction)


class VectorJacobianProduct(_core.VectorJacobianProduct):
    """wᵀ J, at a few times the cost of the value."""

    tape: Tape
    set_parameters = _set_parameters

    def __init__(self, tape: Tape, **options: Unpack[CompileOptions]) -> None:
        _compile(self, _core.VectorJacobianProduct, tape, options)

    def __call__(self, x: ArrayLike, weights: ArrayLike) -> Any:
        """The gradient at `x` of the weighted sum of the outputs."""
        return self._call(x, weights)


class HessianVectorProduct(_core.HessianVectorProduct):
    """H v, at a few times the cost of the value. It fits `scipy.optimize.minimize` as `hessp`."""

    tape: Tape
    set_parameters = _set_parameters

    def __init__(self, tape: Tape, **options: Unpack[CompileOptions]) -> None:
        _compile(self, _core.HessianVectorProduct, tape, options)

    def __call__(self, x: ArrayLike, direction: ArrayLike, weights: ArrayLike | None = None) -> Any:
        """The Hessian at `x` of the weighted sum of the outputs, times `direction`."""
        return self._call(x, direction, _weights(self.tape, weights))


class Rerecording:
    """A compiled derivative that records its function again wherever a branch changes.

    So `Rerecording(Gradient, f)` is called as a `Gradient` is, and never raises `BranchChanged`.

    Args:
        kind: `Gradient`, `Function`, `Jacobian`, `Hessian` or one of the products.
        function: As `record` takes it. The first call records it.
        parameters: Their first values, if the function takes any.
        branches_kept: How many of the branches that were last taken stay compiled.

    Attributes:
        recording_count: How often the function has been recorded and compiled.
    """

    def __init__(
        self,
        kind: Callable[..., Any],
        function: Callable[..., Any],
        parameters: ArrayLike | None = None,
        *,
        branches_kept: int = 4,
        **options: Unpack[CompileOptions],
    ) -> None:
        self._kind, self._function, self._options = kind, function, options
        self._parameters = None if parameters is None else floats(parameters).copy()
        self._branches_kept = count("branches_kept", branches_kept)
        self._branches: list[Any] = []  # The one last taken comes first.
        self._lock = threading.RLock()
        self.recording_count = 0

    def __call__(self, x: ArrayLike, *others: Any) -> Any:
        """What a call of the compiled object returns."""
        with self._lock:
            for k, branch in enumerate(self._branches):
                try:
                    result = branch(x, *others)
                except BranchChanged:
                    continue
                self._branches.insert(0, self._branches.pop(k))
                return result
            ties = self._options.get("ties", "convention")
            tape = record(x, self._function, self._parameters, ties=ties)
            branch = self._kind(tape, **self._options)
            self._branches = [branch, *self._branches][: self._branches_kept]
            self.recording_count += 1
            return branch(x, *others)

    def set_parameters(self, parameters: ArrayLike) -> None:
        """Gives the parameters new values for the calls that follow."""
        if self._parameters is None:
            raise Error("this function has no parameters")
        with self._lock:
            self._parameters = floats(parameters).reshape(self._parameters.shape).copy()
            for branch in self._branches:
                branch.set_parameters(self._parameters)
