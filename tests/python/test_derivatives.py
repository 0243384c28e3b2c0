"""The compiled objects, files and pictures. SciPy's Rosenbrock function gives the true values."""

import ctypes
import pickle
import shutil
import subprocess
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der, rosen_hess

import costate

X = np.array([-1.2, 1.0, 0.5, 0.8])
V = np.array([1.0, -2.0, 0.5, 3.0])


def residuals(x):
    return np.concatenate([10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1]])


def residual_jacobian(x):
    return np.vstack([10 * np.eye(4)[1:] - 20 * np.diag(x)[:-1], -np.eye(4)[:-1]])


@pytest.fixture
def tape():
    return costate.record(np.zeros(4), lambda x: np.sum(residuals(x) ** 2))


@pytest.mark.parametrize("backend", ["automatic", "interpreter"])
def test_derivatives_of_one_output(tape, backend):
    value, gradient = costate.Gradient(tape, backend=backend)(X)
    assert type(value) is float
    assert_allclose([value, costate.Function(tape, backend=backend)(X), tape(X)], rosen(X))
    assert_allclose(gradient, rosen_der(X))
    hessian = costate.Hessian(tape, backend=backend)(X)
    assert hessian.nnz == 10
    assert_allclose(hessian.toarray(), rosen_hess(X))
    assert_allclose(costate.HessianVectorProduct(tape)(X, V), rosen_hess(X) @ V)
    assert_allclose(costate.Jacobian(costate.gradient_tape(tape)).dense(X), rosen_hess(X))


def test_derivatives_of_several_outputs():
    tape, weights = costate.record(X + 1, residuals), np.arange(6.0)
    assert_allclose(costate.Jacobian(tape).dense(X), residual_jacobian(X))
    assert_allclose(costate.JacobianVectorProduct(tape)(X, V), residual_jacobian(X) @ V)
    assert_allclose(costate.VectorJacobianProduct(tape)(X, weights), weights @ residual_jacobian(X))
    assert_allclose(costate.Hessian(tape).dense(X, weights), np.diag([0, -20, -40, 0]))
    with pytest.raises(costate.Error, match="a weight for each"):
        costate.Hessian(tape)(X)
    with pytest.raises(costate.Error, match="one output"):
        costate.Gradient(tape)


def test_shapes():
    a = np.arange(6.0).reshape(2, 3)
    gradient = costate.Gradient(costate.record(a, lambda a: np.sum(a[0] * a[1])))
    assert_allclose(gradient(a)[1], a[::-1])
    assert_allclose(gradient(np.asfortranarray(a))[1], a[::-1])
    assert_allclose(gradient(range(6))[1], a[::-1].ravel())
    assert costate.Gradient(costate.record(1, lambda x: x**3))(2) == (8, 12)
    assert costate.Function(costate.record(a, lambda a: a.T))(a).shape == (3, 2)
    for wrong in (a.T, a[0], []):
        with pytest.raises(costate.Error, match="expected"):
            gradient(wrong)


def test_results_are_the_callers_to_keep(tape):
    gradient, hessian = costate.Gradient(tape), costate.Hessian(tape)
    first, matrix, spoilt = gradient(X)[1], hessian(X), hessian(X)
    spoilt.indices[:] = 0
    assert_allclose(hessian(V).toarray(), rosen_hess(V))
    gradient(V)
    del gradient, hessian
    assert_allclose(first, rosen_der(X))
    assert_allclose(matrix.toarray(), rosen_hess(X))


def test_an_array_goes_in_without_a_copy():
    x = np.ones(100_000)
    function = costate.Function(costate.record(x, lambda x: x[0] * x[-1]))
    tracemalloc.start()
    function(x)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < x.nbytes / 10


def test_parameters():
    tape = costate.record(X, lambda x, target: np.sum((x - target) ** 2), parameters=np.zeros(4))
    gradient = costate.Gradient(tape)
    gradient.set_parameters(V)
    assert_allclose(gradient(X)[1], 2 * (X - V))
    assert tape.with_parameters(X)(X) == tape(V, V) == 0
    with pytest.raises(costate.Error, match="parameters"):
        gradient.set_parameters([1, 2])


@pytest.mark.parametrize("method", ["BFGS", "L-BFGS-B", "Newton-CG", "trust-constr", "trust-ncg"])
def test_scipy_minimizes(tape, method):
    extras = {
        "Newton-CG": {"hess": costate.Hessian(tape)},
        "trust-constr": {"hess": costate.Hessian(tape)},
        "trust-ncg": {"hessp": costate.HessianVectorProduct(tape)},
    }.get(method, {})
    found = scipy.optimize.minimize(costate.Gradient(tape), V, jac=True, method=method, **extras)
    assert_allclose(found.x, 1, atol=1e-3)


