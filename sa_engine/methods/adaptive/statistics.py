"""Statistics of short windows that one wild value cannot ruin.

The windows hold a few dozen numbers, where plain Python is several times quicker than NumPy.
"""

import math
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.protocol import Estimate
from sa_engine.records.names import stored

TINY = 1e-120  # stands in for zero in denominators; its square is still a normal float
LARGEST_READING = 1e100  # so that squares stay finite
EMPTY: Array = np.empty(0)


@stored("adaptive.spread", format_1="Slope")
class Spread(NamedTuple):
    """The root mean square of recent values, each capped at three times a typical one."""

    recent: Array = EMPTY
    size: float = TINY

    def add(self, values: Iterable[float], length: int) -> "Spread":
        recent = [*self.recent.tolist(), *map(abs, values)][-length:]
        ordered, n = sorted(recent), len(recent)
        cap = 3 * ordered[n * 3 // 5] or ordered[-1]  # if most are ties, the rest are the signal
        size = math.hypot(*[size if size < cap else cap for size in ordered]) / math.sqrt(n)
        return Spread(np.array(recent), 1.05 * size + TINY)

    def scaled(self, factor: float) -> "Spread":
        return Spread(self.recent * factor, self.size * factor + TINY)

    def clipped(self, value: float) -> float:
        """An outlier counts as a large ordinary value."""
        return min(max(value, -2.5 * self.size), 2.5 * self.size)


def push(window: Array, values: Iterable[float], length: int) -> Array:
    return np.array([*window.tolist(), *values][-length:])


def winsorised(values: list[float], width: float) -> list[float]:
    """The values, pulled to within `width` typical deviations of their median."""
    middle = median(values)
    reach = width * (1.5 * median([abs(value - middle) for value in values]) + 0.3 * abs(middle))
    return [min(max(v, middle - reach), middle + reach) for v in values] if reach else values


def mean_of(readings: Array) -> Estimate | None:
    """With an error so wide that ±1.96 of it is Student's 95% interval."""
    if (n := len(readings)) < 2:
        return Estimate(float(readings[0]), None) if n else None
    middle = median(readings.tolist())
    gaps = (readings - middle).tolist()
    gaps = winsorised(gaps, 12) if n > 4 else gaps
    mean, freedom = sum(gaps) / n, n - 1
    student = 1 + 1.21 / freedom + 1.6 / freedom**2 + 2.67 / freedom**4  # to 2%, without SciPy
    deviation = math.hypot(*(gap - mean for gap in gaps)) / math.sqrt(freedom)
    return Estimate(middle + mean, student * deviation / math.sqrt(n))


def beyond_chance(p: int) -> float:
    """The squared length that p random entries seldom exceed, over their usual one."""
    return 1 + 2 * math.sqrt(2 / p)
