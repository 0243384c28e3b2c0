"""Compares a tape with the NumPy function that it was recorded from."""

from pathlib import Path

import numpy as np

import costate

ROOT = Path(__file__).parents[2]
MODELS = ROOT / "examples" / "models"


def flat(outputs):
    if isinstance(outputs, list | tuple):
        return np.concatenate([flat(part) for part in outputs])
    return np.ravel(outputs).astype(float)


def differences(function, x, h=1e-4):
    """The Jacobian, by central differences of the fourth order."""

    def column(step):
        def at(k):
            return flat(function(x + k * step))

        return (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * h)

    return np.stack([column(h * unit.reshape(x.shape)) for unit in np.eye(x.size)], axis=1)


def assert_same_function(function, recorded_at, tested_at):
    """NumPy gives the values and the shape, and differences of those give the derivatives."""
    tape = costate.record(recorded_at, function)
    expected = function(tested_at.copy())
    if not isinstance(expected, list | tuple):
        assert tape.output_shape == np.shape(expected)
    values = costate.Function(tape)(tested_at)
    np.testing.assert_allclose(flat(values), flat(expected), rtol=1e-11, atol=1e-13)
    jacobian = costate.Jacobian(tape).dense(tested_at)
    np.testing.assert_allclose(jacobian, differences(function, tested_at), rtol=1e-7, atol=1e-8)
    return tape
