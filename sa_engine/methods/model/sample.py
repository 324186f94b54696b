"""The readings of one quantity, ready for a fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sa_engine.arrays import Array, Mask
from sa_engine.problem.space import Space

_FEWEST_FOR_BINARY, _FEWEST_ON_A_PLATEAU = 4, 3


class Sample(NamedTuple):
    points: Array  # in search coordinates
    values: Array
    errors: Array  # NaN where the worker stated none
    keys: Array  # equal for the two points of a pair
    times: Array  # how many readings there had been, this one included
    space: Space
    relative: bool = False  # whether only the differences within pairs mean anything
    tracking: bool = False
    trimmed: bool = True  # whether wild readings may be set aside; a limit is on the plain mean
    # With `tracking`, `points` are moved to where they would be now: see `following.py`.
    shifts: Array | None = None  # by how many scales
    slopes: Array | None = None  # of the model there, in the readings' units a scale

    def __bool__(self) -> bool:
        return len(self.values) > 0

    @property
    def binary(self) -> bool:
        """Whether each reading is a yes or a no, and so mostly noise however often they agree."""
        return len(self.values) >= _FEWEST_FOR_BINARY and len(np.unique(self.values)) == 2

    @property
    def whole(self) -> bool:
        """Whether a rare, wild reading counts in full."""
        return not self.trimmed or self.binary

    def plateaus(self) -> Mask:
        """Readings of one value at many points, and not the best: there the system is idle."""
        values, which, counts = np.unique(self.values, return_inverse=True, return_counts=True)
        common = (counts >= max(_FEWEST_ON_A_PLATEAU, len(which) / 20)) & (values > values[0])
        for row in np.flatnonzero(common).tolist():
            common[row] = len(np.unique(self.points[which == row], axis=0)) > counts[row] / 2
        return np.asarray(common[which] & (not self.relative and not self.whole))

    def take(self, rows: Mask) -> "Sample":
        columns = self.points, self.values, self.errors, self.keys, self.times
        points, values, errors, keys, times = (column[rows] for column in columns)
        shifts, slopes = (
            each if each is None else each[rows] for each in (self.shifts, self.slopes)
        )
        return Sample(points, values, errors, keys, times, *self[5:9], shifts, slopes)

    def pairs(self) -> NDArray[np.intp]:
        """The rows at which a pair begins."""
        return np.flatnonzero(self.keys[1:] == self.keys[:-1])
