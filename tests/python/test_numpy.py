"""NumPy as people write it. Each case is an expression of `x`, which has the shape (3, 4)."""

import copy
import math

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
import scipy.special
import scipy.stats

from support import assert_same_function

_random = np.random.default_rng(1)
X, ELSEWHERE = _random.uniform(0.1, 0.9, (2, 3, 4))
NAMES = {
    "np": np,
    "la": np.linalg,
    "sl": scipy.linalg,
    "sp": scipy.special,
    "sparse": scipy.sparse,
    "norm": scipy.stats.norm,
    "math": math,
    "copy": copy,
    "A": _random.normal(size=(4, 3)),
    "T": _random.normal(size=(2, 3, 4)),
    "v": _random.normal(size=4),
    "S": scipy.sparse.diags_array([1.0, -3.0, 1.5], offsets=[-1, 0, 1], shape=(3, 3), format="csr"),
    "spd": lambda x: x @ x.T + np.eye(3),
    "square": lambda x: x[:, :3] + 2 * np.eye(3)[::-1],
}

UNARY = """sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arctanh exp exp2 expm1 log log2
    log10 log1p sqrt cbrt square reciprocal negative positive abs fabs sign floor ceil trunc rint
    deg2rad rad2deg conj real imag sinc i0 isnan isinf isfinite signbit nan_to_num"""
BINARY = """add subtract multiply divide power float_power hypot arctan2 maximum minimum fmax fmin
    fmod remainder floor_divide divmod copysign logaddexp logaddexp2 heaviside less greater_equal
    equal not_equal isclose"""
REDUCTIONS = "sum prod mean var std max min ptp median average nansum nanmean nanmax count_nonzero"
SPECIAL = """erf erfc gamma gammaln digamma expi exp1 expit logit log_expit ndtr log_ndtr j0 j1 y0
    y1 i0 i1 k0 k1 entr softmax log_softmax logsumexp exp10 expm1 log1p"""

