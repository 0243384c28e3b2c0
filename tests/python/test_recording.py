"""What cannot be recorded, guards, NaN, and what a recording leaves behind."""

import math
import pickle
import sys
import threading

import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
import scipy.optimize
import scipy.sparse
import scipy.special
from numpy import array, zeros
from scipy.special import logsumexp

import costate
from support import assert_same_function

X = np.array([0.3, 0.5, 0.9])


def stored_in_plain(x):
    plain = np.arange(3.0)
    plain[0] = x[0]


def added_to_plain(x):
    plain = np.arange(3.0)
    plain += x


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda x: float(x[0]), r"Leave out float\(x\)"),
        (lambda x: math.sin(x[0]), r"np.sin\(x\) for math.sin"),
        (stored_in_plain, "costate.array"),
        (added_to_plain, r"a = a \+ x"),
        (lambda x: x[x[0]], r"int\(x\)"),
        (lambda x: range(np.sum(x > 0)), r"int\(x\)"),
        (lambda x: x * 1j, "two parts"),
        (lambda x: np.append(x, 1j), "two parts"),
        (lambda x: x * np.ma.array(X), "plain ndarray"),
        (lambda x: x + "1", "got str"),
        (lambda x: x + None, "got NoneType"),
        (lambda x: x.astype(np.float32), "float64"),
        (lambda x: x & x, "comparisons"),
        (lambda x: None, "returned None"),
        (lambda x: {"loss": x[0]}, "got dict"),
        (np.fft.fft, "numpy.fft.fft cannot be recorded"),
        (np.histogram, "numpy.histogram cannot be recorded"),
        (scipy.special.airy, "costate.Table"),
        (lambda x: np.linalg.eigvals(np.diag(x)), "eigvalsh"),
        (lambda x: scipy.linalg.logm(np.diag(x)), "of scipy.* cannot be recorded"),
        (lambda x: np.exp([x[0], 0.0]), "costate.array"),
        (lambda x: np.pad(x, 1, "mean"), "np.concatenate"),
        (pickle.dumps, "pickle its tape"),
    ],
)
def test_what_cannot_be_recorded_says_what_to_write(function, advice):
    with pytest.raises(costate.RecordingError, match=advice):
        costate.record(X, function)


@pytest.mark.parametrize(
    ("function", "error"),
    [
        (lambda x: x + np.ones(4), ValueError),
        (lambda x: x @ np.ones(4), ValueError),
        (lambda x: x[3], IndexError),
        (lambda x: x.sum(axis=1), np.exceptions.AxisError),
        (lambda x: x[:0].max(), ValueError),
        (lambda x: 1 if x > 0 else 0, ValueError),
        (lambda x: x.__iadd__(np.ones((1, 3))), ValueError),
        (lambda x: np.einsum("i,ij", x, x), ValueError),
        (lambda x: np.linalg.cholesky(-np.diag(x)), np.linalg.LinAlgError),
        (lambda x: np.linalg.solve(np.outer([1, 0, 0], x), x), np.linalg.LinAlgError),
    ],
)
def test_a_mistake_raises_what_numpy_does(function, error):
    for call in (function, lambda x: costate.record(x, function)):
        with pytest.raises(error):
            call(X.copy())


def test_an_if_records_a_guard():
    def huber(x):
        return x[0] ** 2 / 2 if abs(x[0]) < 1 else abs(x[0]) - 0.5

    gradient = costate.Gradient(costate.record([0.5], huber))
    assert gradient([-0.25]) == (0.03125, [-0.25])
    with pytest.raises(costate.BranchChanged):
        gradient([3.0])

    anywhere = costate.Rerecording(costate.Gradient, huber)
    assert [anywhere([x])[1][0] for x in (0.5, 3, -0.25, -4)] == [0.5, 1, -0.25, -1]
    assert anywhere.recording_count == 2


@pytest.mark.parametrize("function", [np.argmax, np.argsort, lambda x: x[x > 0.4]])
def test_an_index_that_would_change_is_an_error(function):
    compiled = costate.Function(costate.record(X, function))
    with pytest.raises(costate.BranchChanged):
        compiled(X[::-1])


