"""The readings that a model is made from, in the order that they came."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.records.names import stored
from sa_engine.records.state import Observation

_LARGEST = 1e100  # so that squares stay finite
_OUTAGE = 6  # failed trials in a row


@stored("model.table")
class Table(NamedTuple):
    """One row a measured point."""

    keys: Array
    points: Array  # in the user's units, so that a change of bounds touches nothing
    values: Array  # NaN where the trial failed
    errors: Array
    metrics: Array
    dropped: int = 0  # readings that made way for newer ones

    @classmethod
    def empty(cls, parameters: int, metrics: int) -> "Table":
        none = np.empty(0)
        return cls(none, np.empty((0, parameters)), none, none, np.empty((0, metrics)))

    @property
    def measured(self) -> Mask:
        return ~np.isnan(self.values)

    @property
    def readings(self) -> int:
        """How many there have ever been."""
        return self.dropped + int(self.measured.sum())

    def extended(self, rows: Sequence[Observation]) -> "Table":
        return self._spliced(len(self.keys), len(self.keys), rows)

    def replaced(self, key: int, rows: Sequence[Observation]) -> "Table | None":
        old = np.flatnonzero(self.keys == key).tolist()
        return self._spliced(old[0], old[-1] + 1, rows) if old else None

    def trimmed(self, most: int, *, keep_first: int) -> "Table":
        """Without the oldest rows that follow the first few."""
        extra = len(self.keys) - most
        if extra <= 0:
            return self
        gone = np.isin(self.keys, self.keys[keep_first : keep_first + extra])
        dropped = self.dropped + int((gone & self.measured).sum())
        return Table._make([*(column[~gone] for column in self[:5]), dropped])

    def failures(self) -> Mask:
        """The rows that failed, but for long runs that have ended: those were outages."""
        failed = ~self.measured
        edges = np.flatnonzero(np.diff(failed, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            if end < len(failed) and (first == 0 or end - first >= 2 * _OUTAGE):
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
        return Table._make([*spliced, self.dropped])