WITHOUT_GUARDS = [
    *(f"np.{name}(x)" for name in UNARY.split()),
    *(f"np.{name}(2 * x[:, :1] - 1.3, x[1] - 1)" for name in BINARY.split() if "power" not in name),
    *(f"np.{name}(x, v)" for name in BINARY.split()),
    *(f"np.{name}(0.5, x)" for name in BINARY.split()),
    *(f"np.{name}(x)" for name in REDUCTIONS.split()),
    *(f"np.{name}(x * T, axis=(0, -1), keepdims=True)" for name in REDUCTIONS.split()),
    *(f"x.{name}(0)" for name in "sum prod mean var std max min cumsum cumprod".split()),
    *(f"sp.{name}(x)" for name in SPECIAL.split()),
    *(f"sp.{name}(x[0], x[1])" for name in "xlogy xlog1py betaln beta rel_entr kl_div".split()),
    *(f"sp.{name}(x[0], 2 * x[1] - 1)" for name in "huber pseudo_huber".split()),
    *(f"sp.{name}(1.5, x)" for name in "jv yv iv kv".split()),
    *(
        f"np.pad(x, ((1, 2), (2, 0)), '{m}')"
        for m in "constant edge wrap reflect symmetric".split()
    ),
    *(
        f"np.{name}({a}, {b}, '{mode}')"
        for name in ("convolve", "correlate")
        for mode in ("full", "same", "valid")
        for a, b in (("x.ravel()", "v"), ("x[0]", "x.ravel()[:7]"), ("v[:3]", "x.ravel()"))
    ),
    *(f"la.norm(x, {p})" for p in "None 1 -1 2 -2 np.inf -np.inf 'fro' 'nuc'".split()),
    *(f"la.norm(x - 0.5, {p}, 1, True)" for p in "None 0 1 2 3 np.inf -np.inf".split()),
    *"""
    np.arccosh(1 + x); 2 ** x; x ** 2; x ** 0.5; x ** -1; x ** np.arange(4); x % 0.3; -x // 0.3; +x
    abs(x - 0.5); v - x; v / x; [1, 2, 3, 4] * x; x + True; np.float32(2) * x; x[0, 0] * v
    np.round(x, 1); round(x[0, 0], 1); np.modf(3 * x); np.ldexp(x, 3); np.sinc(x - 0.5)
    (x > 0.3) & (x < 0.7); (x < 0.3) | (x > 0.7); ~(x > 0.5); (x > 0.3) ^ (x > 0.6)
    (x > 0.5) * x; (x > 0.3) + (x > 0.6); (x > 0.5).sum(); (x > 0.5).mean(0); 1 - (x > 0.5)
    (x > 0.5).astype(float) * x; (x > 0.5).astype(int) * x; (x > 0.2).all(1); np.any(x > 0.8)
    np.where(x > 0.5, x**2, -x); np.where(v > 0, x, 0); np.where(x[0, 0] > 0.5, x[1], 2.0)
    np.clip(x, 0.3, 0.6); x.clip(max=0.5); np.clip(x, x[0] - 0.1, None); np.clip(v, x[0, 0], 1)
    np.select([x < 0.3, x < 0.6], [x, x**2], x**3); np.piecewise(x, [x < 0.5], [np.sin, 2])
    x[1]; x[1, 2]; x[::-1, 1::2]; x[None, ..., 0]; x[[0, 2, 0]]; x[[0, 1], [3, 2]]; x[:, v > 0]
    x[np.ix_([0, 2], [1, 3])]; x[np.triu_indices(3)]; x[0, 0][None]; x.flat[5]; x.item(3)
    x.T; x.mT; x.reshape(2, -1); x.reshape((6, 2), order='F'); x.ravel(); x.flatten('F')
    x.transpose(1, 0); x.swapaxes(0, 1); np.moveaxis(x * T, 0, -1); x[:1].squeeze(); x.copy()
    np.expand_dims(x, 1); np.atleast_2d(x[0]); np.atleast_1d(x[0, 0]); np.broadcast_to(x, T.shape)
    np.flip(x); np.fliplr(x); np.rot90(x); np.roll(x, 2); np.roll(x, (1, -1), (0, 1))
    np.tile(x, (2, 1)); np.repeat(x, [1, 0, 2], axis=0); np.take(x, [5, 1]); np.delete(x, 1, 1)
    np.take_along_axis(x, np.array([[1], [0], [3]]), 1); np.insert(x, 1, 7.0, axis=0)
    np.append(v, x); np.append(x[0], 1); np.compress([True, False, True], x, axis=0)
    np.diag(x); np.diag(x[0], 1); x.diagonal(1); np.tril(x); np.triu(x, 1); np.diagflat(x[0])
    np.concatenate([x, A.T], axis=1); np.concatenate(([0], x[0], [x[1, 1], 2])); np.stack([v, x[0]])
    np.stack([x[0, 0], x[1, 1]]); np.hstack([x[0, 0], 1, x[1]]); np.vstack([x, v])
    np.dstack([x, x])
    np.column_stack([x[0], v]); np.block([[x, np.eye(3)], [A @ x, A]]); np.split(x, 2, axis=1)
    np.array_split(x.ravel(), 5); np.meshgrid(x[0], v, indexing='ij'); np.broadcast_arrays(x, v)
    np.r_[0, x[0], x[1, 1]]; np.sin(np.c_[x[0], v]); np.pad(x[0], 2, constant_values=x[1, 1])
    np.lib.stride_tricks.sliding_window_view(x, 2, 1); copy.deepcopy(x); x.tolist(); list(x)
    sum(x); sum(e**2 for e in x.flat); math.prod(x[0]); np.apply_along_axis(la.norm, 0, x)
    np.array([x[0, 0], 1.0]); np.exp(np.array([[x[0, 0], 1], [0, x[1, 1]]])); np.array([x[0], v])
    np.asarray(x, dtype=float); np.array(x, ndmin=3); np.sin([x[0, 0], x[0, 1]]); np.sum([x, x], 0)
    np.mean([x[0, 0], x[1, 1]]); np.max([x[0, 0], x[1, 1]]); np.dot([x[0, 0], 2], [x[1, 1], 3])
    np.full(2, x[0, 0]); np.full_like(x, x[0, 0]); np.ones_like(x) + x; np.eye(3, like=x) @ x
    np.linspace(0, x[0, 0], 5); np.linspace(x[0], x[1], 3, False, axis=1); np.vander(x[0], 3)
    np.logspace(x[0, 0], 1, 3); np.geomspace(x[0, 0], x[0, 1], 4); np.vectorize(abs, 'O')(x)
    np.cumsum(x); np.cumprod(x, 1); np.var(x, ddof=1); np.sum(x, where=x > 0.5); x.sum(dtype=float)
    np.max(x, 1, initial=0.7); np.average(x, 1, weights=x[0]); np.cov(x); np.corrcoef(x[0], v)
    np.cov(x, rowvar=False); x[:0].sum(); x[:0].prod(0); x[:, :0] @ A[:0]; x[:0] * 2
    np.add.reduce(x); np.maximum.accumulate(x, 1); np.logaddexp.reduce(x, 1); np.hypot.reduce(x)
    np.subtract.outer(x[0], x[1]); np.add.reduceat(x[0], [0, 3]); np.bincount([0, 2, 2, 0], x[0])
    np.sort(x); np.sort(x, 0); np.sort(x, None); np.percentile(x, [10, 65], axis=1)
    np.partition(x[0], 2)[2]; np.quantile(x, 0.3, keepdims=True); np.median(x[:, 0])
    np.diff(x); np.diff(x, 2, axis=0); np.diff(x, prepend=0, append=x[:, :1]); np.ediff1d(x)
    np.gradient(x); np.gradient(x, 0.1, axis=1, edge_order=2); np.gradient(x[0], [0, 1, 3, 3.5])
    np.trapezoid(x, dx=0.1); np.trapezoid(x, v); np.trapezoid(v, x[0]); np.unwrap(9 * x)
    np.interp(x, [0.2, 0.5, 0.7], [1, 3, 2]); np.interp([-1, 0.5, 2.2, 9], np.arange(4), x[0])
    np.interp(x[1], [0.2, 0.4, 0.6, 0.8], x[0], left=5); np.interp(v, np.cumsum(x[0]), x[1])
    np.polyval(x[0], v); np.polyval([1, 2, 3], x); np.polyval(x[0], x[1, 1]); np.polyder(x[0])
    np.polynomial.polynomial.polyval(x, [1, 2, 3]); np.polynomial.chebyshev.chebval(v, x[0])
    x @ A; A @ x; x @ v; v @ x.T; x[0] @ x[1]; x @ x.T; T @ x.T; x @ T.mT; (x * T) @ T.mT
    x.dot(v); A.dot(x); np.dot(T, x.T); np.dot(x, T.mT); np.dot(2, x); np.inner(x, T); np.vdot(x, x)
    np.outer(x[0], v); np.kron(x, A); np.kron(x[0], A); np.trace(x); x.trace(1); np.vecdot(x, v)
    np.tensordot(T, x); np.tensordot(x, T, (0, 1)); np.tensordot(x, v, 0); la.multi_dot([x, A, x])
    np.cross(x[0, :3], x[1, :3]); np.cross(x, A.T, axis=0); np.cross([0, 0, 1], x.T)
    np.einsum('ij,jk', x, A); np.einsum('ij,ij->', x, x); np.einsum('ii', x[:, :3])
    np.einsum('ij->j', x); np.einsum('bij,ij->bi', T, x); np.einsum('i,j->ji', x[0], v)
    np.einsum('...j,...j', T, x); np.einsum('ij,jk,kl,l->i', x, A, x, v, optimize=True)
    np.einsum('iij,j->i', x[:, None] * x, v); np.einsum(x, [0, 1], A, [1, 2], [2, 0])
    np.einsum('ij,ij->ij', x[:1], x); np.einsum('ij,kl->ik', x, x); np.einsum(',i', x[0, 0], v)
    la.solve(square(x), x[:, 3]); la.solve(square(x), x); la.solve(A[:3], x); la.inv(square(x))
    la.solve(np.stack([spd(x), square(x)]), v[:3]); la.solve([[x[0, 0], 2], [3, x[1, 1]]], [1, 2])
    la.cholesky(spd(x)); la.cholesky(spd(x), upper=True); la.slogdet(square(x)); la.det(spd(x))
    la.det(np.stack([spd(x), square(x)])); la.eigvalsh(square(x), 'U'); la.eigh(spd(x))[1] ** 2
    la.svdvals(x); la.svd(x, False).Vh ** 2; la.qr(x.T).R ** 2; la.pinv(x); la.cond(square(x))
    la.lstsq(x.T, v)[:2]; la.matrix_power(square(x), 5); la.matrix_power(square(x), -2)
    la.norm([x[0, 0], 1]); la.norm(x * T, axis=(0, 2)); la.vector_norm(x, ord=1); la.matrix_norm(x)
    sl.expm(square(x)); sl.solve(spd(x), x, assume_a='pos'); sl.cho_solve(sl.cho_factor(spd(x)), x)
    sl.solve_triangular(square(x), x, trans='T', lower=True, unit_diagonal=True); sl.det(spd(x))
    sl.solve_triangular(spd(x), x[:, 0], check_finite=False); sl.cholesky(spd(x)); sl.norm(x)
    sl.block_diag(x, 1, x[0]); S @ x; S.dot(x[:, 0]); S.T @ x[:, 0]; sparse.linalg.spsolve(S, x)
    sp.logsumexp(x, 1, keepdims=True); sp.logsumexp(x, 0, b=x[0]); sp.softmax(x, 1)
    x.T @ S; np.polyfit(v, x[0], 2); np.polymul(x[0], v); np.mean(x, 1, float); x.max(0, None, True)
    norm.logpdf(v, x[0], x[1, 1]); norm.pdf(x); norm.cdf(x, 1, 2); norm.logsf(x); sp.softplus(x)
    np.random.default_rng(0).multivariate_normal(np.zeros(4), np.eye(4)) * x; np.nancumsum(x)
    sp.polygamma(1, x); np.logaddexp(0, 800 * (x - 0.5)) / 800
    """.replace("\n", ";").split(";"),
]

