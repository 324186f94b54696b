"""Choosing the entries that stand for a history, and smoothing what they read."""

import numpy as np

from sa_engine.study.arrays import Array

_TREND_POINTS = 128


def stride_for(length: int, most: int) -> int:
    """A power of two, so that the chosen entries stay put while the history grows."""
    return 1 << max((length - 1) // most, 0).bit_length()


def spaced(after: int, last: int, stride: int) -> list[int]:
    """The multiples of `stride` that follow `after`, with the first and the last entry."""
    if last <= after:
        return []
    return sorted({after + 1, *range(after - after % stride + stride, last, stride), last})


def moving_average(values: Array, *, from_start: bool) -> tuple[list[int], Array]:
    """Positions in `values`, and the mean of a window around each.

    The window spans a tenth of the values. It is narrower at the start of a run, where the
    objective falls fastest and a wide window would flatten the fall.
    """
    count = len(values)
    if not count:
        return [], values
    early = np.arange(0, min(count, 16))
    at = np.union1d(early, np.linspace(0, count - 1, _TREND_POINTS).round().astype(int))
    reach = np.full_like(at, max(count // 20, 2))
    if from_start:
        reach = np.minimum(reach, (at + 1) // 2)
    first, stop = np.maximum(at - reach, 0), np.minimum(at + reach + 1, count)
    # Each window has its own sum: in a running total, one huge reading would drown the rest.
    sums = np.add.reduceat(np.append(values / count, 0), np.column_stack([first, stop]).ravel())
    return at.tolist(), sums[::2] / (stop - first) * count
