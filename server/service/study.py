"""A study in SQL, locked for one transaction, which many requests may share."""

import time

from sa_engine.records.codec import state_to_bytes, state_to_pieces
from sa_engine.records.state import Trial
from sa_engine.study.rows import TrialRow
from sa_engine.study.steps import Step
from sa_engine.study.store import DETAILED_PARAMETERS
from sa_engine.study.study import Study
from server.service.cache import Cache, new_key
from server.service.settings import to_bytes
from server.storage.tables import Tables
from server.storage.workers import WorkerRow


class LockedStudy(Study):
    tables: Tables

    def __init__(self, tables: Tables, cache: Cache, name: str) -> None:
        super().__init__(tables, cache.load(tables, name), time.time())
        self._cache = cache
        self._tallies: dict[str, WorkerRow] = {}
        self._step_changed = False

    @property
    def detailed(self) -> bool:  # type: ignore[override]
        return self.engine.size <= DETAILED_PARAMETERS

    def body_of(self, trial: Trial) -> bytes:
        return self._cache.encode_trial(trial)

    def trial(self, row: TrialRow) -> Trial:
        trial = self._cache.decode_trial(self.tables.trials.body(self.row.id, row))
        return self.engine.widened(self.state, trial)

    def keep_step(self, step: Step | None) -> None:
        self._step, self._step_changed = step, True

    def last_step(self) -> Step | None:
        if self._step_changed:
            return self._step
        stored = self.tables.studies.last_step(self.row.id)
        return Step.from_bytes(stored) if stored else None

    def tally(self, worker: str | None, results: int = 0, failure: str | None = None) -> None:
        name = worker or ""
        old = self._tallies.get(name) or WorkerRow(name, 0, 0, self.now, None)
        failures = old.failures + (failure is not None)
        self._tallies[name] = WorkerRow(
            name, old.results + results, failures, self.now, failure or old.last_reason
        )
        self.changed = True

    def settings_changed(self) -> None:
        self.row.settings_revision = new_key()
        self.tables.studies.save_settings(self.row.id, to_bytes(self.engine))

    def save(self) -> None:
        """Write all that is pending. Many requests may have gone into it."""
        self.trials_table()
        self._write_entries()
        if self._tallies:
            self.tables.workers.tally(self.row.id, self._tallies.values())
        self.row.revision = new_key()
        snapshot, state = self.snapshot(), self._encoded_state()
        self.tables.studies.save(snapshot.row, state, self._encoded_step())
        # The next step starts from this state, and is stored with it.
        self._cache.keep(snapshot, state if self.keeps_steps else None)

    def _encoded_state(self) -> bytes:
        """A model's readings are most of its state, and hardly change between commits."""
        if not self.has_model:
            return state_to_bytes(self.state)
        return self.tables.blocks.stored(self.row.id, state_to_pieces(self.state))

    def _encoded_step(self) -> bytes | None:
        """Empty if there is none, and None if the stored one stands."""
        if self._step is None:
            return b"" if self._step_changed else None
        return self._step.to_bytes(self._cache.encode_state(self.row.name, self._step.before))
