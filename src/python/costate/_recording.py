"""Calling the user's function on recorded values."""

import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from ._errors import RecordingError
from ._numpy.stand_ins import standing_in
from ._numpy.values import Bits, bits_of, is_constant

# How NumPy and SciPy say that they were given an array of objects.
_SIGNS_OF_OBJECTS = (
    "dtype('O')",
    "dtype object",
    "object arrays",
    "loop of ufunc",
    "not supported for the input types",
)


def _explained(error: Exception) -> RecordingError | None:
    for frame, _ in traceback.walk_tb(error.__traceback__):
        module = str(frame.f_globals.get("__name__"))
        is_scipys = module.startswith("scipy.") and not module.startswith("scipy._")
        if is_scipys and not is_constant([*frame.f_locals.values()]):
            return RecordingError(
                f"{frame.f_code.co_name} of {module} cannot be recorded. Write it with the "
                "functions that docs/python.md lists"
            )
    # NumPy turns an error in storing a value into "setting an array element with a sequence".
    if isinstance(error.__cause__, RecordingError) and "array element" in str(error):
        return error.__cause__
    if not isinstance(error, RecordingError) and any(
        sign in str(error) for sign in _SIGNS_OF_OBJECTS
    ):
        return RecordingError(
            f"recorded values reached code that takes only plain numbers ({error}). Make arrays of "
            "them with costate.array([a, b]), and use the functions that docs/python.md lists"
        )
    return None


def call_recorded(function: Callable[..., Any], *arguments: Any) -> Any:
    """What `function` returns, while a recording is going on."""
    if not callable(function):
        raise TypeError(f"expected a function, but got {type(function).__name__}")
    try:
        with standing_in(function):
            return function(*arguments)
    except (TypeError, ValueError, AttributeError) as error:
        if (explanation := _explained(error)) is None:
            raise
        raise RecordingError(*explanation.args) from error


def output_bits(outputs: Any) -> Bits:
    """One array of a function's results. Parts of unequal shapes are joined end to end."""
    if outputs is None:
        raise RecordingError("the function returned None: it must return a number or an array")
    if not isinstance(outputs, list | tuple):
        return np.asarray(bits_of(outputs))
    parts = [output_bits(part) for part in outputs]
    if len({part.shape for part in parts}) <= 1:
        return np.array(parts, complex)
    return np.concatenate([part.ravel() for part in parts])
