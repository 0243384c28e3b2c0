"""NumPy's ufuncs, and its other functions that work entry by entry."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._errors import RecordingError
from .dispatch import UFUNC_RULES, Rule, broadcast_bits, implements, step
from .values import Operand, array, bits_of, is_bool, is_constant, lift, truth, value_of, wrap

_SAME_NAME = (
    "square sqrt cbrt exp expm1 log log1p log2 log10 sin cos tan sinh cosh tanh floor ceil trunc "
    "rint sign hypot fmod copysign subtract divide"
)
OPERATION_NAMES = {name: name for name in _SAME_NAME.split()} | {
    "add": "add",
    "multiply": "multiply",
    "negative": "negate",
    "absolute": "abs",
    "fabs": "abs",
    "power": "pow",
    "float_power": "pow",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctan2": "atan2",
    "arcsinh": "asinh",
    "arccosh": "acosh",
    "arctanh": "atanh",
}

_condition = partial(step, is_condition=True)


@implements("where")
def where(condition: Operand, *sides: Operand) -> Any:
    if not sides:
        return np.nonzero(condition)
    then, otherwise = sides
    return wrap(_core.select(*broadcast_bits(condition, then, otherwise)), is_bool(sides))


def _on_conditions(rule: Rule, otherwise: Rule | None = None) -> Rule:
    """`rule` among truth values, where NumPy's operators have a logical meaning."""

    def choose(*operands: Operand) -> Any:
        if is_bool(operands):
            return rule(*operands)
        if otherwise is None:
            raise RecordingError("&, |, ^ and ~ take comparisons: write (a < b) & (b < c)")
        return otherwise(*operands)

    return choose


def _extreme(name: str, a: Operand, b: Operand) -> Any:
    """As NumPy has it, a NaN on either side wins. The library's own passes over one in `b`."""
    if is_constant(b) and not np.isnan(value_of(b)).any():
        return step(name, a, b)
    if is_constant(a) and not np.isnan(value_of(a)).any():
        return where(b <= a if name == "max" else a <= b, a, b)
    return where(b != b, b, step(name, a, b))


def _remainder(a: Operand, b: Operand) -> Any:
    rest = step("fmod", a, b)
    return where((rest != 0) & ((rest < 0) != (b < 0)), rest + b, rest)


def _divmod(a: Operand, b: Operand) -> tuple[Any, Any]:
    rest = _remainder(a, b)
    return np.rint((a - rest) / b), rest


def logsumexp_of_last_axis(x: Operand) -> Any:
    """log(sum(exp(x))), with no overflow and no kink."""
    bits = bits_of(x)
    rows = bits.reshape(math.prod(bits.shape[:-1]), bits.shape[-1])
    return wrap(_core.logsumexp(rows).reshape(bits.shape[:-1]))


def _logaddexp(a: Operand, b: Operand) -> Any:
    for zero, other in ((a, b), (b, a)):
        if isinstance(zero, float) and zero == 0:
            return step("softplus", other)
    return logsumexp_of_last_axis(np.stack(np.broadcast_arrays(a, b), axis=-1))


_and, _or, _not = (partial(_condition, f"logical_{name}") for name in ("and", "or", "not"))

