"""The command as a solver under Pyomo. COSTATE_COMMAND is its path."""

import os
import unittest
from typing import Any
from unittest import mock

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError

Condition = pyo.TerminationCondition


def solve(model: Any, interface: str = "asl:costate", **options: object) -> Any:
    solver = pyo.SolverFactory(interface, executable=os.environ["COSTATE_COMMAND"])
    results = solver.solve(model, options=options, load_solutions=False)
    if results.solver.termination_condition == Condition.optimal:
        model.solutions.load_from(results)
    return results.solver


def hs071() -> Any:
    """Problem 71 of Hock and Schittkowski."""
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    model.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    model.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    model.sphere = pyo.Constraint(expr=sum(x[j] ** 2 for j in x) == 40)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    return model


def iterations(outcome: Any) -> int:
    return int(outcome.message.split(" after ")[1].split()[0])


class PyomoTest(unittest.TestCase):
    def test_minimum_and_its_duals(self) -> None:
        model = hs071()
        model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        self.assertEqual(solve(model).termination_condition, Condition.optimal)
        self.assertAlmostEqual(pyo.value(model.cost), 17.0140173, places=6)
        self.assertAlmostEqual(model.dual[model.product], 0.5522937, places=6)
        self.assertAlmostEqual(model.dual[model.sphere], -0.1614686, places=6)
        self.assertAlmostEqual(model.rc[model.x[0]], 1.0878712, places=6)

    def test_dual_of_a_maximum_is_its_slope_by_the_bound(self) -> None:
        # The maximum is √(5 r) + 3 z, with r = 5 and z = 2.
        model = pyo.ConcreteModel()
        model.x = pyo.Var(initialize=1)
        model.y = pyo.Var(initialize=1)
        model.z = pyo.Var(bounds=(0, 2))
        model.gain = pyo.Objective(expr=model.x + 2 * model.y + 3 * model.z, sense=pyo.maximize)
        model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 5)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        model.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        self.assertEqual(solve(model).termination_condition, Condition.optimal)
        self.assertAlmostEqual(pyo.value(model.gain), 11, places=6)
        self.assertAlmostEqual(model.dual[model.disc], 0.5, places=6)
        self.assertAlmostEqual(model.ipopt_zU_out[model.z], 3, places=6)

    def test_infeasible(self) -> None:
        model = hs071()
        model.small = pyo.Constraint(expr=sum(model.x.values()) <= 5)
        self.assertEqual(solve(model).termination_condition, Condition.infeasible)

    def test_unbounded(self) -> None:
        model = pyo.ConcreteModel()
        model.x = pyo.Var(bounds=(0, None), initialize=1)
        model.gain = pyo.Objective(expr=model.x**2, sense=pyo.maximize)
        self.assertEqual(solve(model).termination_condition, Condition.unbounded)

    def test_refusal_is_named(self) -> None:
        model = hs071()
        model.x[1].domain = pyo.Integers
        outcome = solve(model)
        self.assertEqual(outcome.termination_condition, Condition.internalSolverError)
        self.assertIn("integer variables", outcome.message)

    def test_options(self) -> None:
        outcome = solve(hs071(), max_iterations=2)
        self.assertEqual(outcome.termination_condition, Condition.maxIterations)
        self.assertEqual(iterations(outcome), 2)
        with self.assertLogs("pyomo"), self.assertRaises(ApplicationError):
            solve(hs071(), tolerence=1e-6)

    def test_arguments_override_the_environment(self) -> None:
        with mock.patch.dict(os.environ, costate_options="max-iterations 3 tolerance='1e-9'"):
            self.assertEqual(iterations(solve(hs071(), "ipopt")), 3)
            self.assertEqual(iterations(solve(hs071(), "ipopt", max_iter=4)), 4)

    def test_duals_warm_the_next_start(self) -> None:
        model = hs071()
        cold = iterations(solve(model))
        self.assertLessEqual(iterations(solve(model)), 1)
        self.assertGreater(iterations(solve(model, warm_start=0)), cold // 2)

    def test_in_the_place_of_ipopt(self) -> None:
        model = hs071()
        outcome = solve(model, "ipopt", tol=1e-9, print_level=5, linear_solver="mumps")
        self.assertEqual(outcome.termination_condition, Condition.optimal)
        self.assertAlmostEqual(model.dual[model.product], 0.5522937, places=6)


if __name__ == "__main__":
    unittest.main()