@pytest.mark.parametrize(
    "function",
    [np.max, np.min, np.sort, np.median, np.nanmax, np.nanmean, np.nan_to_num, np.sign]
    + [np.maximum.accumulate, lambda x: np.clip(x, 0, 0.6), lambda x: np.maximum(0.4, x)]
    + [lambda x: np.minimum(x, x[::-1]), lambda x: np.fmax(x, x[::-1])],
)
@pytest.mark.parametrize("place", range(3))
def test_nan_goes_where_numpy_has_it(function, place):
    x = np.where(np.arange(3) == place, np.nan, X)
    np.testing.assert_allclose(costate.Function(costate.record(X, function))(x), function(x))


def test_the_side_that_was_not_taken_adds_nothing():
    tape = costate.record(X, lambda x: np.sum(np.where(x > 0, np.sqrt(x), 0)))
    assert costate.Gradient(tape)([-1, 0, 4])[1].tolist() == [0, 0, 0.25]


def test_smooth_functions_have_no_kink_at_a_tie():
    tape = costate.record(X, lambda x: logsumexp(x) + np.logaddexp(x[0], x[1]) + np.sinc(x[2]))
    np.testing.assert_allclose(costate.Gradient(tape)(np.zeros(3))[1], [5 / 6, 5 / 6, 1 / 3])
    curvature = costate.Hessian(tape).dense(np.zeros(3))[2, 2]
    np.testing.assert_allclose(curvature, 2 / 9 - np.pi**2 / 3)


def test_a_value_serves_only_its_own_recording():
    kept = []
    costate.record(X, lambda x: kept.append(x) or x)
    with pytest.raises(costate.Error, match="has finished"):
        kept[0] + 1
    with pytest.raises(costate.Error, match="another recording"):
        costate.record(X, lambda x: x * kept[0])
    with pytest.raises(costate.Error, match="another recording"):
        costate.record(X, lambda x: kept[0])
    assert costate.value_of(kept[0]).tolist() == X.tolist()
    assert f"{kept[0][0]:.2f}" == "0.30"


def test_names_that_were_imported_from_numpy_record_too():
    def function(x):
        y = zeros(2)
        y[0] = logsumexp(x)
        return np.exp(array([y[0], 1.0]))

    assert_same_function(function, X, X + 1)


def test_a_function_that_was_given_numpy_as_an_argument():
    def written_for(xp):
        def function(x):
            assert xp is np
            y = xp.zeros(2)
            y[0] = x[1]
            return y

        return function

    assert_same_function(written_for(np), X, X + 1)


@pytest.mark.parametrize("function", [scipy.optimize.rosen, scipy.integrate.trapezoid])
def test_scipys_own_numpy_code(function):
    assert_same_function(function, X, X + 1)


def test_stand_ins_serve_one_thread_and_are_taken_away():
    before = np, scipy, zeros, scipy.sparse.csr_array.__matmul__
    seen = []

    def function(x):
        other = threading.Thread(target=lambda: seen.append(np.zeros(2)))
        other.start()
        other.join()
        raise KeyError

    with pytest.raises(KeyError):
        costate.record(X, function)
    assert type(seen[0]) is np.ndarray
    after = np, scipy, zeros, scipy.sparse.csr_array.__matmul__
    assert list(map(id, after)) == list(map(id, before))


def test_the_callers_point_is_not_changed():
    x = X.copy()
    costate.record(x, lambda x: x.__imul__(2))
    assert x.tolist() == X.tolist()


def test_array_operations_make_no_python_call_for_each_entry():
    def function(x):
        a = np.tanh(np.outer(x, x)[::-1] + x)
        return np.where(a > 0, a, 0).cumsum(0).max(1) @ np.linalg.solve(a + 9 * np.eye(len(x)), x)

    def python_calls(size):
        calls = []
        sys.setprofile(lambda *event: calls.append(None))
        try:
            costate.record(np.linspace(0, 0.1, size), function)
        finally:
            sys.setprofile(None)
        return len(calls)

    python_calls(2)  # It fills the caches.
    assert python_calls(60) < python_calls(6) + 50
