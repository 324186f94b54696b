"""Means of a few readings, with errors so wide that ±1.96 of them is Student's 95% interval."""

import math

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.robust import TINY, median, winsorised
from sa_engine.methods.protocol import Estimate

_WILD = 12  # typical deviations


def mean_of(readings: Array) -> Estimate | None:
    n = len(readings)
    if n < 2:
        return Estimate(float(readings[0]), None) if n else None
    middle = median(readings.tolist())
    gaps = (readings - middle).tolist()
    gaps = winsorised(gaps, _WILD) if n > 4 else gaps
    mean, freedom = sum(gaps) / n, n - 1
    student = 1 + 1.21 / freedom + 1.6 / freedom**2 + 2.67 / freedom**4  # to 2%, without SciPy
    deviation = math.hypot(*(gap - mean for gap in gaps)) / math.sqrt(freedom)
    return Estimate(middle + mean, student * deviation / math.sqrt(n))


def recent_mean(readings: Array) -> Estimate | None:
    """Of a quantity that may be falling: older readings go where they double the error."""
    best = mean_of(readings)
    for count in (12, 6, 3):
        found = mean_of(readings[-count:])
        if count < len(readings) and best and found and found[1] < best[1] / 2:
            best = found
    return best


def pooled(new: Estimate | None, old: Estimate | None) -> Estimate | None:
    """By their precision; but the new one alone if they disagree."""
    if new is None or old is None or None in (new.standard_error, old.standard_error):
        return old or new
    both = math.hypot(new.standard_error, old.standard_error) + TINY
    if abs(new.mean - old.mean) > 3 * both:
        return new
    mean = old.mean + (old.standard_error / both) ** 2 * (new.mean - old.mean)
    return Estimate(mean, new.standard_error / both * old.standard_error)
