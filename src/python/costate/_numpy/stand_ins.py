"""Stand-ins for the calls that NumPy's protocols do not reach.

`np.zeros(3)`, `np.array([x, y])` and `scipy.linalg.expm(a)` never ask their arguments what to do.
So while a function is recorded, the globals of the user's own modules that name NumPy, SciPy or
one of their functions are bound to stand-ins. A stand-in calls the original, unless its thread is
recording and an argument holds recorded values or it makes a new array, which may be about to.

NumPy's own module must stay as it is: compiled code looks `np.empty` up there, and trusts what it
gets to be an ndarray.
"""

import functools
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from . import creation, dispatch, scipy_linalg, special
from .dispatch import Rule
from .values import Recorded, is_constant, lift

Namespace = dict[str, Any]

_MAKERS = set(
    "array asarray asanyarray ascontiguousarray copy zeros ones empty full eye identity zeros_like "
    "ones_like empty_like full_like".split()
)
_SCIPY_RULES: dict[str, dict[str, Rule]] = {
    "scipy.special": special.RULES,
    "scipy.linalg": scipy_linalg.RULES,
    "scipy.sparse.linalg": {"spsolve": scipy_linalg.sparse_solve},
}
_MODULES = {"numpy", "numpy.linalg", "scipy", "scipy.sparse", "scipy.stats", *_SCIPY_RULES}
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")

_is_recording = ContextVar("is_recording", default=False)


class _StandIn:
    """Hands all to the original but calls on recorded values, which go to `rule`."""

    def __init__(self, original: Any, rule: Rule, **methods: Rule) -> None:
        self._original, self._rule = original, rule
        vars(self).update(
            {name: _StandIn(getattr(original, name), methods[name]) for name in methods}
        )

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if _is_recording.get() and not is_constant([args, *kwargs.values()]):
            return self._rule(*args, **kwargs)
        return self._original(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_original"), name)

    def __eq__(self, other: object) -> bool:
        return self._original is getattr(other, "_original", other)

    def __hash__(self) -> int:
        return hash(self._original)


class _Maker(_StandIn):
    """Its new arrays of `float64` can hold recorded values."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if args and isinstance(args[0], Recorded) and "like" not in kwargs:
            return self._rule(*args, **kwargs)
        result = super().__call__(*args, **kwargs)
        is_new = type(result) is np.ndarray and result.base is None
        is_new = is_new and all(result is not given for given in (*args, *kwargs.values()))
        return creation.able_to_hold(result) if is_new and _is_recording.get() else result


class _Joiner:
    """For `np.r_` and `np.c_`, which make arrays of objects."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getitem__(self, key: Any) -> Any:
        joined = self._original[key]
        return joined if is_constant(joined) else lift(joined)


@functools.cache  # So that `xp is np` holds between two of the user's modules.
class _Module:
    def __init__(self, original: ModuleType) -> None:
        self._original = original

    def __getattr__(self, name: str) -> Any:
        return _stand_in_for(getattr(object.__getattribute__(self, "_original"), name))


def _by_rule(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    kwargs.pop("like", None)
    return dispatch.call_function(function, args, kwargs)


def _stand_in_for(x: Any) -> Any:
    """`x` itself, if it needs none. It may be any global, so this only asks for its type."""
    kind = type(x)
    if kind is ModuleType:
        return _Module(x) if x.__name__ in _MODULES else x
    if x is np.r_ or x is np.c_:
        return _Joiner(x)
    if kind.__name__ == "norm_gen":
        return _StandIn(x, x, **special.NORMAL_RULES)
    if kind not in (type(np.sum), type(np.zeros), type(np.ones)):
        return x
    name = x.__name__
    if dispatch.has_rule(x):
        return (_Maker if name in _MAKERS else _StandIn)(x, functools.partial(_by_rule, x))
    for module, rules in _SCIPY_RULES.items():
        if name in rules and getattr(sys.modules.get(module), name, None) is x:
            return _StandIn(x, rules[name])
    return x


def _package_of(name: object) -> str:
    return str(name).partition(".")[0]


class _Substitutions:
    """What is replaced, from when the first thread begins to record until the last has ended."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._recordings = 0
        self._undo: list[Callable[[], None]] = []
        self._module_count = 0
        self._local_modules: list[ModuleType] = []
        self._by_package: dict[str, list[ModuleType]] = {}

    def begin(self, function: Any) -> None:
        with self._lock:
            self._recordings += 1
            if self._recordings == 1:
                self._replace_sparse_products()
            for namespace in self._users_namespaces(getattr(function, "__globals__", {})):
                for name, value in [*namespace.items()]:
                    if (stand_in := _stand_in_for(value)) is not value:
                        self._undo.append(
                            functools.partial(_restore, namespace, name, stand_in, value)
                        )
                        namespace[name] = stand_in
            self._replace_in_closure(function, seen=set())

    def end(self) -> None:
        with self._lock:
            self._recordings -= 1
            while self._recordings == 0 and self._undo:
                self._undo.pop()()

    def _users_namespaces(self, own: Namespace) -> list[Namespace]:
        """That of the function, the rest of its package, and all that is not installed."""
        if len(sys.modules) != self._module_count:
            self._sort_modules()
        package = _package_of(own.get("__name__"))
        if package in ("numpy", "scipy", "costate"):
            return [vars(module) for module in self._local_modules]
        modules = {*self._local_modules, *self._by_package.get(package, ())}
        return [own, *(vars(module) for module in modules if vars(module) is not own)]

    def _sort_modules(self) -> None:
        self._module_count, self._local_modules, self._by_package = len(sys.modules), [], {}
        for name, module in [*sys.modules.items()]:
            package = _package_of(name)
            if type(module) is not ModuleType or package in ("numpy", "scipy", "costate"):
                continue
            file = str(vars(module).get("__file__"))
            if file.endswith(".py") or name == "__main__":
                self._by_package.setdefault(package, []).append(module)
                if "-packages" not in file and not file.startswith(_STANDARD_LIBRARY):
                    self._local_modules.append(module)

    def _replace_in_closure(self, function: Any, seen: set[int]) -> None:
        if type(function) is not FunctionType or id(function) in seen:
            return
        seen.add(id(function))
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The cell is empty.
                value = cell.cell_contents
                if type(value) is ModuleType and value.__name__ in _MODULES:
                    self._undo.append(functools.partial(setattr, cell, "cell_contents", value))
                    cell.cell_contents = _Module(value)
                self._replace_in_closure(value, seen)

    def _replace_sparse_products(self) -> None:
        """A sparse matrix does not give the other factor its turn."""
        sparse_array: Any = getattr(sys.modules.get("scipy.sparse"), "csr_array", object)
        for base in sparse_array.__mro__:
            if original := vars(base).get("__matmul__"):
                self._undo.append(functools.partial(setattr, base, "__matmul__", original))
                base.__matmul__ = _as_method(_StandIn(original, scipy_linalg.sparse_product))


def _as_method(stand_in: _StandIn) -> Rule:
    return lambda self, other: stand_in(self, other)


def _restore(namespace: Namespace, name: str, stand_in: object, original: object) -> None:
    if namespace.get(name) is stand_in:
        namespace[name] = original


_substitutions = _Substitutions()


@contextmanager
def standing_in(function: Any) -> Iterator[None]:
    """While `function` is being recorded."""
    token = _is_recording.set(True)
    try:
        _substitutions.begin(function.func if isinstance(function, functools.partial) else function)
        yield
    finally:
        _substitutions.end()
        _is_recording.reset(token)
