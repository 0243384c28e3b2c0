"""Products of arrays. Each sum of products comes down to the library's matrix product."""

import functools
import math
import string
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from .. import _core
from .dispatch import UFUNC_RULES, implements
from .values import Bits, Operand, bits_of, lift, value_of, wrap


def over_stacks(function: Callable[..., Sequence[Bits]], *operands: Operand) -> list[Any]:
    """The results of one of the library's matrix steps, for matrices or stacks that broadcast."""
    all_bits = [bits_of(x) for x in operands]
    stack = np.broadcast_shapes(*(bits.shape[:-2] for bits in all_bits))
    results = function(
        *(
            np.broadcast_to(bits, stack + bits.shape[-2:]).reshape(
                math.prod(stack), *bits.shape[-2:]
            )
            for bits in all_bits
        )
    )
    return [wrap(result.reshape(stack + result.shape[1:])) for result in results]


def _stacked_product(a: Any, b: Any) -> Any:
    """Of the bits of two matrices, or stacks of them."""
    if a.size == 0 or b.size == 0:
        return a @ b
    if b.ndim == 2:  # One large product is better than many small ones.
        (result,) = _core.product(a.reshape(1, -1, len(b)), b[None])
        return result.reshape(*a.shape[:-1], b.shape[1])
    return bits_of(over_stacks(_core.product, wrap(a), wrap(b))[0])


@implements("linalg.matmul")
def matmul(x1: Operand, x2: Operand) -> Any:
    a, b = np.asarray(bits_of(x1)), np.asarray(bits_of(x2))
    if 0 in (a.ndim, b.ndim) or a.shape[-1] != b.shape[max(b.ndim - 2, 0)]:
        raise ValueError(f"arrays of the shapes {a.shape} and {b.shape} cannot be multiplied")
    result = _stacked_product(a[None] if a.ndim == 1 else a, b[:, None] if b.ndim == 1 else b)
    if a.ndim == 1:
        result = result[..., 0, :]
    return wrap(result[..., 0] if b.ndim == 1 else result)


@implements("linalg.vecdot")
def vecdot(x1: Operand, x2: Operand, *, axis: int = -1) -> Any:
    a, b = np.moveaxis(lift(x1), axis, -1), np.moveaxis(lift(x2), axis, -1)
    return matmul(a[..., None, :], b[..., None])[..., 0, 0]


UFUNC_RULES.update(
    matmul=matmul,
    vecdot=vecdot,
    matvec=lambda a, x: matmul(a, x[..., None])[..., 0],
    vecmat=lambda x, a: matmul(x[..., None, :], a)[..., 0, :],
)


@implements("tensordot", "linalg.tensordot")
def tensordot(a: Operand, b: Operand, axes: Any = 2) -> Any:
    a, b = np.asarray(bits_of(a)), np.asarray(bits_of(b))
    of_a, of_b = (range(-axes, 0), range(axes)) if isinstance(axes, int) else axes
    of_a, of_b = normalize_axis_tuple(of_a, a.ndim), normalize_axis_tuple(of_b, b.ndim)
    summed = [a.shape[k] for k in of_a]
    if summed != [b.shape[k] for k in of_b]:
        raise ValueError(f"the shapes {a.shape} and {b.shape} differ on the axes to be summed")
    a, b = np.moveaxis(a, of_a, range(-len(of_a), 0)), np.moveaxis(b, of_b, range(len(of_b)))
    rows, columns, size = a.shape[: a.ndim - len(of_a)], b.shape[len(of_b) :], math.prod(summed)
    result = _stacked_product(a.reshape(math.prod(rows), size), b.reshape(size, math.prod(columns)))
    return wrap(result.reshape(rows + columns))


@implements("dot")
def dot(a: Operand, b: Operand) -> Any:
    a, b = lift(a), lift(b)
    return a * b if 0 in (a.ndim, b.ndim) else tensordot(a, b, (-1, max(b.ndim - 2, 0)))


@implements("inner")
def inner(a: Operand, b: Operand) -> Any:
    a, b = lift(a), lift(b)
    return a * b if 0 in (a.ndim, b.ndim) else tensordot(a, b, (-1, -1))


implements("vdot")(lambda a, b: matmul(np.ravel(lift(a)), np.ravel(lift(b))))
implements("outer", "linalg.outer")(lambda a, b: np.ravel(lift(a))[:, None] * np.ravel(lift(b)))
implements("linalg.multi_dot")(lambda arrays: functools.reduce(matmul, arrays))
implements("linalg.trace")(lambda x, offset=0: np.trace(x, offset, -2, -1))


