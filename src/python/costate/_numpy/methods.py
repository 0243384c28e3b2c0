"""The operators and methods of an ndarray that are other spellings of NumPy's functions."""

from collections.abc import Callable
from typing import Any

import numpy as np


def operators(ufunc: np.ufunc) -> tuple[Callable[[Any, Any], Any], Callable[[Any, Any], Any]]:
    def forward(self: Any, other: Any) -> Any:
        if getattr(other, "__array_ufunc__", True) is None:
            return NotImplemented
        if ufunc is np.matmul and hasattr(other, "tocoo"):  # One of SciPy's sparse matrices.
            return (other.T @ self.T).T
        return self.__array_ufunc__(ufunc, "__call__", self, other)

    def reflected(self: Any, other: Any) -> Any:
        return self.__array_ufunc__(ufunc, "__call__", other, self)

    return forward, reflected


def _in_place(ufunc: np.ufunc) -> Callable[[Any, Any], Any]:
    return lambda self, other: ufunc(self, other, out=(self,))


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Any, *args: Any, **kwargs: Any) -> Any:
        return function(self, *args, **kwargs)

    method.__doc__ = f"As `numpy.{function.__name__}`."
    return method


class NumPyMethods:
    __slots__ = ()

    T = property(np.transpose, doc="The transpose, as a view.")
    mT = property(np.matrix_transpose, doc="The last two axes swapped, as a view.")  # noqa: N815
    real = property(np.real, doc="The array itself.")
    imag = property(np.imag, doc="Zeros.")

    __add__, __radd__ = operators(np.add)
    __sub__, __rsub__ = operators(np.subtract)
    __mul__, __rmul__ = operators(np.multiply)
    __truediv__, __rtruediv__ = operators(np.divide)
    __floordiv__, __rfloordiv__ = operators(np.floor_divide)
    __mod__, __rmod__ = operators(np.remainder)
    __divmod__, __rdivmod__ = operators(np.divmod)
    __pow__, __rpow__ = operators(np.power)
    __matmul__, __rmatmul__ = operators(np.matmul)
    __and__, __rand__ = operators(np.bitwise_and)
    __or__, __ror__ = operators(np.bitwise_or)
    __xor__, __rxor__ = operators(np.bitwise_xor)
    __lt__, __gt__ = operators(np.less)
    __le__, __ge__ = operators(np.less_equal)
    __eq__ = operators(np.equal)[0]
    __ne__ = operators(np.not_equal)[0]
    __neg__, __pos__ = _method(np.negative), _method(np.positive)
    __abs__, __invert__ = _method(np.absolute), _method(np.invert)

    sum, prod, mean = _method(np.sum), _method(np.prod), _method(np.mean)
    max, min, var, std = _method(np.max), _method(np.min), _method(np.var), _method(np.std)
    all, any, nonzero = _method(np.all), _method(np.any), _method(np.nonzero)
    argmax, argmin, argsort = _method(np.argmax), _method(np.argmin), _method(np.argsort)
    cumsum, cumprod, dot = _method(np.cumsum), _method(np.cumprod), _method(np.dot)
    trace, diagonal, take = _method(np.trace), _method(np.diagonal), _method(np.take)
    ravel, squeeze, swapaxes = _method(np.ravel), _method(np.squeeze), _method(np.swapaxes)
    repeat, round, searchsorted = _method(np.repeat), _method(np.round), _method(np.searchsorted)
    conj = conjugate = _method(np.conjugate)

    def clip(self: Any, min: Any = None, max: Any = None, **kwargs: Any) -> Any:
        """As `numpy.clip`."""
        return np.clip(self, min, max, **kwargs)


class InPlaceMethods:
    __slots__ = ()

    __iadd__, __isub__ = _in_place(np.add), _in_place(np.subtract)
    __imul__, __itruediv__ = _in_place(np.multiply), _in_place(np.divide)
    __ifloordiv__, __imod__ = _in_place(np.floor_divide), _in_place(np.remainder)
    __ipow__, __imatmul__ = _in_place(np.power), _in_place(np.matmul)
    __iand__, __ior__ = _in_place(np.bitwise_and), _in_place(np.bitwise_or)
    __ixor__ = _in_place(np.bitwise_xor)
    put = _method(np.put)
