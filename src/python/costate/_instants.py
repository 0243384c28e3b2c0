"""What the functions of a control problem are given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NoReturn

import numpy as np

from ._errors import Error
from ._numpy.values import wrap

Kind = Literal["state", "control", "variable", "parameter", "integral", "phase", "point"]


@dataclass(frozen=True, eq=False, repr=False)
class Handle:
    """Stands for a quantity of a control problem. Its value is `at[handle]`.

    Attributes:
        kind: What it is. An algebraic unknown counts as a control.
        name: The name that it was given.
        index: Its place among those of its kind.
    """

    kind: Kind
    name: str
    index: int

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"

    def _refuse(self, *others: object) -> NoReturn:
        raise TypeError(f"{self} is only a handle: inside a function write at[{self.name}]")

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _refuse
    __truediv__ = __rtruediv__ = __pow__ = __neg__ = __array__ = _refuse


# A quantity by its handle or its name, or several.
Key = Handle | str
Keys = Key | Sequence[Key]


@dataclass(frozen=True)
class Handles:
    """All those of one problem."""

    all: tuple[Handle, ...] = ()

    def find(self, key: Key, *kinds: Kind) -> Handle:
        for handle in self.all:
            if handle.kind in kinds and (
                handle is key or (isinstance(key, str) and handle.name == key)
            ):
                return handle
        raise Error(f"{key!r} is no {' or '.join(kinds)} of this problem")

    def find_each(self, keys: Keys, *kinds: Kind) -> list[Handle]:
        return [self.find(key, *kinds) for key in (keys if is_several(keys) else [keys])]  # type: ignore[arg-type,union-attr]


def is_several(keys: object) -> bool:
    return isinstance(keys, list | tuple)


class Instant:
    """Everything at one time. Read it by handle or name, as `at[speed]`, or by position.

    A list of handles gives an array.

    Attributes:
        t: The time.
        x: The states, in the order in which they were added.
        u: The controls and the algebraic unknowns.
        variables: The unknown numbers.
        parameters: The known numbers that can change between solves.
    """

    def __init__(self, handles: Handles, parts: Sequence[Any]) -> None:
        self._handles = handles
        times, self.x, self.u, self.variables, self.parameters = map(wrap, parts)
        self.t = times[0]

    def __getitem__(self, key: Keys) -> Any:
        groups = {"state": self.x, "control": self.u}
        groups |= {"variable": self.variables, "parameter": self.parameters}
        handles = self._handles.find_each(key, "state", "control", "variable", "parameter")
        values = [groups[handle.kind][handle.index] for handle in handles]
        return np.stack(values) if is_several(key) else values[0]


class Ends:
    """What the objective and the end constraints may read.

    `ends[handle]` is the value of an integral, a variable or a parameter, or the `Instant` at a
    point.

    Attributes:
        initial: The beginning of the horizon.
        final: Its end.
    """

    def __init__(self, handles: Handles, parts: Sequence[Any]) -> None:
        initial, final, integrals, phase_ends, points = parts
        self._handles, self._integrals = handles, wrap(integrals)
        self._phase_ends = [Instant(handles, end) for end in phase_ends]
        self._points = [Instant(handles, point) for point in points]
        self.initial, self.final = Instant(handles, initial), Instant(handles, final)

    def __getitem__(self, key: Keys) -> Any:
        if not isinstance(key, Handle | str):
            return np.stack([self[part] for part in key])
        if isinstance(key, Handle) and key.kind in ("state", "control"):
            raise Error(f"at which end? Write ends.initial[{key.name}] or ends.final[{key.name}]")
        handle = self._handles.find(key, "integral", "variable", "parameter", "point")
        if handle.kind == "point":
            return self._points[handle.index]
        return self._integrals[handle.index] if handle.kind == "integral" else self.initial[handle]

    def initial_of(self, phase: Key) -> Instant:
        """The beginning of a phase."""
        return self._phase_ends[2 * self._handles.find(phase, "phase").index]

    def final_of(self, phase: Key) -> Instant:
        """The end of a phase."""
        return self._phase_ends[2 * self._handles.find(phase, "phase").index + 1]