WITH_GUARDS = """
    x[x > 0.5]; np.argmax(x); x.argmin(1); np.argsort(x); x[0][np.argsort(x[1])]
    np.nonzero(x > 0.5); sorted(x[0])
    np.where(x > 0.5); np.searchsorted([0.3, 0.6], x); np.digitize(x, [0.6, 0.3]); v[x[0] > 0.5]
    v[(4 * x).astype(int)]; v[int(4 * x[0, 0])]; math.floor(9 * x[0, 0]) * x; max(x[0])
    x if x[0, 0] > x[0, 1] else -x; x if np.allclose(x, 0) else -x; np.unique(x[0])
""".replace("\n", ";").split(";")


def function_of(expression):
    return eval(f"lambda x: ({expression})", NAMES)


@pytest.mark.parametrize("expression", [text.strip() for text in WITHOUT_GUARDS if text.strip()])
def test_an_expression_holds_at_any_point(expression):
    assert assert_same_function(function_of(expression), X, ELSEWHERE).guard_count == 0


@pytest.mark.parametrize("expression", [text.strip() for text in WITH_GUARDS if text.strip()])
def test_an_index_or_a_branch_holds_nearby_and_is_guarded(expression):
    assert assert_same_function(function_of(expression), X, X + 1e-3).guard_count > 0


