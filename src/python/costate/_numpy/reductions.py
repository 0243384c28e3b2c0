"""Sums, products, extremes and statistics along axes, and the methods of ufuncs."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from .._errors import RecordingError
from . import elementwise
from .dispatch import UFUNC_METHOD_RULES, Rule, implements, operation
from .values import Array, Operand, bits_of, is_bool, lift, settled, truth, wrap

Axes = int | tuple[int, ...] | None

# The ufuncs that one of the library's operations folds, and what they give for no entries.
_FOLDS = {
    "add": ("add", 0.0),
    "multiply": ("multiply", 1.0),
    "maximum": ("max", None),
    "minimum": ("min", None),
    "logical_and": ("logical_and", True),
    "logical_or": ("logical_or", False),
}


def reduce_with(fold: Callable[[Any], Any], a: Operand, axis: Axes, keepdims: bool) -> Any:
    """Applies `fold`, which takes away the last axis of an array, to the given axes."""
    bits = np.asarray(bits_of(a))
    axes = normalize_axis_tuple(range(bits.ndim) if axis is None else axis, bits.ndim)
    kept = [k for k in range(bits.ndim) if k not in axes]
    shape = [bits.shape[k] for k in kept] + [math.prod(bits.shape[k] for k in axes)]
    result = fold(Array(bits.transpose(*kept, *sorted(axes)).reshape(shape), is_bool(a)))
    if keepdims:
        return np.reshape(result, [1 if k in axes else n for k, n in enumerate(bits.shape)])
    return result


def _running(name: str, x: Array) -> Any:
    """The running results of one of the library's operations along the last axis."""
    rows = bits_of(x).reshape(math.prod(x.shape[:-1]), x.shape[-1])
    return wrap(operation(name).accumulate(rows).reshape(x.shape), name.startswith("logical"))


def _accumulate_last_axis(ufunc: np.ufunc, x: Any, part: Any = slice(None)) -> Any:
    if ufunc.__name__ not in _FOLDS:
        result = x.copy()
        for k in range(1, x.shape[-1]):
            result[..., k] = ufunc(result[..., k - 1], x[..., k])
        return result[..., part]
    name, _ = _FOLDS[ufunc.__name__]
    result = _running(name, truth(x) if name.startswith("logical") else x)[..., part]
    if name in ("max", "min"):  # These pass over a NaN, but NumPy's do not.
        return elementwise.where(_running("add", lift(x != x))[..., part], math.nan, result)
    return result


def _reduce(
    ufunc: np.ufunc,
    a: Operand,
    axis: Axes = 0,
    keepdims: bool = False,
    initial: Operand = None,
    where: Operand = True,
) -> Any:
    empty = _FOLDS.get(ufunc.__name__, (None, ufunc.identity))[1]
    empty = initial if empty is None else empty
    if where is not True:
        if empty is None:
            raise ValueError(f"'{ufunc.__name__}' has no identity, so `where` needs `initial`")
        a = elementwise.where(where, a, empty)

    def fold(x: Array) -> Any:
        if x.shape[-1] == 0:
            if empty is None:
                raise ValueError(f"'{ufunc.__name__}' has no identity, and there are no entries")
            return lift(np.zeros(x.shape[:-1], np.result_type(empty))) + empty
        if ufunc is np.logaddexp:
            return elementwise.logsumexp_of_last_axis(x)
        return _accumulate_last_axis(ufunc, x, -1).copy()

    result = reduce_with(fold, a, axis, keepdims)
    return result if initial is None else ufunc(initial, result)


def _accumulate(ufunc: np.ufunc, a: Operand, axis: int = 0) -> Any:
    return np.moveaxis(_accumulate_last_axis(ufunc, np.moveaxis(lift(a), axis, -1)), -1, axis)


def _outer(ufunc: np.ufunc, a: Operand, b: Operand) -> Any:
    return ufunc(np.reshape(lift(a), np.shape(lift(a)) + (1,) * np.ndim(lift(b))), b)


def _at(ufunc: np.ufunc, a: Operand, indices: Any, b: Operand = None) -> None:
    if not isinstance(a, Array):
        raise RecordingError("a plain array cannot hold recorded values: use costate.array(a)")
    if b is None or ufunc.__name__ not in elementwise.OPERATION_NAMES:
        raise RecordingError(f"{ufunc.__name__}.at cannot be recorded; np.add.at can")
    places = np.arange(a.size).reshape(a.shape)[settled(indices)]
    operands = np.broadcast_to(bits_of(b), np.shape(places))
    scatter = operation(elementwise.OPERATION_NAMES[ufunc.__name__]).scatter
    a[...] = Array(scatter(bits_of(a), places, operands).reshape(a.shape))


def _reduceat(ufunc: np.ufunc, a: Operand, indices: Any, axis: int = 0) -> Any:
    rows = np.moveaxis(lift(a), axis, 0)
    spans = zip(indices, [*indices[1:], len(rows)], strict=True)
    return np.stack([ufunc.reduce(rows[i : max(j, i + 1)]) for i, j in spans], axis)