def test_scipy_fits():
    tape = costate.record(X, residuals)
    fit = scipy.optimize.least_squares(costate.Function(tape), V, jac=costate.Jacobian(tape))
    assert_allclose(fit.x, 1, atol=1e-6)


def test_batches(tape):
    points = np.random.default_rng(0).normal(size=(37, 4))
    values, gradients = costate.BatchGradient(tape)(points)
    assert_allclose(values, rosen(points.T))
    assert_allclose(gradients, [rosen_der(x) for x in points])
    assert costate.BatchFunction(tape)(points[:0]).shape == (0,)

    scaled = costate.BatchFunction(costate.record(X, lambda x, s: s * x, parameters=1), threads=2)
    assert_allclose(scaled(X, [1, 2, 3]), np.outer([1, 2, 3], X))
    with pytest.raises(costate.Error, match="same length"):
        scaled(points, [1, 2, 3])


def test_a_point_of_a_batch_that_fails():
    batch = costate.BatchFunction(costate.record(1.0, lambda x: 2 * x if x > 0 else x))
    with pytest.raises(costate.Error, match="1 of the points failed, first the one of index 1"):
        batch([1, -1, 3])
    assert_allclose(batch([1, -1, 3], failures="nan"), [2, np.nan, 6])


@pytest.mark.parametrize("size", [4, 20_000])
def test_threads_may_share_an_object(size):
    gradient = costate.Gradient(costate.record(np.zeros(size), lambda x: np.sum(residuals(x) ** 2)))
    points = np.random.default_rng(0).normal(size=(40, size))
    with ThreadPoolExecutor(4) as pool:
        for x, (_, found) in zip(points, pool.map(gradient, points), strict=True):
            assert_allclose(found, rosen_der(x), atol=1e-9)


def test_threads_record_side_by_side():
    barrier = threading.Barrier(3)

    def slope(factor):
        def function(x):
            barrier.wait(10)
            y = np.zeros(1)
            y[0] = factor * x
            barrier.wait(10)
            return y

        return costate.Gradient(costate.record(1.0, function))(5.0)[1]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(slope, [2, 3, 4])) == [2, 3, 4]


def test_the_certificate_and_the_checks(tape):
    certificate = costate.certify(tape)
    assert 0 < certificate.ratio <= 3
    assert certificate.caveats == []
    assert costate.check_gradient(tape, X)
    assert "abs" in costate.find_kinks(costate.record(0.0, abs))[0]
    assert "sqrt" in costate.find_nan(costate.record(1.0, np.sqrt), -1.0)
    assert costate.find_nan(tape) is None


def test_ties_can_be_moved():
    tape = costate.record(0.0, lambda x: np.maximum(x, 0) + np.log1p(np.exp(-abs(x))))
    assert costate.Gradient(tape, ties="move")(0.0)[1] == pytest.approx(0.5)


def test_saving(tape, tmp_path):
    tape.save(tmp_path / "rosenbrock.tape")
    for again in (
        costate.load_tape(tmp_path / "rosenbrock.tape"),
        pickle.loads(pickle.dumps(tape)),
    ):
        assert_allclose(costate.Gradient(again)(X)[1], rosen_der(X))
    (tmp_path / "damaged.tape").write_bytes(b"\xff\xfe")
    with pytest.raises(costate.Error, match="damaged.tape"):
        costate.load_tape(tmp_path / "damaged.tape")


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs a C compiler")
def test_exported_c(tape, tmp_path):
    (tmp_path / "f.c").write_text(tape.to_c("f", gradient=True))
    subprocess.run(
        ["gcc", "-shared", "-fPIC", "f.c", "-o", "f.so", "-lm"], cwd=tmp_path, check=True
    )
    outputs = np.empty(5)
    assert ctypes.CDLL(tmp_path / "f.so").f_evaluate(X.ctypes, None, outputs.ctypes) == 0
    assert_allclose(outputs, [rosen(X), *rosen_der(X)])


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_a_notebook_shows_a_graph():
    tape = costate.record([0.3, 0.4], lambda u: np.exp(u[0] + u[1]))
    for shown in (tape, tape.graph("x", values=True)):
        assert "exp" in "".join(ElementTree.fromstring(shown._repr_svg_()).itertext())
    assert costate.record(np.ones(500), np.sum)._repr_svg_() is None
