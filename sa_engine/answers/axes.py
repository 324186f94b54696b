"""The stretch of a parameter that a picture covers, and the points along it.

Places on an axis are in the user's units. A periodic one is centred on the recommendation, so its
places may lie a turn beyond the bounds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.space import Space

_SHOVES = 12
_MUCH = 0.25  # of the range between the bounds


class Axis(NamedTuple):
    column: int
    centre: float
    low: float
    high: float
    log: bool
    period: float  # 0 if it has none
    origin: float
    spacing: float  # NaN if it is continuous
    ordered: bool  # False for a choice or a bool
    levels: tuple[float, ...] = ()

    def places(self, count: int, *, closer: int = 0) -> Array:
        """Evenly spread, with `closer` more on each side of the centre, each half as far off."""
        if not self.ordered:
            return np.arange(self.low, self.high + 1)
        if self.levels:
            own = np.array([each for each in self.levels if self.low <= each <= self.high])
            picked = np.linspace(0, len(own) - 1, min(count, len(own))).round().astype(int)
            return own[picked] if len(own) else np.array([self.centre])
        marks = np.array((self.low, self.centre, self.high))
        low, centre, high = np.log(marks) if self.log else marks
        near = (high - low) / count * 0.5 ** np.arange(closer)
        z = np.concatenate((np.linspace(low, high, count), centre - near, centre + near))
        x = np.clip(np.exp(z) if self.log else z, self.low, self.high)
        if np.isfinite(self.spacing):
            x = self.origin + self.spacing * np.rint((x - self.origin) / self.spacing)
        return np.unique(x)

    def place_of(self, points: Array) -> Array:
        x = points[:, self.column]
        return x + self.period * np.rint((self.centre - x) / self.period) if self.period else x


def axis_of(parameters: Parameters, column: int, centre: Array, measured: Array) -> Axis:
    """As far as the measured points reach: beyond them, a model has little to go on."""
    p, here = parameters, float(centre[column])
    low, high, period = float(p.low[column]), float(p.high[column]), 0.0
    if p.periodic[column]:
        period = high - low
        low, high = here - period / 2, here + period / 2
    elif p.numeric[column]:
        tried = np.clip(np.append(measured[:, column], here), low, high)
        low, high = float(tried.min()), float(tried.max())
    origin, spacing = (float(each[column]) for each in p.grid())
    kind = bool(p.log[column]), period, origin, spacing, bool(p.numeric[column])
    return Axis(column, here, low, high, *kind, p.levels.get(column, ()))


def to_bounds(axis: Axis, parameters: Parameters) -> Axis:
    """Where much of the range was tried, all of it, so that a stray trial cannot decide a rank."""
    low, high = float(parameters.low[axis.column]), float(parameters.high[axis.column])
    ends = np.array(((axis.low, axis.high), (low, high)))
    tried, allowed = np.diff(np.log(ends) if axis.log else ends)[:, 0]
    return (
        axis._replace(low=low, high=high) if not axis.period and tried >= _MUCH * allowed else axis
    )


def moved(space: Space, centre: Array, axes: Sequence[Axis], places: Array) -> tuple[Array, Mask]:
    """The centre with these axes at each row of `places`, and whether that can be set.

    The other parameters stay, but for those that a constraint makes give way.
    """
    columns = [axis.column for axis in axes]
    points = np.tile(centre, (len(places), 1))
    points[:, columns] = places
    missed, ruled, space = ~space.unruled.feasible(points), space, space.unruled
    if not missed.any():
        return ruled.canonical(points), ~ruled.forbids(points)
    aims, wanted = points[missed], places[missed]
    for _ in range(_SHOVES):  # the nearest allowed point falls short, so aim past it
        got = space.settable(aims)
        short = wanted - np.column_stack([axis.place_of(got) for axis in axes])
        aims[:, columns] += short
    points[missed] = got
    missed[missed] = (np.abs(short) > [(axis.high - axis.low) / 100 for axis in axes]).any(axis=1)
    return ruled.canonical(points), ~missed & ~ruled.forbids(points)
