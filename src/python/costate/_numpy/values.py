"""The numbers and arrays that a function is given while it is recorded.

Each holds `bits`: a complex number, or an array of them, whose real part is the value and whose
imaginary part says where on the tape it comes from. That part is 0 in a constant.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from .. import _core
from .._errors import RecordingError
from .methods import InPlaceMethods, NumPyMethods, operators

# A recorded value or array, or anything that NumPy takes for an array of real numbers.
Operand = Any
Bits = Any

NOT_A_FLOAT = (
    "a recorded value cannot become a plain number, which would lose its derivative. Leave out "
    "float(x) and write np.sin(x) for math.sin(x). To store it, make the array with "
    "np.zeros_like(x, shape=n), costate.array(plain) or costate.array([a, b]). For its value "
    "alone, as in a message, write costate.value_of(x)"
)
NOT_AN_INDEX = (
    "an index, a size or an option cannot be a recorded value. Write int(x) or x.astype(int), "
    "which records a guard, or look a value up with np.interp"
)


def _arithmetic(
    ufunc: np.ufunc, name: str
) -> tuple[Callable[[Any, Any], Any], Callable[[Any, Any], Any]]:
    """Operators with a shortcut between numbers, as loops over entries make very many calls."""
    apply, (forward, reflected) = _core.Operation(name).binary, operators(ufunc)

    def quick_forward(self: Recorded, other: Operand) -> Any:
        if self._is_bool or not isinstance(other, (Scalar, float, int)):
            return forward(self, other)
        return Scalar(apply(self._bits, bits_of(other)))

    def quick_reflected(self: Recorded, other: Operand) -> Any:
        if self._is_bool or not isinstance(other, (float, int)):
            return reflected(self, other)
        return Scalar(apply(complex(other), self._bits))

    return quick_forward, quick_reflected


class Recorded(NumPyMethods):
    """What `Scalar` and `Array` share."""

    __slots__ = ("_bits", "_is_bool")
    __array_priority__ = 100

    def __init__(self, bits: Bits, is_bool: bool = False) -> None:
        self._bits = bits
        self._is_bool = is_bool

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **kwargs: Any) -> Any:
        return dispatch.call_ufunc(ufunc, method, inputs, kwargs)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return dispatch.call_function(function, args, kwargs)

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return getattr(self._bits, "shape", ())

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of entries."""
        return getattr(self._bits, "size", 1)

    @property
    def dtype(self) -> np.dtype[Any]:
        """`bool` for the result of a comparison, and otherwise `float64`."""
        return np.dtype(bool if self._is_bool else float)

    def _rearranged(self, method: str, *args: Any, **kwargs: Any) -> Any:
        return wrap(getattr(np.asarray(self._bits), method)(*args, **kwargs), self._is_bool)

    def reshape(self, *shape: Any, **kwargs: Any) -> Any:
        """The same entries in another shape, as a view where that is possible."""
        return self._rearranged("reshape", *shape, **kwargs)

    def transpose(self, *axes: Any) -> Any:
        """A view with the axes in another order."""
        return self._rearranged("transpose", *axes)

    def flatten(self, order: str = "C") -> Any:
        """A flat copy."""
        return self._rearranged("flatten", order)

    def view(self) -> Any:
        """Another array of the same entries."""
        return self._rearranged("view")

    def copy(self, order: str = "C") -> Any:
        """A copy, which can be changed without changing this."""
        return self._rearranged("copy", order)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        """The entries as `float` or `bool`, or as plain integers with a guard on each."""
        return converted(self, dtype, copy)

    def item(self, *index: Any) -> Any:
        """One entry, still recorded."""
        return wrap(np.asarray(self._bits).item(*index), self._is_bool)

    def tolist(self) -> Any:
        """Nested lists of the entries, still recorded."""
        return (value_of(self) if is_constant(self) else as_objects(self)).tolist()

    def __getitem__(self, index: Any) -> Any:
        return wrap(np.asarray(self._bits)[settled(index)], self._is_bool)

    def __bool__(self) -> bool:
        if self.size != 1:
            raise ValueError(
                "the truth value of an array is ambiguous: use np.where, a.any() or a.all()"
            )
        return bool(_core.outcomes(self._bits).item())

    def __float__(self) -> float:
        if not is_constant(self):
            raise RecordingError(NOT_A_FLOAT)
        return float(self.item())

    def __int__(self) -> int:
        return int(_core.whole_parts(self._bits).item())

    def __copy__(self, memo: object = None) -> Any:
        return self.copy()

    __deepcopy__ = __copy__

    def __reduce__(self) -> NoReturn:
        raise RecordingError("a recorded value cannot be pickled: pickle its tape instead")

    def __repr__(self) -> str:
        return f"recorded({value_of(self)})"

    def __format__(self, specification: str) -> str:
        return format(value_of(self), specification)


