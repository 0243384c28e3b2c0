"""`numpy.linalg`, as the library's matrix steps.

NumPy first makes the same call on the plain values. That raises its own errors for wrong shapes
and singular matrices, and tells which signs it gives to vectors.
"""

import math
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from .. import _core
from .._errors import RecordingError
from .dispatch import implements
from .products import over_stacks
from .reductions import Axes
from .values import Operand, lift, value_of


def solve_with(step: Any, a: Operand, b: Operand) -> Any:
    """A matrix step that takes a right side, which may be a vector."""
    b = lift(b)
    return (
        over_stacks(step, a, b[:, None])[0][..., 0] if b.ndim == 1 else over_stacks(step, a, b)[0]
    )


@implements("linalg.solve")
def solve(a: Operand, b: Operand) -> Any:
    np.linalg.solve(value_of(a), value_of(b))
    return solve_with(_core.solve, a, b)


@implements("linalg.inv")
def inv(a: Operand) -> Any:
    np.linalg.inv(value_of(a))
    return solve_with(_core.solve, a, np.eye(lift(a).shape[-1]))


@implements("linalg.cholesky")
def cholesky(a: Operand, *, upper: bool = False) -> Any:
    np.linalg.cholesky(value_of(a), upper=upper)
    (factor,) = over_stacks(_core.cholesky, lift(a).mT if upper else a)
    return factor.mT if upper else factor


@implements("linalg.det")
def det(a: Operand) -> Any:
    np.linalg.slogdet(value_of(a))
    return over_stacks(_core.determinant, a)[0][..., 0, 0]


@implements("linalg.slogdet")
def slogdet(a: Operand) -> Any:
    plain = np.linalg.slogdet(value_of(a))
    sign, factors = over_stacks(_core.signed_lu, a)
    pivots = np.diagonal(factors, 0, -2, -1)
    sign = sign[..., 0, 0] * np.prod(np.sign(pivots), -1)
    return type(plain)(sign, np.sum(np.log(abs(pivots)), -1))


def _signs_to_match(columns: Operand, plain: Any) -> Any:
    return np.where(np.sum(value_of(columns) * plain, -2, keepdims=True) < 0, -1.0, 1.0)


@implements("linalg.eigh")
def eigh(a: Operand, UPLO: Any = "L") -> Any:  # noqa: N803
    plain = np.linalg.eigh(value_of(a), UPLO)
    values, vectors = over_stacks(_core.eigh, a if UPLO.upper() == "L" else lift(a).mT)
    return type(plain)(values[..., 0], vectors * _signs_to_match(vectors, plain.eigenvectors))


@implements("linalg.eigvalsh")
def eigvalsh(a: Operand, UPLO: Any = "L") -> Any:  # noqa: N803
    return eigh(a, UPLO).eigenvalues


@implements("linalg.eig", "linalg.eigvals")
def eig(a: Operand) -> Any:
    raise RecordingError(
        "the eigenvalues of a general matrix cannot be recorded. For a symmetric one write "
        "np.linalg.eigh or eigvalsh"
    )


@implements("linalg.svd")
def svd(
    a: Operand, full_matrices: bool = True, compute_uv: bool = True, hermitian: bool = False
) -> Any:
    plain = np.linalg.svd(value_of(a), full_matrices=False)
    if compute_uv and full_matrices and plain.U.shape != plain.Vh.shape:
        raise RecordingError("the full SVD is not unique: write full_matrices=False")
    u, values, vh = over_stacks(_core.svd, a)
    signs = _signs_to_match(u, plain.U)
    return type(plain)(u * signs, values[..., 0], signs.mT * vh) if compute_uv else values[..., 0]


@implements("linalg.svdvals")
def svdvals(x: Operand) -> Any:
    return svd(x, compute_uv=False)


