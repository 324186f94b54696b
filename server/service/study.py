"""A study that is locked for writing, with the bookkeeping that asks, tells and patches share."""

import time
from typing import Any

import orjson

from sa_engine.records.codec import state_to_bytes
from sa_engine.records.state import Trial
from server import limits
from server.service.arrays import Array, pack
from server.service.cache import Cache, Snapshot, new_key
from server.storage.history import History
from server.storage.records import EntryRow, Event, StudyRow, TrialRow, WorkerRow
from server.storage.tables import Tables
from server.storage.trials import Trials

_PENDING_BYTES = 8 * 2**20


class Study:
    def __init__(self, tables: Tables, cache: Cache, name: str) -> None:
        self.tables, self.cache = tables, cache
        self.row, self.setup, self.state = cache.load(tables, name)
        self.engine = self.setup.engine
        self.now = time.time()
        self.changed = False
        self.may_have_expired = True  # False spares the rest of a group from looking again
        self._entries: list[EntryRow] = []
        self._entry_bytes = 0
        self._closed: list[str] = []
        self._tallies: dict[str, WorkerRow] = {}

    @property
    def out(self) -> int:
        return self.row.unanswered + self.row.waiting

    def next_cost(self) -> int | None:
        return self.engine.next_cost(self.state, out=self.out, reserved=self.row.reserved)

    def trial(self, row: TrialRow) -> Trial:
        return self.cache.decode_trial(self.tables.trials.body(self.row.id, row))

    def close(self, trial: TrialRow) -> None:
        """Take a trial out of flight, and free the budget that it reserved."""
        if trial.expires is None:
            self.row.waiting -= 1
        else:
            self.row.unanswered -= 1
        self.row.reserved -= trial.cost
        self._closed.append(trial.id)

    def discard(
        self,
        row: TrialRow,
        outcome: str,
        reason: str,
        worker: str | None = None,
        reading: Array | None = None,
    ) -> None:
        """Close a trial that will take no step. The history says why, and keeps its points."""
        trial = self.trial(row)
        self.close(row)
        if row.expires is None:
            self.row.evaluations -= row.cost
        self.state = self.engine.drop(self.state, trial)
        self.record(
            trial=row.id,
            kind=trial.kind,
            width=row.width,
            worker=worker,
            outcome=outcome,
            reason=reason,
            reading=None if reading is None else pack(reading),
            points=pack(trial.points),
        )

    @property
    def detailed(self) -> bool:
        return self.engine.size <= limits.DETAILED_PARAMETERS

    def record(self, event: Event = "result", *, checkpoint: bool = False, **columns: Any) -> None:
        """Append to the history, with k and θ as they stand now."""
        self.row.entries += 1
        if checkpoint or self.detailed:
            columns["theta"] = pack(self.engine.theta(self.state))
        entry = EntryRow(self.row.entries, self.now, event, self.state.k, **columns)
        self._entries.append(entry)
        self._entry_bytes += len(entry.points or b"") + len(entry.reading or b"")
        self.changed = True
        if self._entry_bytes > _PENDING_BYTES:
            self._write_entries()

    def tally(self, worker: str | None, results: int = 0, failure: str | None = None) -> None:
        name = worker or ""
        old = self._tallies.get(name) or WorkerRow(name, 0, 0, self.now, None)
        failures = old.failures + (failure is not None)
        self._tallies[name] = WorkerRow(
            name, old.results + results, failures, self.now, failure or old.last_reason
        )
        self.changed = True

    def trials_table(self) -> Trials:
        """The table of trials, brought up to date with those closed so far."""
        if self._closed:
            self.tables.trials.remove(self.row.id, self._closed)
            self._closed = []
        return self.tables.trials

    def history_table(self) -> History:
        self._write_entries()
        return self.tables.history

    def check_for_end(self) -> None:
        """A study has ended when no trial is out and no further one may be issued."""
        if self.out or self.next_cost() is not None:
            self.row.ended_because = None
        elif self.row.ended_because is None:
            converged = self.engine.converged(self.state)
            self.row.ended_because = converged or (
                f"The budget is spent: {self.row.evaluations:,} of {self.row.budget:,} "
                "evaluations, with no room for another trial."
            )

    def snapshot(self) -> Snapshot:
        if self.changed:
            self.row.updated, self.row.iteration = self.now, self.state.k
        return Snapshot(StudyRow(*self.row.values()), self.setup, self.state)

    def save(self) -> None:
        """Write all that is pending. Many requests may have gone into it."""
        self.trials_table()
        self._write_entries()
        if self._tallies:
            self.tables.workers.tally(self.row.id, self._tallies.values())
        self.row.revision = new_key()
        snapshot = self.snapshot()
        self.tables.studies.save(snapshot.row, state_to_bytes(self.state))
        self.cache.keep(snapshot)

    def _write_entries(self) -> None:
        if self._entries:
            self.tables.history.add(self.row.id, self._entries)
            self._entries, self._entry_bytes = [], 0


def to_json(value: object) -> bytes:
    return orjson.dumps(value, default=lambda numpy_value: numpy_value.tolist())
