"""New arrays that can hold recorded values: `zeros_like`, and `zeros(n, like=x)` and its kin."""

from typing import Any

import numpy as np

from .dispatch import Rule, implements
from .values import Operand, Recorded, bits_of, converted, is_bool, is_constant, lift, settled, wrap


def able_to_hold(plain: Any) -> Any:
    """A new plain array as one that can hold recorded values, if it is one of `float64`."""
    return lift(plain) if plain.dtype == float and plain.ndim > 0 else plain


@implements("array", on_constants=True)
def array(
    object: Operand, dtype: Any = None, *, copy: bool | None = True, ndmin: int = 0, **layout: Any
) -> Any:
    bits = np.array(bits_of(object), copy=True if copy is True else None, ndmin=ndmin, **layout)
    result = wrap(bits, is_bool(object))
    return result if dtype is None else converted(result, dtype, copy=False)


@implements("asarray", "asanyarray", "ascontiguousarray", "asfortranarray", on_constants=True)
def asarray(a: Operand, dtype: Any = None, order: Any = None, *, copy: bool | None = None) -> Any:
    return array(a, dtype, copy=copy)


@implements("full", on_constants=True)
def full(shape: Any, fill_value: Operand, dtype: Any = None, order: Any = "C") -> Any:
    if is_constant(fill_value):
        return able_to_hold(np.full(settled(shape), settled(fill_value), dtype, order))
    return array(np.broadcast_to(lift(fill_value), settled(shape)), dtype, order=order)


@implements("full_like", on_constants=True)
def full_like(a: Operand, fill_value: Operand, dtype: Any = None, *, shape: Any = None) -> Any:
    a = a if hasattr(a, "dtype") and a.dtype != object else lift(a)
    result = full(
        a.shape if shape is None else shape, fill_value, a.dtype if dtype is None else dtype
    )
    return lift(result) if isinstance(a, Recorded) and is_bool(result) else result


def _filled_like(value: int) -> Rule:
    def rule(a: Operand, dtype: Any = None, order: Any = "K", *, shape: Any = None) -> Any:
        return full_like(a, value, dtype, shape=shape)

    return rule


def _made_by(function: Rule) -> Rule:
    return lambda *args, **kwargs: able_to_hold(function(*settled(args), **kwargs))


implements("zeros_like", "empty_like", on_constants=True)(_filled_like(0))
implements("ones_like", on_constants=True)(_filled_like(1))
implements("empty", on_constants=True)(_made_by(np.zeros))
for _name in ("zeros", "ones", "eye", "identity", "tri", "arange"):
    implements(_name, on_constants=True)(_made_by(getattr(np, _name)))


@implements("linspace")
def linspace(
    start: Operand,
    stop: Operand,
    num: int = 50,
    endpoint: bool = True,
    retstep: bool = False,
    *,
    axis: int = 0,
) -> Any:
    start, stop = lift(start), lift(stop)
    shares, spacing = np.linspace(0, 1, num, endpoint, retstep=True)
    points = np.moveaxis(start + np.multiply.outer(shares, stop - start), 0, axis)
    return (points, spacing * (stop - start)) if retstep else points


@implements("logspace")
def logspace(
    start: Operand, stop: Operand, num: int = 50, endpoint: bool = True, base: Operand = 10.0
) -> Any:
    return base ** linspace(start, stop, num, endpoint)


@implements("geomspace")
def geomspace(start: Operand, stop: Operand, num: int = 50, endpoint: bool = True) -> Any:
    return start * np.exp(linspace(0.0, np.log(lift(stop) / start), num, endpoint))


@implements("vander")
def vander(x: Operand, N: int | None = None, increasing: bool = False) -> Any:  # noqa: N803
    powers = np.arange(len(x) if N is None else N)
    return lift(x)[:, None] ** (powers if increasing else powers[::-1])
