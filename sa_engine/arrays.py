"""The array type that the engine speaks, and the range it keeps numbers in."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Json: TypeAlias = dict[str, Any]

# θ beyond this counts as overflow: its square, which averages and intervals need, is still finite.
HUGE = 1e150
# OpenBLAS shares a longer dot product among threads. They stall when the cores are busy, and the
# rounding then depends on how many there are.
_LONGEST_ON_ONE_THREAD = 10_000


def dot(a: Array, b: Array) -> float:
    """`a @ b` for vectors that may be as long as θ."""
    return float(a @ b if len(a) <= _LONGEST_ON_ONE_THREAD else (a * b).sum())


def norm(a: Array) -> np.float64:
    """`np.linalg.norm` for such a vector."""
    return np.float64(np.sqrt(dot(a, a)))


def finite_or_none(value: float) -> float | None:
    """A number fit for strict JSON."""
    return float(value) if np.isfinite(value) else None


def number_or_list(values: Array | float) -> float | list[float]:
    """One number where all entries agree, as users would write it."""
    flat = np.ravel(values)
    return float(flat[0]) if (flat == flat[0]).all() else [float(value) for value in flat]


def row_dots(a: Array, b: Array) -> Array:
    products: Array = np.einsum("ij,ij->i", a, b)
    return products
