"""Hands NumPy's calls on recorded values to their rules."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._errors import RecordingError
from .values import (
    Bits,
    Operand,
    Recorded,
    as_objects,
    bits_of,
    converted,
    is_bool,
    is_constant,
    lift,
    settled,
    wrap,
)

Rule = Callable[..., Any]
SomeRule = TypeVar("SomeRule", bound=Rule)

# By name, since SciPy's ufuncs are not imported unless the user's program does so.
UFUNC_RULES: dict[str, Rule] = {}
UFUNC_METHOD_RULES: dict[str, Rule] = {}
_FUNCTION_RULES: dict[str, Rule] = {}
# Those that make, view or change an array. Theirs is a recorded one even if all is constant.
_ARRAY_RULES: dict[str, Rule] = {}

operation = functools.cache(_core.Operation)


def _name_of(function: Any) -> str:
    return f"{function.__module__}.{function.__name__}"


def has_rule(function: Any) -> bool:
    return _name_of(function) in _FUNCTION_RULES or _name_of(function) in _ARRAY_RULES


def numpy_function(name: str) -> Any:
    """The one of a name such as "linalg.solve", or None if this NumPy lacks it."""
    found: Any = np
    for part in name.split("."):
        found = getattr(found, part, None)
    return found


def implements(*names: str, on_constants: bool = False) -> Callable[[SomeRule], SomeRule]:
    """Registers the rule for NumPy's functions of these names, where this NumPy has them."""

    def register(rule: SomeRule) -> SomeRule:
        for name in names:
            if (function := numpy_function(name)) is not None:
                (_ARRAY_RULES if on_constants else _FUNCTION_RULES)[_name_of(function)] = rule
        return rule

    return register


def broadcast_bits(*operands: Operand) -> list[Bits]:
    """The bits of the operands, each as one number or in the shape of the result."""
    all_bits = [bits_of(x) for x in operands]
    if len({bits.shape for bits in all_bits if not isinstance(bits, complex)}) <= 1:
        return all_bits
    shape = np.broadcast(*all_bits).shape
    return [b if np.ndim(b) == 0 else np.broadcast_to(b, shape) for b in all_bits]


def step(name: str, *operands: Operand, is_condition: bool = False) -> Any:
    """Records the library's operation of that name for each entry."""
    apply = operation(name).unary if len(operands) == 1 else operation(name).binary
    return wrap(apply(*broadcast_bits(*operands)), is_condition)


def _computed_plainly(function: Rule, args: Any, kwargs: dict[str, Any]) -> Any:
    result = function(*settled(tuple(args)), **{key: settled(kwargs[key]) for key in kwargs})
    # So that recorded values can still be stored in it.
    return lift(result) if type(result) is np.ndarray and result.dtype == float else result


def _stored(result: Any, out: Any, where: Operand = True) -> Any:
    if where is not True:
        result = np.where(where, result, 0.0 if out is None else out)
    if out is None:
        return result
    if np.broadcast_shapes(np.shape(result), out.shape) != out.shape:
        raise ValueError(f"a result of the shape {np.shape(result)} does not fit into {out.shape}")
    if isinstance(out, Recorded):
        out[...] = result  # type: ignore[index]
    elif is_constant(result) or is_bool(result):
        np.copyto(out, settled(result))
    elif out.dtype == object:
        out[...] = as_objects(result)
    else:
        raise RecordingError(
            "a plain array cannot hold recorded values. Write a = a + x for a += x, or begin with "
            "a = costate.array(a)"
        )
    return out


@functools.cache
def _ufunc_rule(ufunc: np.ufunc) -> Rule:
    name = ufunc.__name__
    homes = (np, sys.modules.get("scipy.special"))
    if name in UFUNC_RULES and any(getattr(home, name, None) is ufunc for home in homes):
        return UFUNC_RULES[name]
    raise RecordingError(
        f"the ufunc '{name}' cannot be recorded. Write it in terms of other functions, or "
        "tabulate it with costate.Table"
    )


def call_ufunc(ufunc: np.ufunc, method: str, inputs: Any, kwargs: dict[str, Any]) -> Any:
    """The work of `__array_ufunc__`."""
    if method == "__call__" and not kwargs and not is_constant(inputs):
        return _ufunc_rule(ufunc)(*map(lift, inputs))
    (out, *other_outs) = kwargs.pop("out", (None,))
    if other_outs:
        raise RecordingError(f"`out` cannot be recorded for {ufunc.__name__}: assign its results")
    where = kwargs.pop("where", True) if method == "__call__" else True
    if method != "at" and is_constant(inputs) and is_constant([*kwargs.values()]):
        return _stored(_computed_plainly(getattr(ufunc, method), inputs, kwargs), out, where)

    rule = _ufunc_rule(ufunc)
    dtype = kwargs.pop("dtype", None)
    for ignored in ("casting", "order", "subok"):
        kwargs.pop(ignored, None)
    if method == "__call__":
        result = rule(*map(lift, inputs), **kwargs)
    else:
        result = UFUNC_METHOD_RULES[method](ufunc, *inputs, **kwargs)
    return _stored(result if dtype is None else converted(result, dtype), out, where)


def _entry_by_entry(function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    """Runs NumPy's own code on arrays of objects. It is slow, and each comparison is a guard."""

    def objects(x: Any) -> Any:
        if isinstance(x, Recorded):
            entries = as_objects(x)
            entries.flags.writeable = False
            return entries
        return type(x)(map(objects, x)) if type(x) in (list, tuple) else x

    def arrays(x: Any) -> Any:
        if isinstance(x, np.ndarray) and x.dtype == object:
            return lift(x)
        return type(x)(map(arrays, x)) if type(x) in (list, tuple) else x

    try:
        keywords = {key: objects(value) for key, value in kwargs.items()}
        return arrays(function._implementation(*objects(tuple(args)), **keywords))
    except (TypeError, AttributeError, ValueError) as error:
        raise RecordingError(
            f"{_name_of(function)} cannot be recorded. Write it with the functions that "
            "docs/python.md lists"
        ) from error


@functools.cache
def _trailing_keywords(function: Any) -> tuple[int, list[str]]:
    """Where `dtype` or `out` stands, and the names from there on. Rules take those as keywords."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return sys.maxsize, []
    names = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    first = next((k for k, name in enumerate(names) if name in ("dtype", "out")), sys.maxsize)
    return first, names[first:]


def call_function(function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    """The work of `__array_function__`."""
    name = _name_of(function)
    first, keywords = _trailing_keywords(function)
    args, kwargs = args[:first], dict(zip(keywords, args[first:], strict=False)) | kwargs
    out = kwargs.pop("out", None)
    if name in _ARRAY_RULES:
        return _stored(_ARRAY_RULES[name](*args, **kwargs), out)
    if is_constant(args) and is_constant([*kwargs.values()]):
        return _stored(_computed_plainly(function, args, kwargs), out)
    if name not in _FUNCTION_RULES:
        return _stored(_entry_by_entry(function, args, kwargs), out)
    dtype = kwargs.pop("dtype", None)
    result = _FUNCTION_RULES[name](*args, **kwargs)
    return _stored(result if dtype is None else converted(result, dtype), out)