@implements("trace")
def trace(a: Operand, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    return np.sum(np.diagonal(a, offset, axis1, axis2), -1)


@implements("kron")
def kron(a: Operand, b: Operand) -> Any:
    a, b = lift(a), lift(b)
    places = np.arange(a.size).reshape(a.shape), np.arange(b.size).reshape(b.shape)
    of_a = np.kron(places[0], np.ones_like(places[1]))
    of_b = np.kron(np.ones_like(places[0]), places[1])
    return np.ravel(a)[of_a] * np.ravel(b)[of_b]


@implements("cross", "linalg.cross")
def cross(
    a: Operand,
    b: Operand,
    axisa: int = -1,
    axisb: int = -1,
    axisc: int = -1,
    axis: int | None = None,
) -> Any:
    axisa, axisb, axisc = (axisa, axisb, axisc) if axis is None else (axis, axis, axis)
    a, b = np.moveaxis(lift(a), axisa, -1), np.moveaxis(lift(b), axisb, -1)
    if not {a.shape[-1], b.shape[-1]} <= {2, 3}:
        raise ValueError("a cross product takes vectors of 2 or 3 entries")
    if a.shape[-1] == b.shape[-1] == 2:
        return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    a, b = (np.insert(v, 2, 0, -1) if v.shape[-1] == 2 else v for v in (a, b))
    after, before = [1, 2, 0], [2, 0, 1]
    return np.moveaxis(a[..., after] * b[..., before] - a[..., before] * b[..., after], -1, axisc)


def _parsed(arguments: tuple[Any, ...]) -> tuple[list[str], str, list[Any]]:
    """The letters of each operand of `einsum`, those of the result, and the operands."""
    if isinstance(arguments[0], str):
        text, operands = arguments[0].replace(" ", ""), arguments[1:]
    else:  # Each operand is followed by a list of numbers.
        letters = string.ascii_uppercase + string.ascii_lowercase
        lists = arguments[1::2] + arguments[len(arguments) // 2 * 2 :]
        words = ["".join("..." if k is ... else letters[k] for k in numbers) for numbers in lists]
        operands = arguments[:-1:2]
        text = "->".join([",".join(words[: len(operands)]), *words[len(operands) :]])
    lifted = [lift(x) for x in operands]
    np.einsum_path(text, *map(value_of, lifted), optimize=False)  # NumPy checks the subscripts.

    given, arrow, result = text.partition("->")
    terms = given.split(",")
    hidden = [x.ndim - len(term.replace("...", "")) for term, x in zip(terms, lifted, strict=True)]
    spare = "".join(c for c in string.ascii_letters if c not in text)[: max(hidden)]
    if not arrow:
        result = "..." + "".join(sorted(c for c in given if c.isalpha() and given.count(c) == 1))
    terms = [t.replace("...", spare[len(spare) - n :]) for t, n in zip(terms, hidden, strict=True)]
    return terms, result.replace("...", spare), lifted


def _arranged(term: str, x: Operand, wanted: str) -> Any:
    """`x` with the axes `wanted`: on its diagonals, summed over the other axes, and transposed."""
    dropped = "".join(dict.fromkeys(c for c in term if c not in wanted))
    view = wrap(np.einsum(f"{term}->{wanted}{dropped}", bits_of(x)))  # This does no arithmetic.
    return np.sum(view, tuple(range(len(wanted), view.ndim))) if dropped else view


def _contracted(first: tuple[str, Any], second: tuple[str, Any], needed: str) -> tuple[str, Any]:
    (term_a, a), (term_b, b) = first, second
    sizes = dict(zip(term_a, a.shape, strict=True))
    sizes |= {c: n for c, n in zip(term_b, b.shape, strict=True) if n != 1 or c not in sizes}

    def letters(in_a: bool, in_b: bool, is_needed: bool) -> str:
        test = (in_a, in_b, is_needed)
        return "".join(c for c in sizes if (c in term_a, c in term_b, c in needed) == test)

    def matrices(term: str, x: Operand, *groups: str) -> Any:
        full = np.broadcast_to(
            _arranged(term, x, "".join(groups)), [sizes[c] for c in "".join(groups)]
        )
        return np.reshape(full, [math.prod(sizes[c] for c in group) for group in groups])

    stack, summed = letters(True, True, True), letters(True, True, False)
    rows, columns = letters(True, False, True), letters(False, True, True)
    left, right = (
        matrices(term_a, a, stack, rows, summed),
        matrices(term_b, b, stack, summed, columns),
    )
    term = stack + rows + columns
    return term, np.reshape(
        matmul(left, right) if summed else left * right, [sizes[c] for c in term]
    )


@implements("einsum")
def einsum(*arguments: Any, optimize: Any = None) -> Any:
    terms, result, operands = _parsed(arguments)
    subscripts = ",".join(terms) + "->" + result
    path, _ = np.einsum_path(subscripts, *map(value_of, operands), optimize=("greedy", 1 << 62))
    pending = [*zip(terms, operands, strict=True)]
    for group in path[1:]:
        taken = [pending.pop(k) for k in sorted(group, reverse=True)]
        while len(taken) > 1:
            first, second = taken.pop(), taken.pop()
            needed = result + "".join(term for term, _ in pending + taken)
            taken.append(_contracted(first, second, needed))
        pending += taken
    return _arranged(*pending[0], result)