@numbers.Real.register
class Scalar(Recorded):
    """A number whose arithmetic is recorded. It stands where a `numpy.float64` would."""

    __slots__ = ()

    __add__, __radd__ = _arithmetic(np.add, "add")
    __sub__, __rsub__ = _arithmetic(np.subtract, "subtract")
    __mul__, __rmul__ = _arithmetic(np.multiply, "multiply")
    __truediv__, __rtruediv__ = _arithmetic(np.divide, "divide")
    __pow__, __rpow__ = _arithmetic(np.power, "pow")

    def __iter__(self) -> NoReturn:
        raise TypeError("a recorded number is not iterable")

    def __index__(self) -> NoReturn:
        raise RecordingError(NOT_AN_INDEX)

    def __floor__(self) -> int:
        return int(np.floor(self))

    def __ceil__(self) -> int:
        return int(np.ceil(self))

    def __trunc__(self) -> int:
        return int(self)

    def __round__(self, digits: int | None = None) -> Any:
        return int(np.rint(self)) if digits is None else self.round(digits)

    def __getattr__(self, name: str) -> Any:
        # On an array of objects, np.sin calls each entry's method `sin`.
        ufunc = vars(np).get(name)
        if not isinstance(ufunc, np.ufunc):
            raise AttributeError(f"a recorded number has no attribute '{name}'")
        return lambda *others: ufunc(self, *others)


class Array(Recorded, InPlaceMethods):
    """An array whose arithmetic is recorded. It stands where a `numpy.ndarray` would."""

    __slots__ = ()

    @property
    def flat(self) -> Any:
        """The entries in row-major order, to be read or assigned."""
        return _Flat(self)

    def fill(self, value: Operand) -> None:
        """Sets every entry."""
        self[...] = value

    def sort(self, axis: int = -1, **kwargs: Any) -> None:
        """Sorts in place, as `numpy.sort` does."""
        self[...] = np.sort(self, axis, **kwargs)

    def __len__(self) -> int:
        return len(self._bits)

    def __iter__(self) -> Iterator[Any]:
        return (wrap(entry, self._is_bool) for entry in self._bits)

    def __contains__(self, value: Operand) -> bool:
        return bool(np.any(self == value))

    def __setitem__(self, index: Any, value: Operand) -> None:
        bits = bits_of(truth(value) if self._is_bool else value)
        if isinstance(index, Array) and index._is_bool and np.size(bits) == 1:
            # One value under a recorded mask is a choice, which needs no guard.
            self._bits[value_of(index)]  # NumPy checks the shapes.
            mask = index._bits.reshape(index.shape + (1,) * (self.ndim - index.ndim))
            mask = np.broadcast_to(mask, self.shape)
            self._bits[...] = _core.select(mask, np.reshape(bits, ()), self._bits)
        else:
            self._bits[settled(index)] = bits

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if self._is_bool or is_constant(self):
            return np.array(settled(self), dtype)
        if dtype is not None and np.dtype(dtype).kind != "O":
            raise RecordingError(NOT_A_FLOAT)
        objects = as_objects(self)
        objects.flags.writeable = bool(copy)  # A write that was meant for this array would be lost.
        return objects

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not is_constant(self):
            raise AttributeError(f"a recorded array has no attribute '{name}'")
        constants = value_of(self)
        constants.flags.writeable = False
        return getattr(constants, name)


class _Flat:
    def __init__(self, whole: Array) -> None:
        self._whole = whole

    def __iter__(self) -> Iterator[Any]:
        yield from self._whole.ravel()

    def __getitem__(self, index: Any) -> Any:
        return self._whole.ravel()[index]

    def __setitem__(self, index: Any, value: Operand) -> None:
        self._whole._bits.flat[settled(index)] = bits_of(value)


def wrap(bits: Bits, is_bool: bool = False) -> Any:
    """The `Array` or `Scalar` with these bits. A single constant is a plain number."""
    if not isinstance(bits, complex):
        if bits.ndim > 0:
            return Array(bits, is_bool)
        bits = bits[()]
    if _core.is_constant(bits):
        return np.bool_(bits.real) if is_bool else np.float64(bits.real)
    return Scalar(bits, is_bool)