UFUNC_RULES.update({ufunc: partial(step, name) for ufunc, name in OPERATION_NAMES.items()})
UFUNC_RULES.update(
    {name: partial(_condition, name) for name in ("less", "less_equal", "equal", "not_equal")},
    greater=lambda a, b: _condition("less", b, a),
    greater_equal=lambda a, b: _condition("less_equal", b, a),
    logical_and=_and,
    logical_or=_or,
    logical_not=_not,
    logical_xor=lambda a, b: truth(a) != truth(b),
    bitwise_and=_on_conditions(_and),
    bitwise_or=_on_conditions(_or),
    bitwise_xor=_on_conditions(np.not_equal),
    invert=_on_conditions(_not),
    add=_on_conditions(_or, partial(step, "add")),
    multiply=_on_conditions(_and, partial(step, "multiply")),
    maximum=_on_conditions(_or, partial(_extreme, "max")),
    minimum=_on_conditions(_and, partial(_extreme, "min")),
    fmax=lambda a, b: where(a != a, b, step("max", a, b)),
    fmin=lambda a, b: where(a != a, b, step("min", a, b)),
    isnan=lambda x: x != x,
    isinf=lambda x: abs(x) == math.inf,
    isfinite=lambda x: abs(x) < math.inf,
    signbit=lambda x: np.copysign(1.0, x) < 0,
    positive=array,
    conjugate=array,
    reciprocal=lambda x: 1 / x,
    exp2=lambda x: 2**x,
    ldexp=lambda x, n: x * 2.0**n,
    logaddexp=_logaddexp,
    logaddexp2=lambda a, b: _logaddexp(a * math.log(2), b * math.log(2)) / math.log(2),
    remainder=_remainder,
    floor_divide=lambda a, b: _divmod(a, b)[0],
    divmod=_divmod,
    modf=lambda x: (x - np.trunc(x), np.trunc(x)),
    heaviside=lambda x, at_zero: where(x == 0, at_zero, (np.sign(x) + 1) / 2),
    deg2rad=lambda x: x * (math.pi / 180),
    radians=lambda x: x * (math.pi / 180),
    rad2deg=lambda x: x * (180 / math.pi),
    degrees=lambda x: x * (180 / math.pi),
)


@implements("clip")
def clip(
    a: Operand, a_min: Operand = None, a_max: Operand = None, *, min: Any = None, max: Any = None
) -> Any:
    result = array(a)
    for limit, bound in ((np.maximum, a_min), (np.maximum, min), (np.minimum, a_max)):
        result = result if bound is None else limit(result, bound)
    return result if max is None else np.minimum(result, max)


@implements("select")
def select(condlist: Sequence[Operand], choicelist: Sequence[Operand], default: Operand = 0) -> Any:
    result = default
    for condition, choice in reversed([*zip(condlist, choicelist, strict=True)]):
        result = where(condition, choice, result)
    return result


@implements("piecewise")
def piecewise(
    x: Operand,
    condlist: Any,
    funclist: Sequence[Callable[..., Any] | Operand],
    *args: Any,
    **kwargs: Any,
) -> Any:
    conditions = condlist if isinstance(condlist, list | tuple) else [condlist]
    pieces = [f(x, *args, **kwargs) if callable(f) else f for f in funclist]
    default = pieces.pop() if len(pieces) == len(conditions) + 1 else 0.0
    return select(conditions[::-1], pieces[::-1], default)  # Here the last that holds wins.


@implements("round", "around")
def round_to(a: Operand, decimals: int = 0) -> Any:
    return np.rint(a * 10.0**decimals) / 10.0**decimals


@implements("sinc")
def sinc(x: Operand) -> Any:
    # The quotient has no derivative at 0, and near it the derivatives cancel.
    y = math.pi * lift(x)
    series = np.polyval([(-1) ** k / math.factorial(2 * k + 1) for k in range(7, -1, -1)], y * y)
    is_small = abs(y) < 0.5
    return where(is_small, series, np.sin(y) / where(is_small, 1.0, y))


@implements("nan_to_num")
def nan_to_num(
    x: Operand, copy: bool = True, nan: Operand = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    largest = np.finfo(float).max
    stand_ins = [nan, largest if posinf is None else posinf, -largest if neginf is None else neginf]
    result = select([x != x, x == math.inf, x == -math.inf], stand_ins, x)
    if not copy and np.ndim(x) > 0:
        x[...] = result
    return result


@implements("isclose")
def isclose(
    a: Operand, b: Operand, rtol: float = 1e-5, atol: float = 1e-8, equal_nan: bool = False
) -> Any:
    a, b = lift(a), lift(b)
    is_close = (abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b) | (a == b)
    return is_close | (a != a) & (b != b) if equal_nan else is_close


implements("allclose")(lambda *args, **kwargs: np.all(isclose(*args, **kwargs)))
implements("array_equal")(lambda a, b: np.shape(a) == np.shape(b) and np.all(lift(a) == b))
implements("real", "real_if_close", on_constants=True)(lambda x: x)
implements("imag")(np.zeros_like)
implements("fix")(np.trunc)
implements("i0")(lambda x: step("cyl_bessel_i", 0, x))
implements("isposinf")(lambda x: x == math.inf)
implements("isneginf")(lambda x: x == -math.inf)
