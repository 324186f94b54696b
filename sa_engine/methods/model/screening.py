"""Readings that stand apart from all the others. No model is asked, since it would bend to them."""

from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Mask
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.pipeline import Output
from sa_engine.problem.limits import Limit

_FEWEST = 8  # readings
_LEVEL = 1.2  # a ledge's median height, over its least


class Screened(NamedTuple):
    usable: Dataset
    penalties: Dataset  # which count as failures
    unconfirmed: Dataset  # too good to believe until they are measured again
    refuted: Dataset  # and that was done


def screened(output: Output, data: Dataset) -> Screened:
    penalties = lucky = np.zeros(data.size, dtype=bool)
    if output.robust and not output.differences and data.size and not data.binary:
        penalties = _penalties(data, output.config.penalty_gap)
        if data.sources is not None:  # a whole instance may well read far above the others
            own = np.isin(data.sources, data.sources[~penalties])
            penalties &= own | np.isin(data.values, data.values[own])
        lucky = penalties.copy()
        lucky[penalties], lucky[~penalties] = False, _lucky(data.take(~penalties), output)
        lucky &= (data.keys < 0) | (not output.exact)  # only a trial's reading is promised
    refuted = lucky & np.isin(data.sites, data.sites[data.repeats()[0]])
    parts = ~penalties & ~lucky, penalties, lucky & ~refuted, refuted
    return Screened._make(map(data.take, parts))


def _penalties(data: Dataset, gap: float) -> Mask:
    """A level ledge far above all the others, such as 1000 for "it did not work"."""
    ordered = np.sort(data.values)
    excess, below = ordered - ordered[0], np.arange(1, len(ordered))
    cliffs = (excess[1:] > gap * excess[:-1]) & (excess[:-1] > 0)
    for row in np.flatnonzero(cliffs & (below >= max(3, len(ordered) / 4))).tolist():
        above = data.values > ordered[row]
        values = data.values[above]
        repeated = len(np.unique(values)) < min(len(np.unique(data.sites[above])), len(values))
        level = len(values) > 3 and excess[-1] < _LEVEL * excess[row + 1]
        if (repeated or level) and np.median(excess[row + 1 :]) < _LEVEL * excess[row + 1]:
            return np.asarray(above)
    return np.zeros(len(ordered), dtype=bool)


def _lucky(data: Dataset, output: Output) -> Mask:
    """The few below a gap that is wider than the range of the rest, unless one has repeated."""
    ordered, n = np.sort(data.values), data.size
    few = np.arange(1, n // 6 + 1) if n >= _FEWEST else np.arange(0)
    rest = ordered[n - 1 - n // 10] - ordered[few]
    apart = few[(ordered[few] - ordered[few - 1]) / output.config.lucky_gap > rest]
    for count in apart[::-1].tolist():
        below = data.values < ordered[count]
        if not len(data.take(below).repeats()[0]):
            return np.asarray(below)
    return np.zeros(n, dtype=bool)


def censored(data: Dataset, limit: Limit) -> tuple[Dataset, float | None]:
    """For a limit at a metric's very floor, such as no faults. Also returns that floor.

    A reading there says only that the point is somewhere inside, so it is put as far inside as the
    usual miss is outside. The surrogate then crosses the limit between the two kinds of point.
    """
    for end, side in ((limit.high, 1), (limit.low, -1)):
        beyond = side * (data.values - end)
        if data.size and beyond.min() == 0:
            depth = float(np.median(beyond[beyond > 0])) if beyond.any() else 1.0
            return data._replace(values=np.where(beyond, data.values, end - side * depth)), end
    return data, None