def bits_of(x: Operand) -> Bits:
    """The bits of anything that stands for real numbers. Those of an `Array` are not copied."""
    if isinstance(x, Recorded):
        return x._bits
    if isinstance(x, (float, int)):
        return complex(x)
    if isinstance(x, (list, tuple)):
        return np.array([bits_of(entry) for entry in x], complex)
    if isinstance(x, np.matrix | np.ma.MaskedArray):
        raise RecordingError(f"a {type(x).__name__} cannot be recorded: use a plain ndarray")
    plain = np.asarray(x)
    if plain.dtype.kind in "biuf":
        return plain.astype(complex)
    if plain.dtype.kind == "c":
        raise RecordingError("complex numbers cannot be recorded: write out their two parts")
    if plain.dtype.kind == "O" and all(isinstance(e, Recorded | numbers.Real) for e in plain.flat):
        entries = [e._bits if isinstance(e, Recorded) else e for e in plain.flat]
        return np.array(entries, complex).reshape(plain.shape)
    raise RecordingError(f"expected real numbers or an array of them, but got {type(x).__name__}")


def is_bool(x: Operand) -> bool:
    """Whether all entries are conditions or plain truth values."""
    if isinstance(x, Recorded):
        return x._is_bool
    if isinstance(x, (list, tuple)):
        return len(x) > 0 and all(map(is_bool, x))
    return isinstance(x, bool) or getattr(x, "dtype", None) == np.bool_


def lift(x: Operand) -> Any:
    """Anything that stands for real numbers, as one array or number."""
    return x if isinstance(x, Recorded) else wrap(bits_of(x), is_bool(x))


def is_constant(x: Any) -> bool:
    """Whether nothing in `x`, which may be any argument, depends on an input or a parameter."""
    if isinstance(x, Recorded):
        return _core.is_constant(x._bits)
    if isinstance(x, (list, tuple)):
        return all(map(is_constant, x))
    if isinstance(x, np.ndarray) and x.dtype.kind == "O":
        return all(map(is_constant, x.flat))
    return True


def value_of(x: Operand) -> Any:
    """The plain values of `x` at the point that is being recorded.

    What is computed from them is frozen into the tape, so this is for messages and checks.
    """
    values = np.asarray(bits_of(x)).real.astype(bool if is_bool(x) else float)
    return values[()]


def settled(x: Any) -> Any:
    """Any argument with plain numbers for its constants, and its conditions decided by guards."""
    if isinstance(x, Recorded):
        if x._is_bool:
            return _core.outcomes(x._bits).astype(bool)[()]
        if not is_constant(x):
            raise RecordingError(NOT_AN_INDEX)
        return value_of(x)
    return type(x)(map(settled, x)) if type(x) in (list, tuple) else x


def truth(x: Operand) -> Any:
    """Where `x` is not 0."""
    return x if is_bool(x) else lift(x) != 0


def converted(x: Operand, dtype: Any, copy: bool = True) -> Any:
    """`x.astype(dtype)`."""
    dtype = np.dtype(dtype)
    if dtype in (np.float64, object):
        bits = np.asarray(bits_of(x))
        return wrap(bits.copy() if copy or is_bool(x) else bits)
    if is_constant(x):
        return value_of(x).astype(dtype)
    if dtype.kind == "b":
        return lift(truth(x)).copy()
    if dtype.kind in "iu":
        # The usual purpose of (x > 0).astype(int) is arithmetic, which needs no guard.
        return (
            converted(x, float) if is_bool(x) else _core.whole_parts(bits_of(x)).astype(dtype)[()]
        )
    raise RecordingError(f"recorded values are float64, and cannot become {dtype}")


def as_objects(x: Recorded) -> Any:
    """An ndarray that holds each entry as an object of its own."""
    objects = np.empty(x.size, object)
    for k, bits in enumerate(np.ravel(x._bits).tolist()):
        objects[k] = Scalar(bits, x._is_bool)
    return objects.reshape(x.shape)


def array(x: Operand) -> Any:
    """A new array that can hold recorded values, from numbers, arrays or nested lists of them."""
    return wrap(np.array(bits_of(x)), is_bool(x))


from . import dispatch  # noqa: E402  It needs the classes above.
