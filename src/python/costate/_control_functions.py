"""The functions of a control problem as the library takes them: each gives one number."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

from ._errors import Error
from ._instants import Ends, Handle, Instant
from ._programs import limits
from ._recording import call_recorded, output_bits

# A function as the compiled module calls it.
OnBits = Callable[[Any], Any]


def evaluated(function: Any, argument: Instant | Ends) -> Any:
    if callable(function):
        return output_bits(call_recorded(function, argument))
    is_key = isinstance(
        function[0] if isinstance(function, list) and function else function, Handle | str
    )
    return output_bits(argument[function] if is_key else function)


def entries(function: OnBits, handles: list[Handle]) -> Iterator[tuple[Handle, OnBits]]:
    """Each handle, with the function that gives its entry of the result."""

    def entry(k: int, parts: Any) -> Any:
        bits = function(parts).ravel()
        if len(bits) != len(handles):
            raise Error(f"the function must give {len(handles)} values, but gives {len(bits)}")
        return bits[k]

    return ((handle, functools.partial(entry, k)) for k, handle in enumerate(handles))


def add_constraints(add: Callable[..., None], name: str, function: OnBits, bounds: Any) -> None:
    """One for each entry of the result, whose shape only a first recording tells."""
    if all(bound is None for bound in bounds):
        raise Error(f"the constraint '{name}' needs `lower`, `upper` or `equals`")
    try:
        add(name, -math.inf, math.inf, lambda parts: _raise_shape(function(parts)))
    except _ShapeFound as found:
        (shape,) = found.args
    for k, (lower, upper) in enumerate(zip(*limits(shape, *bounds), strict=True)):
        entry = functools.partial(lambda k, parts: function(parts).flat[k], k)
        add(f"{name}[{k}]" if shape else name, lower, upper, entry)


class _ShapeFound(Exception):  # noqa: N818
    """Abandons a recording."""


def _raise_shape(bits: Any) -> None:
    raise _ShapeFound(bits.shape)
