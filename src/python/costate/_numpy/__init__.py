"""NumPy on recorded values.

`values` has the arrays, and `dispatch` hands NumPy's calls to the rules that the other modules
register. A rule lets NumPy move the entries, and has the library record their arithmetic in bulk.
"""

from . import (
    creation,
    elementwise,
    linalg,
    ordering,
    products,
    reductions,
    sequences,
    shapes,
    special,
)

__all__ = [
    "creation",
    "elementwise",
    "linalg",
    "ordering",
    "products",
    "reductions",
    "sequences",
    "shapes",
    "special",
]
