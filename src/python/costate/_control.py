"""Stating an optimal control problem."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._control_functions import OnBits, add_constraints, entries, evaluated
from ._errors import Error
from ._instants import Ends, Handle, Handles, Instant, Key, Keys, Kind
from ._types import count, floats

# A function of an `Instant`, or the handle of a quantity, or a number.
PathFunction = Callable[[Instant], Any] | Handle | float
EndFunction = Callable[[Ends], Any] | Handle

_KINDS_WITH_NAMES: tuple[Kind, ...] = (
    "state",
    "control",
    "variable",
    "parameter",
    "integral",
    "phase",
)


class ControlProblem:
    """An optimal control problem: declare its quantities, then give the functions that relate them.

    Each function is recorded at once, at the first guess, and is not kept. Wherever one is asked
    for, a handle or a number will do too. A call that raises leaves the problem as it was.

    What is given a `phase` holds in that one only, and there replaces what was said for all.

    Args:
        first_time: The beginning of the horizon.
        last_time: Its end. See `set_last_time` for one that is free.
        time_name: For pictures and files.
    """

    def __init__(self, first_time: float = 0, last_time: float = 1, time_name: str = "t") -> None:
        self._native = _core.ControlProblem(first_time, last_time, time_name)
        self._handles = Handles()

    @classmethod
    def _from_file(cls, native: _core.ControlProblem) -> ControlProblem:
        problem = cls()
        problem._adopt(native)
        return problem

    def __getitem__(self, name: str) -> Handle:
        """The handle of that name, as for a problem that was read from a file."""
        return self._handles.find(name, *_KINDS_WITH_NAMES)

    def add_state(
        self,
        name: str,
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
        initial: float | None = None,
        final: float | None = None,
        start: float | None = None,
    ) -> Handle:
        """A state. An end with no value is free. With no `start`, its first guess is integrated."""
        with self._changed() as draft:
            draft.add_state(name, lower, upper, initial, final, start)
        return self._newest("state")

    def add_control(
        self,
        name: str,
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
        start: float | None = None,
        rate: tuple[float, float] | None = None,
    ) -> Handle:
        """A control. With no `start`, its first guess is the allowed value nearest to 0.

        With bounds on its `rate` it is a state, whose derivative is a control named with a prime.
        """
        with self._changed() as draft:
            if rate is None:
                draft.add_control(name, lower, upper, start)
            else:
                draft.add_control_with_rate(name, lower, upper, start, *rate)
        return self._newest("control" if rate is None else "state")

    def add_states(self, name: str, size: int, **options: Any) -> list[Handle]:
        """The states `name[0]`, `name[1]`, ... Each option of `add_state` may be a list."""
        return self._add_several(ControlProblem.add_state, name, size, options)

    def add_controls(self, name: str, size: int, **options: Any) -> list[Handle]:
        """The controls `name[0]`, `name[1]`, ... Each bound and the start may be a list."""
        return self._add_several(ControlProblem.add_control, name, size, options)

    def add_algebraic(
        self,
        name: str,
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
        start: float | None = None,
    ) -> Handle:
        """A function of time that path equations determine, given the states and the controls."""
        with self._changed() as draft:
            draft.add_algebraic(name, lower, upper, start)
        return self._newest("control")

    def add_variable(
        self,
        name: str,
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
        start: float | None = None,
    ) -> Handle:
        """An unknown number."""
        with self._changed() as draft:
            draft.add_variable(name, lower, upper, start)
        return self._newest("variable")

    def add_parameter(self, name: str, value: float) -> Handle:
        """A known number that can change between solves, and has a sensitivity."""
        with self._changed() as draft:
            draft.add_parameter(name, value)
        return self._newest("parameter")

    def add_integral(
        self, name: str, integrand: PathFunction, *, phase: Key | None = None
    ) -> Handle:
        """An integral over the horizon or a phase, for the objective or an end constraint."""
        with self._changed() as draft:
            draft.add_integral(self._phase(phase), name, self._on_path(integrand))
        return self._newest("integral")

    def add_phase(self, name: str, last_time: PathFunction | None = None) -> Handle:
        """The next phase. Each but the last is given the time at which it ends."""
        with self._changed() as draft:
            draft.add_phase(name, None if last_time is None else self._on_path(last_time))
        return self._newest("phase")

    def add_point(self, time: PathFunction) -> Handle:
        """A time within the horizon, at which `ends[point]` is an `Instant`."""
        with self._changed() as draft:
            index = draft.add_point(self._on_path(time))
        self._handles = Handles((*self._handles.all, Handle("point", f"point {index}", index)))
        return self._newest("point")

    def set_first_time(self, time: PathFunction) -> None:
        """Frees the beginning of the horizon. `time` may read variables and parameters."""
        with self._changed() as draft:
            draft.set_first_time(self._on_path(time))

    def set_last_time(self, time: PathFunction) -> None:
        """Frees the end of the horizon. `time` may read variables and parameters."""
        with self._changed() as draft:
            draft.set_last_time(self._on_path(time))

    def set_dynamics(self, rates: PathFunction, *, phase: Key | None = None) -> None:
        """The derivatives of all states, in the order in which they were added."""
        with self._changed() as draft:
            draft.set_dynamics(self._phase(phase), self._on_path(rates))

    def set_rate(self, state: Keys, rate: PathFunction, *, phase: Key | None = None) -> None:
        """The derivative of one state, or those of a list of them."""
        states = self._handles.find_each(state, "state")
        if len(states) > 1 and states == [h for h in self._handles.all if h.kind == "state"]:
            return self.set_dynamics(rate, phase=phase)  # One recording serves them all.
        with self._changed() as draft:
            for handle, entry in entries(self._on_path(rate), states):
                draft.set_rate(self._phase(phase), handle.index, entry)

    def set_guess(self, which: Keys, guess: PathFunction, *, phase: Key | None = None) -> None:
        """A first guess of states or controls, from the time, the variables and the parameters."""
        handles = self._handles.find_each(which, "state", "control")
        with self._changed() as draft:
            for handle, entry in entries(self._on_path(guess), handles):
                draft.set_guess(self._phase(phase), handle.kind == "state", handle.index, entry)

    def set_bounds(
        self, which: Key, *, phase: Key, lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        """Other bounds for a state or a control within one phase."""
        handle = self._handles.find(which, "state", "control")
        index = self._handles.find(phase, "phase").index
        with self._changed() as draft:
            draft.set_bounds(index, handle.kind == "state", handle.index, lower, upper)

    def set_jump(self, state: Key, value: PathFunction | None = None, *, phase: Key) -> None:
        """What a state begins a phase with, from the end of the one before. None leaves it free."""
        indices = self._handles.find(phase, "phase").index, self._handles.find(state, "state").index
        with self._changed() as draft:
            draft.set_jump(*indices, None if value is None else self._on_path(value))

    def add_path_constraint(
        self,
        name: str,
        function: PathFunction,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        equals: ArrayLike | None = None,
        phase: Key | None = None,
    ) -> None:
        """Bounds at every time on a number, or on each entry of an array."""
        with self._changed() as draft:
            add_constraints(
                lambda *given: draft.add_path_constraint(self._phase(phase), *given),
                name,
                self._on_path(function),
                (lower, upper, equals),
            )

    def add_end_constraint(
        self,
        name: str,
        function: EndFunction,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        equals: ArrayLike | None = None,
    ) -> None:
        """Bounds on a number or an array that reads the ends, integrals or variables."""
        with self._changed() as draft:
            bounds = lower, upper, equals
            add_constraints(draft.add_end_constraint, name, self._at_ends(function), bounds)

    def minimize(self, objective: EndFunction) -> None:
        """Sets the objective. Without one, any admissible trajectory is optimal."""
        with self._changed() as draft:
            draft.minimize(self._at_ends(objective))

    def maximize(self, objective: EndFunction) -> None:
        """Sets an objective that is to be as large as it can."""
        with self._changed() as draft:
            draft.maximize(self._at_ends(objective))

    def fit(
        self,
        name: str,
        times: ArrayLike,
        values: ArrayLike,
        function: PathFunction,
        *,
        weight: float = 1,
    ) -> None:
        """Adds the weighted squares of `function - values` at `times` to what is minimised.

        A value that is missing is NaN. The solution then has standard errors.
        """
        with self._changed() as draft:
            draft.fit(name, floats(times), floats(values), weight, self._on_path(function))

    @contextmanager
    def _changed(self) -> Iterator[_core.ControlProblem]:
        """A copy to change, so that no solve or callback sees a problem that is half changed."""
        before = self._native
        draft = before.copy()
        yield draft
        if self._native is not before:
            raise Error("the problem was changed while one of its functions was being recorded")
        self._adopt(draft)

    def _adopt(self, native: _core.ControlProblem) -> None:
        known = {(handle.kind, handle.index) for handle in self._handles.all}
        new = [
            Handle(kind, name, index)
            for kind, names in zip(_KINDS_WITH_NAMES, native.names(), strict=True)
            for index, name in enumerate(names)
            if (kind, index) not in known
        ]
        self._native, self._handles = native, Handles((*self._handles.all, *new))

    def _newest(self, kind: Kind) -> Handle:
        return next(handle for handle in reversed(self._handles.all) if handle.kind == kind)

    def _add_several(
        self, add: Callable[..., Handle], name: str, size: int, options: Any
    ) -> list[Handle]:
        each = {key: np.array(value, object) for key, value in options.items()}
        if any(values.shape not in ((), (count("size", size),)) for values in each.values()):
            raise Error(f"each option of '{name}' must be a number or a list of {size}")
        draft = copy.copy(self)
        handles = [
            add(
                draft,
                f"{name}[{k}]",
                **{key: np.broadcast_to(v, size)[k] for key, v in each.items()},
            )
            for k in range(size)
        ]
        self._native, self._handles = draft._native, draft._handles
        return handles

    def _phase(self, phase: Key | None) -> int | None:
        return None if phase is None else self._handles.find(phase, "phase").index

    def _on_path(self, function: Any) -> OnBits:
        return lambda parts: evaluated(function, Instant(self._handles, parts))

    def _at_ends(self, function: Any) -> OnBits:
        return lambda parts: evaluated(function, Ends(self._handles, parts))

    def __repr__(self) -> str:
        return f"<ControlProblem of {', '.join(handle.name for handle in self._handles.all)}>"
