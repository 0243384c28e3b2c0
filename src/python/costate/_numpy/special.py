"""The functions of `scipy.special` that the library has operations for."""

import math
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .dispatch import UFUNC_RULES, Rule, step
from .elementwise import logsumexp_of_last_axis, where
from .reductions import Axes, reduce_with
from .values import Operand, bits_of, lift, wrap

_OPERATION_NAMES = {
    "erf": "erf",
    "erfc": "erfc",
    "gamma": "tgamma",
    "gammaln": "lgamma",
    "psi": "digamma",
    "expi": "expint",
    "expit": "logistic",
    "log_ndtr": "log_normal_cdf",
}
_BESSEL_NAMES = {"j": "cyl_bessel_j", "y": "cyl_neumann", "i": "cyl_bessel_i", "k": "cyl_bessel_k"}


def _betaln(a: Operand, b: Operand) -> Any:
    return step("lgamma", a) + step("lgamma", b) - step("lgamma", a + b)


def _xlogy(x: Operand, y: Operand) -> Any:
    return step("scale", x, step("log", y))


def _rel_entr(x: Operand, y: Operand) -> Any:
    return where((x < 0) | (y < 0), math.inf, _xlogy(x, x / y))


UFUNC_RULES.update({ufunc: partial(step, name) for ufunc, name in _OPERATION_NAMES.items()})
for _letter, _name in _BESSEL_NAMES.items():
    UFUNC_RULES.update({f"{_letter}{order}": partial(step, _name, order) for order in (0, 1)})
    UFUNC_RULES[f"{_letter}v"] = partial(step, _name)
UFUNC_RULES.update(
    ndtr=lambda x: wrap(_core.normal_cdf(bits_of(x))),
    logit=lambda p: np.log(p) - np.log1p(-p),
    log_expit=lambda x: -step("softplus", -x),
    exp1=lambda x: -step("expint", -x),
    exp10=lambda x: 10**x,
    betaln=_betaln,
    beta=lambda a, b: where((a > 0) & (b > 0), np.exp(_betaln(a, b)), math.nan),
    xlogy=_xlogy,
    xlog1py=lambda x, y: step("scale", x, step("log1p", y)),
    entr=lambda x: where(x < 0, -math.inf, -_xlogy(x, x)),
    rel_entr=_rel_entr,
    kl_div=lambda x, y: _rel_entr(x, y) - x + y,
    huber=lambda delta, r: where(abs(r) <= delta, r * r / 2, delta * (abs(r) - delta / 2)),
    pseudo_huber=lambda delta, r: r * r / (np.hypot(1.0, r / delta) + 1),
)


def logsumexp(a: Operand, axis: Axes = None, b: Operand = None, keepdims: bool = False) -> Any:
    """log(sum(b * exp(a))) with no overflow, as `scipy.special.logsumexp` has it."""
    if b is not None:
        shift = step("frozen", np.max(lift(a) + 0 * lift(b), axis, keepdims=True))
        result = np.log(np.sum(b * np.exp(a - shift), axis, keepdims=True)) + shift
        return result if keepdims else np.squeeze(result, axis)
    return reduce_with(logsumexp_of_last_axis, a, axis, keepdims)


def log_softmax(x: Operand, axis: Axes = None) -> Any:
    return lift(x) - logsumexp(x, axis, keepdims=True)


def softmax(x: Operand, axis: Axes = None) -> Any:
    # Any shift cancels, so it needs no derivative, and ties for the largest are no kinks.
    powers = np.exp(x - step("frozen", np.max(lift(x), axis, keepdims=True)))
    return powers / np.sum(powers, axis, keepdims=True)


def polygamma(n: Operand, x: Operand) -> Any:
    return step("polygamma", n, x)


# These are no ufuncs, so `stand_ins` puts them in place.
RULES: dict[str, Rule] = {
    "logsumexp": logsumexp,
    "softmax": softmax,
    "log_softmax": log_softmax,
    "polygamma": polygamma,
    "softplus": partial(step, "softplus"),
}


def _of_normal(standard: Rule) -> Rule:
    def rule(x: Operand, loc: Operand = 0.0, scale: Operand = 1.0) -> Any:
        scale = where(lift(scale) > 0, scale, math.nan)
        return standard((lift(x) - loc) / scale, scale)

    return rule


# The methods of `scipy.stats.norm`, from the standardised variable and the scale.
NORMAL_RULES = {
    "pdf": _of_normal(lambda z, scale: np.exp(-z * z / 2) / (math.sqrt(math.tau) * scale)),
    "logpdf": _of_normal(lambda z, scale: -z * z / 2 - np.log(math.sqrt(math.tau) * scale)),
    "cdf": _of_normal(lambda z, scale: UFUNC_RULES["ndtr"](z)),
    "sf": _of_normal(lambda z, scale: UFUNC_RULES["ndtr"](-z)),
    "logcdf": _of_normal(lambda z, scale: step("log_normal_cdf", z)),
    "logsf": _of_normal(lambda z, scale: step("log_normal_cdf", -z)),
}
