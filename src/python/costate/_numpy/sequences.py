"""Differences, integrals, convolutions, interpolation and polynomials."""

from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from .. import _core
from .._errors import RecordingError
from .dispatch import implements
from .elementwise import where
from .values import Operand, bits_of, is_bool, is_constant, lift, value_of, wrap


@implements("diff")
def diff(
    a: Operand, n: int = 1, axis: int = -1, prepend: Operand = None, append: Operand = None
) -> Any:
    rows = np.moveaxis(lift(a), axis, 0)

    def border(x: Operand) -> Any:
        if np.ndim(lift(x)) == 0:
            return np.broadcast_to(x, (1, *rows.shape[1:]))
        return np.moveaxis(lift(x), axis, 0)

    before, after = ([] if x is None else [border(x)] for x in (prepend, append))
    rows = np.concatenate([*before, rows, *after])
    for _ in range(n):
        rows = rows[1:] != rows[:-1] if is_bool(rows) else rows[1:] - rows[:-1]
    return np.moveaxis(rows, 0, axis)


@implements("ediff1d")
def ediff1d(ary: Operand, to_end: Operand = (), to_begin: Operand = ()) -> Any:
    return np.hstack([to_begin, diff(np.ravel(ary)), to_end])


def _slope_of_parabola(values: Any, points: Any, at: Any) -> Any:
    """The slope at `at` of the parabola through three values, by divided differences."""
    first = (values[1] - values[0]) / (points[1] - points[0])
    second = (values[2] - values[1]) / (points[2] - points[1])
    return first + (second - first) * ((2 * at - points[0] - points[1]) / (points[2] - points[0]))


def _gradient_along(f: Any, spacing: Operand, axis: int, edge_order: int) -> Any:
    y, spacing = np.moveaxis(f, axis, 0), lift(spacing)
    if len(y) <= edge_order or spacing.shape not in ((), (len(y),)):
        raise ValueError("np.gradient needs edge_order + 1 points, and a coordinate for each")
    x = spacing * np.arange(len(y)) if spacing.ndim == 0 else spacing
    x = x.reshape(-1, *(1,) * (y.ndim - 1))
    if spacing.ndim == 0:
        inside = (y[2:] - y[:-2]) / (2 * spacing)
    else:
        inside = _slope_of_parabola((y[:-2], y[1:-1], y[2:]), (x[:-2], x[1:-1], x[2:]), x[1:-1])
    if edge_order == 1:
        first, last = (y[1] - y[0]) / (x[1] - x[0]), (y[-1] - y[-2]) / (x[-1] - x[-2])
    else:
        first, last = _slope_of_parabola(y, x, x[0]), _slope_of_parabola(y[-3:], x[-3:], x[-1])
    return np.moveaxis(np.concatenate([first[None], inside, last[None]]), 0, axis)


@implements("gradient")
def gradient(f: Operand, *spacings: Operand, axis: Any = None, edge_order: int = 1) -> Any:
    f = lift(f)
    axes = normalize_axis_tuple(range(f.ndim) if axis is None else axis, f.ndim)
    each = spacings if len(spacings) > 1 else (spacings or (1.0,)) * len(axes)
    slopes = [_gradient_along(f, h, k, edge_order) for h, k in zip(each, axes, strict=True)]
    return slopes[0] if len(slopes) == 1 else tuple(slopes)


@implements("trapezoid", "trapz")
def trapezoid(y: Operand, x: Operand = None, dx: Operand = 1.0, axis: int = -1) -> Any:
    y = np.moveaxis(lift(y), axis, -1)
    if x is not None:
        dx = diff(x if np.ndim(lift(x)) == 1 else np.moveaxis(lift(x), axis, -1))
    return np.sum(dx * (y[..., 1:] + y[..., :-1]), -1) / 2


@implements("convolve")
def convolve(a: Operand, v: Operand, mode: str = "full") -> Any:
    a, v = np.atleast_1d(lift(a)), np.atleast_1d(lift(v))
    count = len(np.convolve(value_of(a), value_of(v), mode))  # type: ignore[call-overload]
    a, v = (a, v) if len(a) >= len(v) else (v, a)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(a, len(v) - 1), len(v))
    first = (len(windows) - count) // 2
    return np.vecdot(windows[first : first + count], v[::-1])


@implements("correlate")
def correlate(a: Operand, v: Operand, mode: str = "valid") -> Any:
    if len(a) < len(v):
        return convolve(v, lift(a)[::-1], mode)[::-1]
    return convolve(a, lift(v)[::-1], mode)


@implements("interp")
def interp(
    x: Operand,
    xp: Operand,
    fp: Operand,
    left: Operand = None,
    right: Operand = None,
    period: None = None,
) -> Any:
    if period is not None:
        raise RecordingError("`period` cannot be recorded: write np.interp(x % period, xp, fp)")
    x, xp, fp = lift(x), lift(xp), lift(fp)
    np.interp(value_of(x), value_of(xp), value_of(fp))  # NumPy checks the shapes.
    if len(xp) == 1:
        result = np.broadcast_to(fp[0], x.shape)
    elif is_constant([xp, fp]):
        options = _core.table_options("linear", "constant")
        result = wrap(_core.LookupTable(value_of(xp), value_of(fp), options)(bits_of(x)))
    elif is_constant([x, xp]):
        k = np.clip(np.searchsorted(value_of(xp), value_of(x), "right") - 1, 0, len(xp) - 2)
        result = fp[k] + np.clip((x - xp[k]) / (xp[k + 1] - xp[k]), 0, 1) * (fp[k + 1] - fp[k])
    else:  # Any piece may be the one at another point.
        result = fp[0]
        for k, slope in enumerate(diff(fp) / diff(xp)):
            result = where(x >= xp[k], fp[k] + slope * (x - xp[k]), result)
        result = where(x >= xp[-1], fp[-1], result)
    result = result if left is None else where(x < xp[0], left, result)
    return result if right is None else where(x > xp[-1], right, result)


@implements("polyval")
def polyval(p: Operand, x: Operand) -> Any:
    x, result = lift(x), np.zeros(np.shape(lift(x)))
    for k, coefficient in enumerate(lift(getattr(p, "coeffs", p))):
        result = (result * x if k > 0 else result) + coefficient
    return result


implements("polymul")(convolve)


@implements("polyfit")
def polyfit(x: Operand, y: Operand, deg: int) -> Any:
    return np.linalg.lstsq(np.vander(lift(x), deg + 1), lift(y))[0]


@implements("unwrap")
def unwrap(p: Operand, *, axis: int = -1, period: float = 2 * np.pi) -> Any:
    turns = np.rint(diff(p, axis=axis, prepend=np.take(p, [0], axis)) / period)
    return p - period * np.cumsum(turns, axis)
