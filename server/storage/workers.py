"""Running tallies for each worker, so that nobody has to count through the history."""

from collections.abc import Iterable
from typing import NamedTuple

from server.storage.sql import Table, insert_into


class WorkerRow(NamedTuple):
    name: str  # empty for all the workers that gave none
    results: int
    failures: int
    last_seen: float
    last_reason: str | None


_TALLY = (
    insert_into("sidestep_workers", "study", *WorkerRow._fields)
    + """ ON CONFLICT (study, name) DO UPDATE SET
        results = sidestep_workers.results + excluded.results,
        failures = sidestep_workers.failures + excluded.failures,
        last_seen = excluded.last_seen,
        last_reason = coalesce(excluded.last_reason, sidestep_workers.last_reason)"""
)


class Workers(Table):
    def tally(self, study: int, workers: Iterable[WorkerRow]) -> None:
        """Add these counts to the stored ones."""
        self._db.run_many(_TALLY, [(study, *worker) for worker in workers])

    def page(self, study: int, after: str | None, limit: int) -> list[WorkerRow]:
        rows = self._db.rows(
            f"SELECT {', '.join(WorkerRow._fields)} FROM sidestep_workers "
            f"WHERE study = ? AND name {'>=' if after is None else '>'} ? ORDER BY name LIMIT ?",
            *(study, after or "", limit),
        )
        return [WorkerRow(*row) for row in rows]
