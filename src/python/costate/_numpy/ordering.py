"""Sorting and searching. Sorted values need no guard; an index is a plain integer, and does."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._errors import RecordingError
from .dispatch import Rule, implements
from .elementwise import where
from .reductions import Axes, reduce_with
from .values import Operand, array, lift, settled, truth, value_of


def _sorting_network(n: int) -> Iterator[tuple[Any, Any]]:
    """The pairs that each round of Batcher's merge exchange compares."""
    places = np.arange(n)
    top = 1 << max(n - 1, 1).bit_length() - 1
    p = top
    while p > 0:
        q, residue, distance = top, 0, p
        while q >= p:
            lower = places[(places + distance < n) & (places & p == residue)]
            yield lower, lower + distance
            q, residue, distance = q // 2, p, q - p
        p //= 2


@implements("sort")
def sort(a: Operand, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Any:
    result = array(a if axis is not None else np.ravel(a))
    rows = np.moveaxis(result, axis or 0, 0)
    for lower, upper in _sorting_network(len(rows)):
        first, second = rows[lower], rows[upper]
        swaps = (second < first) | (first != first)  # NaN goes last.
        rows[lower], rows[upper] = where(swaps, second, first), where(swaps, first, second)
    return result


@implements("partition")
def partition(a: Operand, kth: Any, axis: int | None = -1) -> Any:
    return sort(a, axis)


@implements("quantile")
def quantile(
    a: Operand, q: Any, axis: Axes = None, *, method: str = "linear", keepdims: bool = False
) -> Any:
    if method != "linear":
        raise RecordingError("of the methods of np.quantile only 'linear' can be recorded")
    q = np.asarray(settled(q))
    if np.any((q < 0) | (q > 1)):
        raise ValueError("quantiles must be in the range [0, 1]")
    ordered = reduce_with(lambda rows: np.moveaxis(sort(rows), -1, 0), a, axis, keepdims=False)
    position = q * (len(ordered) - 1)
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)
    share = np.reshape(position - below, q.shape + (1,) * (ordered.ndim - 1))
    result = ordered[below] + share * (ordered[above] - ordered[below])
    result = where(np.isnan(ordered[-1]), np.nan, result)
    if keepdims:
        return np.reshape(result, q.shape + np.sum(value_of(a), axis, keepdims=True).shape)
    return result


@implements("percentile")
def percentile(a: Operand, q: Any, axis: Axes = None, **options: Any) -> Any:
    return quantile(a, np.divide(q, 100), axis, **options)


@implements("median")
def median(a: Operand, axis: Axes = None, *, keepdims: bool = False) -> Any:
    return quantile(a, 0.5, axis, keepdims=keepdims)


@implements("argsort")
def argsort(a: Operand, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Any:
    a, axis = (np.ravel(a), 0) if axis is None else (lift(a), axis)
    order = np.argsort(value_of(a), axis, stable=True)
    rows, places = (np.moveaxis(x, axis, 0) for x in (np.take_along_axis(a, order, axis), order))
    settled(where(places[:-1] < places[1:], rows[:-1] <= rows[1:], rows[:-1] < rows[1:]))
    return order


@implements("argpartition")
def argpartition(a: Operand, kth: Any, axis: int | None = -1) -> Any:
    return argsort(a, axis)


def _place_of_extreme(sign: int) -> Rule:
    def rule(a: Operand, axis: int | None = None, *, keepdims: bool = False) -> Any:
        found = np.argmax(sign * value_of(a), axis, keepdims=keepdims)
        rows = sign * (np.ravel(a) if axis is None else np.moveaxis(a, axis, -1))
        place = np.argmax(value_of(rows), -1, keepdims=True)
        best = np.take_along_axis(rows, place, -1)
        settled(where(np.arange(rows.shape[-1]) < place, rows < best, rows <= best))
        return found

    return rule


implements("argmax")(_place_of_extreme(1))
implements("argmin")(_place_of_extreme(-1))


@implements("searchsorted")
def searchsorted(a: Operand, v: Operand, side: Any = "left") -> Any:
    places = np.searchsorted(value_of(a), value_of(v), side)
    ends = np.concatenate([[-np.inf], lift(a), [np.inf]])
    below, above, v = ends[places], ends[places + 1], lift(v)
    settled((below < v) & (v <= above) if side == "left" else (below <= v) & (v < above))
    return places


@implements("digitize")
def digitize(x: Operand, bins: Operand, right: bool = False) -> Any:
    side = "left" if right else "right"
    if len(bins) > 1 and bins[0] > bins[-1]:
        return len(bins) - searchsorted(bins[::-1], x, side)
    return searchsorted(bins, x, side)


implements("nonzero")(lambda a: np.nonzero(settled(truth(a))))
implements("flatnonzero")(lambda a: np.flatnonzero(settled(truth(a))))
implements("argwhere")(lambda a: np.argwhere(settled(truth(a))))
