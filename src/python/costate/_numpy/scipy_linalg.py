"""The rules for `scipy.linalg` and SciPy's sparse matrices, which `stand_ins` puts in place."""

import functools
from typing import Any

import numpy as np

from .. import _core
from .._errors import RecordingError
from . import linalg
from .dispatch import Rule
from .products import over_stacks
from .values import Operand, lift


def _solve(a: Operand, b: Operand, lower: bool = False, *, assume_a: str | None = None) -> Any:
    if assume_a in ("pos", "positive definite"):
        return _cho_solve(_cho_factor(a, lower), b)
    if assume_a in ("sym", "symmetric", "her", "hermitian"):
        triangle = lift(a) if lower else lift(a).mT
        a = np.tril(triangle) + np.tril(triangle, -1).mT
    elif assume_a not in (None, "gen", "general"):
        raise RecordingError(f"assume_a='{assume_a}' cannot be recorded: leave it out")
    return linalg.solve(a, b)


def _solve_triangular(
    a: Operand, b: Operand, trans: int | str = 0, lower: bool = False, unit_diagonal: bool = False
) -> Any:
    a = lift(a)
    if trans not in (0, "N"):
        a, lower = a.mT, not lower
    if unit_diagonal:
        a = np.where(np.eye(a.shape[-1], dtype=bool), 1.0, a)
    return linalg.solve_with(_core.solve_lower if lower else _core.solve_upper, a, b)


def _cholesky(a: Operand, lower: bool = False) -> Any:
    return linalg.cholesky(a, upper=not lower)


def _cho_factor(a: Operand, lower: bool = False) -> tuple[Any, bool]:
    return _cholesky(a, lower), lower


def _cho_solve(c_and_lower: tuple[Operand, bool], b: Operand) -> Any:
    factor, lower = c_and_lower
    half_way = _solve_triangular(factor, b, int(not lower), lower)
    return _solve_triangular(factor, half_way, int(lower), lower)


def _eigh(a: Operand, *, lower: bool = True, eigvals_only: bool = False) -> Any:
    values, vectors = linalg.eigh(a, "L" if lower else "U")
    return values if eigvals_only else (values, vectors)


def _block_diag(*blocks: Operand) -> Any:
    parts = [np.atleast_2d(lift(block)) for block in blocks]
    return np.block(
        [
            [a if i == j else np.zeros((len(a), b.shape[1])) for j, b in enumerate(parts)]
            for i, a in enumerate(parts)
        ]
    )


def _without_hints(rule: Rule) -> Rule:
    @functools.wraps(rule)
    def call(*args: Any, **kwargs: Any) -> Any:
        hints = ("check_finite", "overwrite_a", "overwrite_b")
        return rule(*args, **{key: kwargs[key] for key in kwargs if key not in hints})

    return call


_RULES: dict[str, Rule] = {
    "solve": _solve,
    "solve_triangular": _solve_triangular,
    "cholesky": _cholesky,
    "cho_factor": _cho_factor,
    "cho_solve": _cho_solve,
    "inv": linalg.inv,
    "det": linalg.det,
    "norm": linalg.norm,
    "eigh": _eigh,
    "eigvalsh": functools.partial(_eigh, eigvals_only=True),
    "svd": linalg.svd,
    "svdvals": linalg.svdvals,
    "expm": lambda a: over_stacks(_core.exponential, np.atleast_2d(lift(a)))[0],
    "block_diag": _block_diag,
}
RULES = {name: _without_hints(rule) for name, rule in _RULES.items()}


def _sparse(matrix: Any, x: Any) -> _core.Sparse:
    if matrix.ndim != 2 or x.ndim not in (1, 2) or matrix.shape[1] != len(x):
        raise ValueError(f"arrays of the shapes {matrix.shape} and {x.shape} do not fit")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    return _core.sparse(entries.shape[0], entries.shape[1], entries.row, entries.col, entries.data)


def _on_columns(step: Any, x: Any) -> Any:
    (result,) = over_stacks(step, x.reshape(len(x), -1))
    return result.reshape(-1, *x.shape[1:])


def sparse_product(matrix: Any, x: Operand) -> Any:
    return _on_columns(_sparse(matrix, lift(x)).product, lift(x))


def sparse_solve(matrix: Any, b: Operand) -> Any:
    if not hasattr(matrix, "tocoo"):
        return linalg.solve(matrix, b)
    return _on_columns(_sparse(matrix, lift(b)).solve, lift(b))
