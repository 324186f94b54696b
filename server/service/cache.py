"""Decoded settings and states, kept only to save decoding them again.

Each is filed under a revision that is drawn at random when it is written, and is used only when
the database names that revision. So no rollback, replica or restored backup can make it lie.
"""

import random
import threading
from typing import NamedTuple

from cachetools import LRUCache

from sa_engine.engine import Engine
from sa_engine.records.codec import (
    state_from_bytes,
    state_to_bytes,
    trial_from_bytes,
    trial_to_bytes,
)
from sa_engine.records.state import State, Trial
from sa_engine.study.study import Snapshot
from server.problems import no_such_study
from server.service.settings import from_bytes
from server.storage.tables import Tables

_CAPACITY = 500_000  # in parameters
_SMALLEST = 500
_TRIALS, _TRIAL_BYTES = 1024, 8192
_random = random.SystemRandom()


def new_key() -> int:
    """A positive 63-bit number that will not come up again."""
    return _random.getrandbits(63) or 1


class _Entry(NamedTuple):
    revision: int
    settings_revision: int
    engine: Engine
    state: State
    encoded: bytes | None  # the state as stored, if the next save is likely to store it again


class Cache:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._trials: dict[bytes, Trial] = {}  # by their stored bytes, so never out of date
        self._entries: LRUCache[str, _Entry] = LRUCache(
            _CAPACITY, getsizeof=lambda entry: max(entry.engine.size, _SMALLEST)
        )

    def holds(self, name: str) -> bool:
        return name in self._entries

    def load(self, tables: Tables, name: str) -> Snapshot:
        """The study as this transaction sees it."""
        with self._lock:
            known = self._entries.get(name)
        found = tables.studies.find(name, known.revision if known else 0)
        if found is None:
            raise no_such_study(name)
        row, state = found
        if state is None:
            assert known is not None
            return Snapshot(row, known.engine, known.state)
        if known and known.settings_revision == row.settings_revision:
            # Not kept: a reader may be a revision behind the writer, which needs it more.
            return Snapshot(row, known.engine, state_from_bytes(state))
        engine = from_bytes(tables.studies.settings(row.id))
        snapshot = Snapshot(row, engine, state_from_bytes(state))
        self.keep(snapshot)
        return snapshot

    def keep(self, snapshot: Snapshot, encoded: bytes | None = None) -> None:
        row, engine, state = snapshot
        entry = _Entry(row.revision, row.settings_revision, engine, state, encoded)
        with self._lock:
            self._entries[row.name] = entry

    def encode_state(self, name: str, state: State) -> bytes:
        with self._lock:
            known = self._entries.get(name)
        if known and known.encoded and known.state is state:
            return known.encoded
        return state_to_bytes(state)

    def encode_trial(self, trial: Trial) -> bytes:
        body = trial_to_bytes(trial)
        if len(body) <= _TRIAL_BYTES:
            if len(self._trials) >= _TRIALS:
                self._trials.clear()
            self._trials[body] = trial
        return body

    def decode_trial(self, body: bytes) -> Trial:
        known = self._trials.pop(body, None) if len(body) <= _TRIAL_BYTES else None
        return known or trial_from_bytes(body)