UFUNC_METHOD_RULES.update(
    reduce=_reduce, accumulate=_accumulate, outer=_outer, at=_at, reduceat=_reduceat
)


def _reduction(ufunc: np.ufunc) -> Rule:
    return lambda a, axis=None, **options: _reduce(ufunc, a, axis, **options)


def _running_form(ufunc: np.ufunc) -> Rule:
    def rule(a: Operand, axis: int | None = None, *, include_initial: bool = False) -> Any:
        a, axis = (np.ravel(a), 0) if axis is None else (a, axis)
        result = _accumulate(ufunc, a, axis)
        return np.insert(result, 0, ufunc.identity, axis) if include_initial else result

    return rule


def _without_nan(function: Rule) -> Rule:
    return lambda a, *args, **options: function(a, *args, where=a == a, **options)


implements("sum")(_reduction(np.add))
implements("count_nonzero")(lambda a, *args, **options: np.sum(truth(a), *args, **options))
implements("prod")(_reduction(np.multiply))
implements("max", "amax")(_reduction(np.maximum))
implements("min", "amin")(_reduction(np.minimum))
implements("all")(_reduction(np.logical_and))
implements("any")(_reduction(np.logical_or))
implements("nanmax")(_reduction(np.fmax))
implements("nanmin")(_reduction(np.fmin))
implements("cumsum", "cumulative_sum")(_running_form(np.add))
implements("nancumsum")(lambda a, axis=None: np.cumsum(np.where(a != a, 0.0, a), axis))
implements("cumprod", "cumulative_prod")(_running_form(np.multiply))
for _name in ("sum", "prod", "mean", "var", "std"):
    implements(f"nan{_name}")(_without_nan(getattr(np, _name)))


@implements("ptp")
def ptp(a: Operand, axis: Axes = None, *, keepdims: bool = False) -> Any:
    return np.max(a, axis, keepdims=keepdims) - np.min(a, axis, keepdims=keepdims)


def _count(a: Operand, axis: Axes, keepdims: bool, where: Operand) -> Any:
    return np.sum(np.broadcast_to(where, np.shape(a)), axis, keepdims=keepdims)


@implements("mean")
def mean(a: Operand, axis: Axes = None, *, keepdims: bool = False, where: Operand = True) -> Any:
    a = lift(a)
    return np.sum(a, axis, keepdims=keepdims, where=where) / _count(a, axis, keepdims, where)


@implements("var")
def var(
    a: Operand, axis: Axes = None, *, ddof: float = 0, keepdims: bool = False, where: Operand = True
) -> Any:
    a = lift(a)
    squares = np.square(a - mean(a, axis, keepdims=True, where=where))
    total = np.sum(squares, axis, keepdims=keepdims, where=where)
    return total / (_count(a, axis, keepdims, where) - ddof)


implements("std")(lambda *args, **options: np.sqrt(var(*args, **options)))


@implements("average")
def average(
    a: Operand,
    axis: Axes = None,
    weights: Operand = None,
    returned: bool = False,
    *,
    keepdims: bool = False,
) -> Any:
    a = lift(a)
    weights = np.ones(a.shape) if weights is None else lift(weights)
    if weights.shape != a.shape:
        if not isinstance(axis, int) or weights.shape != (a.shape[axis],):
            raise ValueError("the weights must have the shape of the array, or of the given axis")
        weights = np.moveaxis(weights.reshape((1,) * (a.ndim - 1) + (-1,)), -1, axis)
    total = np.sum(np.broadcast_to(weights, a.shape), axis, keepdims=keepdims)
    result = np.sum(a * weights, axis, keepdims=keepdims) / total
    return (result, total) if returned else result


@implements("cov")
def cov(
    m: Operand, y: Operand = None, rowvar: bool = True, bias: bool = False, ddof: int | None = None
) -> Any:
    parts = [lift(part) for part in (m, y) if part is not None]
    rows = np.vstack([part if rowvar else part.T for part in parts])
    centred = rows - np.mean(rows, 1, keepdims=True)
    lost = int(not bias) if ddof is None else ddof
    return np.squeeze(centred @ centred.T / (rows.shape[1] - lost))


@implements("corrcoef")
def corrcoef(x: Operand, y: Operand = None, rowvar: bool = True) -> Any:
    covariance = cov(x, y, rowvar)
    deviations = np.sqrt(np.diag(covariance) if np.ndim(covariance) else covariance)
    return covariance / np.multiply.outer(deviations, deviations)


@implements("bincount")
def bincount(x: Any, weights: Operand, minlength: int = 0) -> Any:
    totals = lift(np.zeros(len(np.bincount(settled(x), minlength=minlength))))
    _at(np.add, totals, np.asarray(x), weights)
    return totals