@implements("linalg.qr")
def qr(a: Operand, mode: str = "reduced") -> Any:
    plain = np.linalg.qr(value_of(a))
    is_square = plain.Q.shape[-1] == plain.Q.shape[-2]
    if mode not in ("reduced", "r") and not (mode == "complete" and is_square):
        raise RecordingError(f"np.linalg.qr cannot record the mode '{mode}': write mode='reduced'")
    q, r = over_stacks(_core.qr, a)
    signs = _signs_to_match(q, plain.Q)
    return signs.mT * r if mode == "r" else type(plain)(q * signs, signs.mT * r)


@implements("linalg.pinv")
def pinv(
    a: Operand, rcond: float | None = None, hermitian: bool = False, *, rtol: float | None = None
) -> Any:
    np.linalg.pinv(value_of(a))
    threshold = next(given for given in (rcond, rtol, 1e-15) if given is not None)
    return over_stacks(lambda bits: _core.pseudo_inverse(bits, threshold), a)[0]


@implements("linalg.lstsq")
def lstsq(a: Operand, b: Operand, rcond: float | None = None) -> Any:
    a, b = lift(a), lift(b)
    _, plain_residuals, rank, _ = np.linalg.lstsq(value_of(a), value_of(b), rcond)
    cutoff = np.finfo(float).eps * max(a.shape) if rcond is None else rcond
    if rank == a.shape[1]:
        q, r = np.linalg.qr(a)
        x = solve_with(_core.solve_upper, r, q.T @ b)
    else:
        x = np.linalg.pinv(a, cutoff if cutoff >= 0 else np.finfo(float).eps) @ b
    residuals = np.atleast_1d(np.sum((a @ x - b) ** 2, 0))
    return x, residuals[: len(plain_residuals)], rank, np.linalg.svdvals(a)


@implements("linalg.matrix_power")
def matrix_power(a: Operand, n: int) -> Any:
    identity = np.linalg.matrix_power(value_of(a), 0)
    if n <= 1:
        return lift(identity) if n == 0 else a.copy() if n == 1 else matrix_power(inv(a), -n)
    half = matrix_power(a, n // 2)
    return half @ half @ a if n % 2 else half @ half


@implements("linalg.vector_norm")
def vector_norm(x: Operand, *, axis: Axes = None, keepdims: bool = False, ord: Any = 2) -> Any:
    x = lift(x)
    if ord == 2:
        return np.sqrt(np.sum(np.square(x), axis, keepdims=keepdims))
    if abs(ord) == math.inf:
        return (np.max if ord > 0 else np.min)(abs(x), axis, keepdims=keepdims)
    if ord == 0:
        return np.sum(x != 0, axis, keepdims=keepdims)
    return np.sum(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)


def _matrix_norm(x: Any, ord: Any) -> Any:
    if ord in (None, "fro", "f"):
        return vector_norm(x, axis=(-2, -1))
    if ord == "nuc":
        return np.sum(svdvals(x), -1)
    if abs(ord) == 2:
        return svdvals(x)[..., 0 if ord > 0 else -1]
    sums = np.sum(abs(x), -2 if abs(ord) == 1 else -1)
    return (np.max if ord > 0 else np.min)(sums, -1)


@implements("linalg.norm")
def norm(x: Operand, ord: Any = None, axis: Axes = None, keepdims: bool = False) -> Any:
    x = lift(x)
    shape = np.shape(np.linalg.norm(np.ones(x.shape), ord, axis, keepdims))
    axes = normalize_axis_tuple(range(x.ndim) if axis is None else axis, x.ndim)
    if ord is None or len(axes) == 1:
        return vector_norm(x, axis=axes, keepdims=keepdims, ord=2 if ord is None else ord)
    return np.reshape(_matrix_norm(np.moveaxis(x, axes, (-2, -1)), ord), shape)


@implements("linalg.matrix_norm")
def matrix_norm(x: Operand, *, keepdims: bool = False, ord: Any = "fro") -> Any:
    return norm(x, ord, (-2, -1), keepdims)


@implements("linalg.cond")
def cond(x: Operand, p: Any = None) -> Any:
    if p in (None, 2, -2):
        values = svdvals(x)
        return (values[..., 0] / values[..., -1]) ** (-1 if p == -2 else 1)
    return matrix_norm(x, ord=p) * matrix_norm(inv(x), ord=p)
