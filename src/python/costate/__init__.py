"""Exact derivatives and optimal control for NumPy code.

Record a function once, and its derivatives are native code with no compiler to wait for:

    tape = costate.record(u, lambda u: np.sum(np.tanh(a @ u) ** 2))
    value, gradient = costate.Gradient(tape)(u)

`Problem` and `ControlProblem` state what `solve` solves.
"""

from . import _core, loop
from ._batch import BatchFunction, BatchGradient
from ._compiled import (
    CompileReport,
    Function,
    Gradient,
    Hessian,
    HessianVectorProduct,
    Jacobian,
    JacobianVectorProduct,
    Rerecording,
    VectorJacobianProduct,
)
from ._control import ControlProblem
from ._control_solver import ControlSensitivity, ControlSolver, Derivative, GridOptions
from ._errors import BranchChanged, Error, ImplicitStepFailed, RecordingError
from ._graph import Graph
from ._instants import Ends, Handle, Instant
from ._numpy.values import Array, Scalar, array, value_of
from ._programs import Constraint, Problem, Sensitivity, Solver
from ._results import Progress, Result, Snapshot, Solution, SolveOptions
from ._solve import ControlOptions, ProgramOptions, parse_model, read_model, read_nl, solve, solvers
from ._steps import Subroutine, Table, find_root
from ._tape import (
    Certificate,
    GradientCheck,
    Tape,
    certify,
    check_gradient,
    find_kinks,
    find_nan,
    gradient_tape,
    load_tape,
    record,
)
from ._types import CompileOptions

__version__: str = _core.version

__all__ = [
    "Array",
    "BatchFunction",
    "BatchGradient",
    "BranchChanged",
    "Certificate",
    "CompileOptions",
    "CompileReport",
    "Constraint",
    "ControlOptions",
    "ControlProblem",
    "ControlSensitivity",
    "ControlSolver",
    "Derivative",
    "Ends",
    "Error",
    "Function",
    "Gradient",
    "GradientCheck",
    "Graph",
    "GridOptions",
    "Handle",
    "Hessian",
    "HessianVectorProduct",
    "ImplicitStepFailed",
    "Instant",
    "Jacobian",
    "JacobianVectorProduct",
    "Problem",
    "ProgramOptions",
    "Progress",
    "RecordingError",
    "Rerecording",
    "Result",
    "Scalar",
    "Sensitivity",
    "Snapshot",
    "Solution",
    "SolveOptions",
    "Solver",
    "Subroutine",
    "Table",
    "Tape",
    "VectorJacobianProduct",
    "array",
    "certify",
    "check_gradient",
    "find_kinks",
    "find_nan",
    "find_root",
    "gradient_tape",
    "load_tape",
    "loop",
    "parse_model",
    "read_model",
    "read_nl",
    "record",
    "solve",
    "solvers",
    "value_of",
]

# Tracebacks, `help` and pickles should name what users can import.
for _name in set(__all__) - {"loop"}:
    globals()[_name].__module__ = __name__
