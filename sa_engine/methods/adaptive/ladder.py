"""The calibration probe: pairs at ⅓, 1 and 3 times the working offset, and θ twice.

On a quadratic the odd parts grow in proportion to the offset, and the even parts with its square.
What is left over is noise, or shows that the radius is too large.
"""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.methods.adaptive.robust import TINY, median

RUNGS = np.array([1, -1, 3, -3, 1 / 3, -1 / 3, 0, 0])
COST = len(RUNGS)
_ROUNDING = 3e-16


class Ladder(NamedTuple):
    odd: float  # of the working pair
    even: float
    levels: tuple[float, ...]  # the mean reading at 0, ⅓, 1 and 3 offsets
    # Three estimates of one reading's noise, from ever farther out.
    repeat: float
    inner: float
    outer: float


def read_ladder(y: list[float], *, shifted: bool, matched: bool) -> Ladder | None:
    """None if one reading is wild.

    `shifted`: the ladder was moved off θ, its last point. `matched`: each reading is a difference
    from the centre, and so holds the noise of two.
    """
    if _has_outlier(y[:7] if shifted else y):
        return None
    middle, outer, inner = ((y[i] - y[i + 1]) / 2 for i in (0, 2, 4))
    centre = y[6] if shifted else (y[6] + y[7]) / 2
    levels = (centre, *((y[i] + y[i + 1]) / 2 for i in (4, 0, 2)))
    least = max(abs(y[0]) * _ROUNDING, TINY)
    per_reading = math.sqrt(10 if matched else 5)
    inner_residual = max(abs(middle - 3 * inner) / per_reading, least)
    return Ladder(
        odd=middle,
        even=levels[2] - centre,
        levels=levels,
        repeat=inner_residual if shifted or matched else abs(y[6] - y[7]) / math.sqrt(2),
        inner=inner_residual,
        outer=max(abs(outer - 3 * middle) / per_reading, least),
    )


def _has_outlier(y: list[float]) -> bool:
    """No smooth loss is far larger inside the ladder than at both of its ends."""
    middle = median(y)
    away = [abs(value - middle) for value in y]
    inside = sorted(away[:2] + away[4:])
    return inside[-1] > 10 * max(min(away[2], away[3]), inside[-3]) > 0 and (
        inside[-1] > max(away[2], away[3]) / 2
    )
