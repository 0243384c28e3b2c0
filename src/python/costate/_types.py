"""The names of types that several modules use."""

import os
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import Error

Floats = NDArray[np.float64]
Shape = tuple[int, ...]
Path = str | os.PathLike[str]
Ties = Literal["convention", "move"]


class CompileOptions(TypedDict, total=False):
    """The keywords of everything that compiles a tape.

    Attributes:
        backend: Native code where it is available, by default, or else the interpreter.
        instructions: The widest that native code may use.
        keep_order: Rounds every step as it was recorded, so that all back ends give the same bits.
        ties: With "move", a derivative exactly on a kink is its limit from one side.
    """

    backend: Literal["automatic", "interpreter", "native"]
    instructions: Literal["automatic", "scalar", "avx2", "avx512"]
    keep_order: bool
    ties: Ties


def compile_options(
    backend: str = "automatic",
    instructions: str = "automatic",
    keep_order: bool = False,
    ties: str = "convention",
) -> _core.CompileOptions:
    return _core.compile_options(backend, instructions, bool(keep_order), ties)


def floats(x: ArrayLike) -> Floats:
    """`x` as real numbers. NumPy alone would read text, and drop an imaginary part."""
    array = np.asarray(x)
    if x is None or array.dtype.kind not in "biufO":
        raise TypeError(f"expected real numbers, but got {x!r:.60}")
    return array.astype(float, copy=False)


def count(what: str, number: Any) -> int:
    """A whole number that is not negative."""
    if not isinstance(number, int | np.integer) or not 0 <= number < 2**63:
        raise Error(f"{what} must be a whole number that is not negative, but is {number!r}")
    return int(number)


def check_shape(what: str, given: Shape, expected: Shape) -> None:
    """A flat array stands for one of any shape, and the library checks its length."""
    if len(given) > 1 and given != expected:
        raise Error(f"expected {what} of the shape {expected} or flat, but got {given}")
