"""Statistics of short windows that one wild value cannot ruin.

The windows hold a few dozen numbers, where plain Python is several times quicker than NumPy.
"""

import math
from collections.abc import Iterable

import numpy as np

from sa_engine.arrays import Array

TINY = 1e-120  # stands in for zero in denominators; its square is still a normal float
LARGEST_READING = 1e100  # so that squares stay finite
EMPTY: Array = np.empty(0)


def push(window: Array, values: Iterable[float], length: int) -> Array:
    return np.array([*window.tolist(), *values][-length:])


def median(values: list[float]) -> float:
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def spread(sizes: list[float]) -> float:
    """The root mean square of absolute values, each capped at three times a typical one."""
    if not sizes:
        return 0.0
    ordered, n = sorted(sizes), len(sizes)
    typical = ordered[(n - 1) * 3 // 5]
    if n == 2 and ordered[1] < 100 * typical:
        typical = ordered[1]
    cap = 3 * typical or ordered[-1]  # mostly zeros, such as draws: the rest are the signal
    return 1.05 * math.hypot(*[size if size < cap else cap for size in ordered]) / math.sqrt(n)


def winsorised(values: list[float], width: float) -> list[float]:
    """The values, pulled to within `width` typical deviations of their median."""
    middle = median(values)
    reach = width * (1.5 * median([abs(value - middle) for value in values]) + 0.3 * abs(middle))
    if not reach:
        return values
    return [min(max(value, middle - reach), middle + reach) for value in values]


def beyond_chance(p: int) -> float:
    """The squared length that p random entries seldom exceed, over their usual one."""
    return 1 + 2 * math.sqrt(2 / p)