STATEMENTS = """
    y = x.copy(); y[0] = 1; y[1:, 2] = x[0, :2] ** 2; y[[0, 2], [1, 1]] *= x[1, 1]
    y = x * 1; row = y[1]; row *= row; y.T[0] += 1; y.reshape(-1)[-1] = row[0]
    y = x; x += 1; x[1:] -= x[:-1]; x **= 2; x /= 3; x @= A @ A.T
    y = np.zeros_like(x); y[:, 1:] = np.diff(x); y[x > 0.5] = x[0, 0]; y[x[:, 0] > 0.5] = 0
    y = np.zeros(3); y[0] = x[0, 0]; y[1:] += x[1, :2]
    y = np.empty((2, 4)); y[0], y[1] = x[0], np.sin(x[1])
    y = 2 * np.eye(4); y[:3] += x; y[3, 0] = math.sin(y[3, 3])
    y = np.array([0, 0, -9.81]); y[0] = x[0, 0]; z = np.copy(v); z *= x[1]; y += z[:3]
    y = np.zeros_like(v); y += x[0]; y -= v
    y = np.asarray(np.ones(4), float); y[0] = x[0, 0]; y = np.array(y) * sl.expm(np.eye(4))
    y = np.zeros(5); np.add.at(y, [0, 4, 0, 1], x[0]); np.multiply.at(y, [0, 0], x[1, 1])
    y = x.copy(); np.fill_diagonal(y, x[0, :3] ** 2); np.put(y, [1, 6], x[2, :2]); y.flat[::5] = 3
    y = np.empty_like(x); np.multiply(x, x, out=y); np.sqrt(x, out=y, where=x > 0.5)
    y = np.divide(1, x, out=np.zeros_like(x), where=x > 0.5); np.copyto(y, v, where=v > 0)
    y = x[0].copy(); y.sort(); z = y[0]; z += 1; y[1] = z
    y = np.full((2, 2), 3.0); y.fill(x[0, 0]); a, b, c = x; y[0] = a[:2] * b[2:]
    m = np.zeros_like(x > 0); m[0] = x[0] > 0.5; m |= x > 0.8; y = np.where(m, x, 0)
    n = np.zeros(3, int); n[1] = 2; k = np.ones(2).astype(int); y = x[n][k]
    y = x[0] * sparse.diags([np.ones(3), np.full(4, 2.0)], [1, 0]).toarray() + S.dot(np.ones(3))[0]
""".strip().splitlines()


@pytest.mark.parametrize("statements", [line.strip() for line in STATEMENTS])
def test_assignments_and_views(statements):
    names = dict(NAMES)
    exec(f"def function(x):\n    {statements}\n    return y", names)
    assert assert_same_function(names["function"], X, ELSEWHERE).guard_count == 0


@pytest.mark.parametrize("size", [*range(1, 20), 33, 100])
def test_sorting_any_size(size):
    assert_same_function(np.sort, np.arange(size) * 1.0, _random.permutation(size) * 1.0)


@pytest.mark.parametrize("expression", ["la.eigh(spd(x))", "la.svd(x, False)", "la.qr(x.T)"])
def test_vectors_have_numpys_signs_near_the_recorded_point(expression):
    assert_same_function(function_of(expression), X, X + 1e-3)
