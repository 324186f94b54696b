"""The readings of one quantity, as a surrogate takes them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.table import Table
from sa_engine.problem.sources import Sources
from sa_engine.problem.space import Space

Rows = NDArray[np.intp]
_WIDEST = 32  # the first readings, whose spread says what is a trifle
_ROUNDING, _LAST_DIGITS = 1e-10, 1e-14  # of that spread, and of a reading
_FEWEST_FOR_BINARY, _FEWEST_ON_A_PLATEAU = 4, 3
_BITS = 40  # of a parameter, that tell two points apart


class Dataset(NamedTuple):
    points: Array  # n × p, in search coordinates
    values: Array
    errors: Array  # NaN where the worker stated none
    keys: Array  # equal for the two points of a pair
    counts: Array  # how many readings there had been, this one included
    times: Array  # the same, but no time passes between observations
    sites: Rows  # equal for readings at one point, from one source
    # With an optimum that moves, `points` are where they would be now: see `tracking.py`.
    shifts: Array | None = None  # n × p: by how many scales
    slopes: Array | None = None  # n × p: of the surrogate there, in the readings' units a scale
    sources: Rows | None = None  # with `instances` or a fidelity

    @classmethod
    def of(
        cls, table: Table, space: Space, sources: Sources | None = None
    ) -> tuple["Dataset", Rows]:
        """Every row that has a place, failed or not, and which rows of the table those are."""
        rows = table.order()
        measured, keys = table.measured[rows], table.keys[rows]
        counts, times = (
            table.dropped + np.cumsum(mask, dtype=float)
            for mask in (measured, measured & (keys >= 0))
        )
        points, which = space.canonical(table.points[rows]), None  # a start may have changed
        where = _rounded(points)
        if sources:
            which, points = table.sources(sources)[rows], sources.placed(points)
            where = np.column_stack((where, which))
        sites, points = (
            np.unique(where, axis=0, return_inverse=True)[1].ravel(),
            space.to_search(points),
        )
        columns = table.values[rows], table.errors[rows], keys, counts, times, sites
        data = cls(points, *columns, sources=which)
        placed = np.asarray(np.isfinite(points).all(axis=1))  # a `log` has no place for zero
        return data.take(placed), rows[placed]

    @property
    def size(self) -> int:
        return len(self.values)

    def take(self, rows: Mask | Rows) -> "Dataset":
        return Dataset._make(None if column is None else column[rows] for column in self)

    def pairs(self) -> Rows:
        """The rows at which a pair begins."""
        return np.flatnonzero(self.keys[1:] == self.keys[:-1])

    def repeats(self) -> tuple[Rows, Rows]:
        """Each row at a point that an earlier trial measured, and the latest such row."""
        order = np.argsort(self.sites, kind="stable")
        later, earlier = order[1:], order[:-1]
        again = (self.sites[later] == self.sites[earlier]) & (
            self.keys[later] != self.keys[earlier]
        )
        return later[again], earlier[again]

    def repeats_agree(self) -> bool:
        """But for rounding, as of a point in its last digit, or of a sum in another order."""
        (later, earlier), widest = self.repeats(), self.values[:_WIDEST]
        if not len(later):
            return True
        sizes = np.abs(self.values[later]) * _LAST_DIGITS
        rounding = sizes + _ROUNDING * np.median(np.abs(widest - np.median(widest)))
        return bool((np.abs(self.values[later] - self.values[earlier]) <= rounding).all())

    @property
    def binary(self) -> bool:
        """Whether each reading is a yes or a no, and so mostly noise however often they agree."""
        return self.size >= _FEWEST_FOR_BINARY and len(np.unique(self.values)) == 2

    @property
    def exact(self) -> bool:
        """Whether points have read the same again, more often than coarse readings would."""
        later, _ = self.repeats()
        if not len(later) or not self.repeats_agree():
            return False
        firsts = np.delete(self.values, later)
        # How often a repeated value also comes from some other point.
        chances = ((firsts == self.values[later, None]).sum(axis=1) - 1) / len(firsts)
        ties = 1 - len(np.unique(firsts)) / len(firsts)
        return bool(np.prod(np.maximum(chances, ties)) < 0.2) and not self.binary

    def from_twin(self, values: Array) -> Array:
        """How far each value is from the one before or after it at its point; ∞ if none is."""
        nearest, (later, earlier) = np.full(self.size, np.inf), self.repeats()
        for rows in (later, earlier):
            nearest[rows] = np.minimum(nearest[rows], np.abs(values[later] - values[earlier]))
        return nearest

    def plateaus(self) -> Mask:
        """Readings of one value at many points, and not the best: there the system is idle."""
        values, which, counts = np.unique(self.values, return_inverse=True, return_counts=True)
        common = (counts >= max(_FEWEST_ON_A_PLATEAU, len(which) / 20)) & (values > values[0])
        for row in np.flatnonzero(common).tolist():
            common[row] = len(np.unique(self.sites[which == row])) > counts[row] / 2
        return np.asarray(common[which])


def _rounded(points: Array) -> Array:
    """A point that is sent back through its logarithm may differ in its last few bits."""
    fractions, exponents = np.frexp(points)
    return np.asarray(np.ldexp(np.rint(np.ldexp(fractions, _BITS)), exponents - _BITS))
