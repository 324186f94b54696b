"""The readings that a model is made from, in the order that they came."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sa_engine.arrays import Array, Mask
from sa_engine.problem.residuals import LARGEST_RESIDUAL
from sa_engine.problem.sources import Sources
from sa_engine.records.names import stored
from sa_engine.records.state import Observation

_LARGEST = 1e100  # so that squares stay finite


@stored("model.table")
class Table(NamedTuple):
    """One row a measured point."""

    keys: Array
    points: Array  # in the user's units, so that a change of bounds touches nothing
    values: Array  # NaN where the trial failed
    errors: Array
    metrics: Array
    dropped: int = 0  # readings that made way for newer ones
    residuals: Array = np.empty((0, 0))  # a row each, once any have been read
    instances: Array = np.empty(0)  # likewise, once any is not the first

    @classmethod
    def empty(cls, parameters: int, metrics: int) -> "Table":
        none = np.empty(0)
        return cls(none, np.empty((0, parameters)), none, none, np.empty((0, metrics)))

    @property
    def measured(self) -> Mask:
        return ~np.isnan(self.values)

    def sources(self, sources: Sources) -> NDArray[np.intp]:
        """Where each row was run."""
        return sources.of(self.points, self._instance_column)

    @property
    def _instance_column(self) -> Array:
        return self.instances if len(self.instances) else np.zeros(len(self.keys))

    @property
    def readings(self) -> int:
        """How many there have ever been."""
        return self.dropped + int(self.measured.sum())

    def readings_before(self, row: int) -> int:
        """How many keep their place in `order` whatever is done to this row, or added at it."""
        trials = np.flatnonzero(self.keys[: row + 1] >= 0)
        first = min(row, int(trials[-1]) + 1) if len(trials) else 0
        return self.dropped + int(self.measured[:first].sum())

    def order(self) -> NDArray[np.intp]:
        """The rows, with each run of observations shuffled in a way that its order has no part in.

        They do not say when they were taken, and a sheet is as often sorted by its results.
        """
        rows = np.arange(len(self.keys))
        for first, end in _runs(self.keys < 0):
            by_content = np.lexsort((self.values[first:end], *self.points[first:end].T))
            rows[first:end] = first + np.random.default_rng(0).permutation(by_content)
        return rows

    def extended(self, rows: Sequence[Observation]) -> "Table":
        return self._spliced(len(self.keys), len(self.keys), rows)

    def replaced(self, key: int, rows: Sequence[Observation]) -> "Table | None":
        old = np.flatnonzero(self.keys == key).tolist()
        return self._spliced(old[0], old[-1] + 1, rows) if old else None

    def room(self, rows: int, numbers: int) -> int:
        """The most readings that it may hold."""
        return min(rows, numbers // (self.points.shape[1] + self.residuals.shape[1]))

    def trimmed(self, most: int, *, keep_first: int, spare: int = 0) -> "Table":
        """Without the oldest that follow the first few. A failure never pushes a reading out.

        Where any go, `spare` more do.
        """
        if len(self.keys) <= most:
            return self
        old = [
            keys[keep_first : (keep_first + len(keys) - most + spare) * (len(keys) > most)]
            for keys in (self.keys[self.measured], self.keys[~self.measured])
        ]
        gone = np.isin(self.keys, np.concatenate(old))
        return self._rows(~gone, self.dropped + int((gone & self.measured).sum()))

    def since(self, key: int) -> "Table":
        return self.only(self.keys >= key)

    def only(self, kept: Mask) -> "Table":
        return self._rows(kept, 0)

    def _rows(self, kept: Mask, dropped: int) -> "Table":
        residuals = self.residuals[kept] if self.residuals.size else self.residuals
        instances = self.instances[kept] if len(self.instances) else self.instances
        return Table._make([*(column[kept] for column in self[:5]), dropped, residuals, instances])

    def failures(self, outage: int) -> Mask:
        """The rows that failed, but for long runs that have ended: those were outages."""
        failed = ~self.measured
        for first, end in _runs(failed):
            if end < len(failed) and (first == 0 or end - first >= 2 * outage):
                failed[first:end] = False
        return failed

    def streak(self) -> int:
        """How many of the latest trials have failed."""
        measured = np.flatnonzero(self.measured)
        return (len(self.keys) - (int(measured[-1]) + 1 if len(measured) else 0)) // 2

    def _spliced(self, first: int, end: int, rows: Sequence[Observation]) -> "Table":
        count, unknown = len(rows), np.full(self.metrics.shape[1], np.nan)
        new = (
            np.array([row.key for row in rows], dtype=float),
            np.reshape([row.point for row in rows], (count, self.points.shape[1])),
            np.clip([row.y for row in rows], -_LARGEST, _LARGEST),
            np.minimum([row.error for row in rows], _LARGEST),
            np.clip(
                [unknown if row.metrics is None else row.metrics for row in rows],
                -_LARGEST,
                _LARGEST,
            ).reshape(count, len(unknown)),
        )
        columns = zip(self[:5], new, strict=True)
        spliced = (np.concatenate((old[:first], added, old[end:])) for old, added in columns)
        instances, added = self.instances, [row.instance for row in rows]
        if len(instances) or any(added):
            instances = np.r_[self._instance_column[:first], added, self._instance_column[end:]]
        residuals = self._with_residuals(first, end, rows)
        return Table._make([*spliced, self.dropped, residuals, instances])

    def _with_residuals(self, first: int, end: int, rows: Sequence[Observation]) -> Array:
        old, given = self.residuals, [row.residuals for row in rows if row.residuals is not None]
        if not old.size:
            if not given:
                return old
            old = np.full((len(self.keys), len(given[0])), np.nan)
        none = np.full(old.shape[1], np.nan)
        new = [none if row.residuals is None else row.residuals for row in rows]
        return np.vstack(
            (
                old[:first],
                np.clip(new, -LARGEST_RESIDUAL, LARGEST_RESIDUAL).reshape(-1, len(none)),
                old[end:],
            )
        )


def _runs(mask: Mask) -> list[list[int]]:
    """The first row of each run of true ones, and the row after it."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    runs: list[list[int]] = edges.reshape(-1, 2).tolist()
    return runs
