"""The gradient of a NumPy function, and the ascent of a rocket. It checks both answers."""

import os
from pathlib import Path

import numpy as np

import costate

os.chdir(Path(__file__).parent / "models")

a = np.array([[1.0, 2.0], [3.0, -1.0], [0.5, 0.0]])
u = np.array([0.3, -0.4])
tape = costate.record(u, lambda u: np.sum(np.tanh(a @ u) ** 2) + np.where(u[0] > 0, u[1], -u[1]))
value, gradient = costate.Gradient(tape)(u)

answer = costate.solve(costate.read_model("rocket.model"), scheme="midpoint", intervals=100)
print(answer.status, answer.objective)

y = np.tanh(a @ u)
np.testing.assert_allclose(value, y @ y + u[1], rtol=1e-13)
np.testing.assert_allclose(gradient, a.T @ (2 * y * (1 - y**2)) + [0, 1], rtol=1e-13)
np.testing.assert_allclose(answer.objective, 132.13972094, atol=1e-6, rtol=0)
