"""The functions that only move entries. NumPy runs them on the bits, and views stay views."""

from typing import Any

import numpy as np

from .._errors import RecordingError
from .dispatch import Rule, implements, numpy_function
from .elementwise import where as choose
from .values import Array, Operand, bits_of, converted, is_bool, is_constant, lift, settled, wrap

# The names under which NumPy takes the entries, as opposed to indices and options.
_ENTRY_KEYWORDS = {"a", "A", "arr", "array", "ary", "m", "v", "x", "arrays", "tup", "values"}

_OF_ONE_ARRAY = (
    "reshape ravel transpose matrix_transpose swapaxes moveaxis rollaxis squeeze expand_dims "
    "broadcast_to flip fliplr flipud rot90 roll tile repeat take take_along_axis delete resize "
    "diag diagflat diagonal tril triu copy split array_split hsplit vsplit dsplit unstack "
    "linalg.diagonal linalg.matrix_transpose lib.stride_tricks.sliding_window_view "
    "fft.fftshift fft.ifftshift"
)
_OF_A_LIST = "concatenate stack hstack vstack dstack column_stack block"
_OF_EACH_ARGUMENT = "atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"
_PLACES_OF_ENTRIES = {"append": (0, 1), "insert": (0, 2), "compress": (1,), "extract": (1,)}


def _nested_bits(x: Any) -> Any:
    return [_nested_bits(entry) for entry in x] if isinstance(x, list | tuple) else bits_of(x)


def _wrapped(result: Any, is_condition: bool) -> Any:
    if isinstance(result, list | tuple):
        return type(result)(wrap(part, is_condition) for part in result)
    return wrap(result, is_condition)


def _moving(name: str, places: tuple[int, ...]) -> None:
    function = numpy_function(name)

    @implements(name, on_constants=True)
    def rule(*args: Any, dtype: Any = None, **kwargs: Any) -> Any:
        entries = [x for k, x in enumerate(args) if k in places]
        entries += [kwargs[key] for key in kwargs.keys() & _ENTRY_KEYWORDS]
        result = function(
            *(_nested_bits(x) if k in places else settled(x) for k, x in enumerate(args)),
            **{
                k: _nested_bits(x) if k in _ENTRY_KEYWORDS else settled(x)
                for k, x in kwargs.items()
            },
        )
        result = _wrapped(result, is_bool(entries))
        return result if dtype is None else converted(result, dtype)


def _of_each_argument(function: Rule) -> Rule:
    def rule(*arrays: Operand, **options: Any) -> Any:
        # A plain array beside a recorded one stays plain: it may be an index.
        is_plain = [is_constant(x) and not isinstance(x, Array) for x in arrays]
        given = [x if plain else bits_of(x) for x, plain in zip(arrays, is_plain, strict=True)]
        results = function(*given, **options)
        if not isinstance(results, list | tuple):
            return wrap(results, is_bool(arrays))
        return tuple(
            result if plain else wrap(result, is_bool(x))
            for x, plain, result in zip(arrays, is_plain, results, strict=True)
        )

    return rule


for _name in (_OF_ONE_ARRAY + " " + _OF_A_LIST).split():
    _moving(_name, (0,))
for _name, _places in _PLACES_OF_ENTRIES.items():
    _moving(_name, _places)
for _name in _OF_EACH_ARGUMENT.split():
    implements(_name, on_constants=True)(_of_each_argument(getattr(np, _name)))


@implements("pad", on_constants=True)
def pad(array: Operand, pad_width: Any, mode: Any = "constant", **options: Any) -> Any:
    bits = bits_of(array)
    if mode == "constant":
        border = bits_of(options.pop("constant_values", 0))
        return wrap(np.pad(bits, pad_width, constant_values=border, **options), is_bool(array))
    if mode in ("edge", "wrap", "reflect", "symmetric") and options.get("reflect_type") != "odd":
        return wrap(np.pad(bits, pad_width, mode, **options), is_bool(array))
    if is_constant(array):
        return lift(np.pad(settled(array), pad_width, mode, **options))
    raise RecordingError(
        "np.pad records the modes constant, edge, wrap, reflect and symmetric. Build another "
        "border with np.concatenate"
    )


def _storing(name: str, place_of_values: int, keyword: str) -> None:
    """For a function that writes values into its first argument."""
    function = getattr(np, name)

    @implements(name, on_constants=True)
    def rule(target: Any, *args: Any, **kwargs: Any) -> None:
        convert = bits_of if isinstance(target, Array) else _constants
        function(
            bits_of(target) if isinstance(target, Array) else target,
            *(convert(x) if k == place_of_values else settled(x) for k, x in enumerate(args, 1)),
            **{key: convert(x) if key == keyword else settled(x) for key, x in kwargs.items()},
        )


def _constants(x: Operand) -> Any:
    if not is_constant(x):
        raise RecordingError("a plain array cannot hold recorded values: use costate.array(a)")
    return settled(x)


_storing("fill_diagonal", 1, "val")
_storing("put", 2, "v")
_storing("put_along_axis", 2, "values")
_storing("place", 2, "vals")
_storing("putmask", 2, "values")


@implements("copyto", on_constants=True)
def copyto(dst: Any, src: Operand, casting: str = "same_kind", where: Operand = True) -> None:
    result = choose(where, src, dst)
    dst[...] = result if isinstance(dst, Array) else _constants(result)


@implements("apply_along_axis")
def apply_along_axis(func1d: Rule, axis: int, arr: Operand, *args: Any, **kwargs: Any) -> Any:
    def on_bits(bits: Any) -> Any:
        return bits_of(func1d(Array(bits, is_bool(arr)), *args, **kwargs))

    return wrap(np.apply_along_axis(on_bits, axis, bits_of(arr)))


def _asking(function: Rule) -> Rule:
    """For a function that reads only shapes and types."""

    def blank(x: Any) -> Any:
        return x if is_constant(x) else np.broadcast_to(lift(x).dtype.type(0), lift(x).shape)

    return lambda *args, **kwargs: function(*settled(tuple(map(blank, args))), **kwargs)


for _name in (
    "shape ndim size result_type common_type iscomplexobj isrealobj iscomplex isreal "
    "diag_indices_from tril_indices_from triu_indices_from"
).split():
    implements(_name, on_constants=True)(_asking(getattr(np, _name)))
for _name in ("shares_memory", "may_share_memory"):
    implements(_name, on_constants=True)(lambda a, b: np.shares_memory(bits_of(a), bits_of(b)))
implements("astype", on_constants=True)(converted)
