"""The loss along one parameter, or two, through the recommendation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sa_engine.answers.axes import Axis, moved
from sa_engine.arrays import Array, Mask
from sa_engine.problem.space import Space
from sa_engine.records.survey import Survey, Surveyor

_PLACES, _CLOSER, _MAP_SIDE = 33, 6, 25
_SURE = 3.0  # standard errors
SMALL_SHARE = 0.05  # of the improvement since the start: a difference that hardly counts


class Slice(NamedTuple):
    axis: Axis
    places: Array  # in order, with the centre among them
    mean: Array
    standard_error: Array
    worse: Array  # than at the centre
    apart: Array  # and the standard error of that
    allowed: Mask
    barred: Mask

    @property
    def effect(self) -> float:
        """How far the loss is from the centre's, on average along the axis."""
        change = np.abs(self.worse)
        if not self.axis.ordered or len(change) < 2:
            return float(change.mean())
        z = np.log(self.places) if self.axis.log else self.places
        return float(np.trapezoid(change, z) / (z[-1] - z[0]))

    @property
    def is_telling(self) -> bool:
        """Whether the loss surely changes along it."""
        return bool((np.abs(self.worse) > _SURE * self.apart).any())

    def as_good(self, margin: float) -> Array:
        """Where it is probably within `margin` of the centre: a range's two ends, or choices."""
        excess = self.worse + self.apart - margin
        good = (excess <= 0) & self.allowed
        here = int(np.searchsorted(self.places, self.axis.centre))
        good[here] = True
        if not self.axis.ordered:
            return self.places[good]
        ends = []
        for side in (-1, 1):
            last = here
            while 0 <= last + side < len(good) and good[last + side]:
                last += side
            end, beyond = self.places[last], last + side
            if 0 <= beyond < len(good) and self.allowed[beyond] and np.isnan(self.axis.spacing):
                share = excess[last] / (excess[last] - excess[beyond])
                end += share * (self.places[beyond] - end)
            ends.append(end)
        return np.array(ends)


def margin_for(gain: float, error: float, size: int) -> float:
    """About as good: little of the gain even if all parameters stray, or within the error."""
    return max(SMALL_SHARE * gain / size, error)


def slices(survey: Surveyor, space: Space, centre: Array, axes: Sequence[Axis]) -> list[Slice]:
    """The one that matters most comes first."""
    found = [_slice(survey, space, centre, axis) for axis in axes]
    return sorted(found, key=lambda each: -each.effect)


def _slice(survey: Surveyor, space: Space, centre: Array, axis: Axis) -> Slice:
    places = np.union1d(axis.places(_PLACES, closer=_CLOSER), axis.centre)
    points, settable = moved(space, centre, [axis], places[:, None])
    settable |= places == axis.centre
    found = survey(np.vstack((centre, points[settable])))
    along = Survey._make(column[1:] for column in found)
    worse = along.mean - found.mean[0]
    return Slice(axis, places[settable], along.mean, along.standard_error, worse, *along[2:])


class Map(NamedTuple):
    """A row for each of `down`, and a column for each of `across`."""

    across: Array
    down: Array
    mean: Array  # NaN where the constraints leave no point
    barred: Mask


def map_of(survey: Surveyor, space: Space, centre: Array, x: Axis, y: Axis) -> Map:
    across, down = x.places(_MAP_SIDE), y.places(_MAP_SIDE)
    places = np.stack(np.meshgrid(across, down), axis=-1)
    points, settable = moved(space, centre, [x, y], places.reshape(-1, 2))
    found, shape = survey(points), places.shape[:2]
    mean = np.where(settable, found.mean, np.nan)
    return Map(across, down, mean.reshape(shape), found.barred.reshape(shape))
