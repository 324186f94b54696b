"""Drift: the model is of the loss as it is now, and older readings have wandered away from it.

Looking back from the latest reading, the level, and with `tracking` the optimum's place too, follow
a random walk on top of a trend. That adds to the readings' covariance.
"""

import math

import numpy as np

from sa_engine.arrays import Array, Mask

_TURNING = 1.5  # the variance that a speed of one gains in a hundred readings
_RUN = 5  # outliers, with at most one other reading among them


def wandering(times: Array) -> Array:
    """The covariance of a drift that comes to about one in a hundred readings."""
    ages = (times[-1] - times) / 100
    return np.asarray(np.minimum.outer(ages, ages) / 4 + np.outer(ages, ages))


def moving(times: Array) -> tuple[Array, Array]:
    """The same for a steady motion whose speed changes slowly, and for a random walk."""
    ages = (times[-1] - times) / 100
    younger, older = np.minimum.outer(ages, ages), np.maximum.outer(ages, ages)
    return younger * older + _TURNING * younger**2 * (3 * older - younger) / 6, younger


def level_patterns(times: Array) -> Array:
    """Slow changes in time, one a column."""
    share = (times - times[0]) / (times[-1] - times[0] + 1)
    return np.cos(math.pi * np.outer(share, (1, 2, 3)))


def has_jumped(outlying: Mask) -> bool:
    """Outliers come one at a time. A run of them is a jump of the level, as after a new batch."""
    return bool(np.convolve(outlying, np.ones(_RUN + 1)).max() >= _RUN)


def explains(patterns: Array, residuals: Array, deviations: float) -> bool:
    """Whether these patterns take up more of the residuals than chance would. Both are whitened."""
    count = patterns.shape[1]
    if len(residuals) < 4 * count:
        return False
    taken = float(np.sum((np.linalg.qr(patterns)[0].T @ residuals) ** 2))
    ratio = taken / count / max(1.0, (residuals @ residuals - taken) / (len(residuals) - count))
    # Wilson and Hilferty's normal form of χ².
    return bool(ratio ** (1 / 3) > 1 - 2 / (9 * count) + deviations * math.sqrt(2 / (9 * count)))
