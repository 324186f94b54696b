"""Bringing a study in. Its rows are written unseen, and it appears whole or not at all."""

import time
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import asdict, replace

from anyio import to_thread

from sa_engine.errors import FormatError, SettingsError
from sa_engine.records.codec import state_from_bytes, state_to_bytes
from sa_engine.study.parts import is_held
from sa_engine.study.rows import EntryRow, TrialRow
from sa_engine.study.sheet.rows import SheetRow
from sa_engine.study.study import Snapshot
from server.problems import Conflict, Invalid
from server.service import creating
from server.service.cache import new_key
from server.service.committer import Session
from server.service.service import Service
from server.service.settings import engine_for, to_bytes
from server.storage import StorageError
from server.storage.workers import WorkerRow
from server.transfer.checking import Checks
from server.transfer.format import Record, StudyLine
from server.transfer.parsing import damaged, read_records

_CHUNK_BYTES = 2**20


async def import_study(service: Service, name: str, body: AsyncIterator[bytes]) -> Snapshot:
    if await service.read(lambda tables: tables.studies.find(name)):
        raise _taken(name)
    key = new_key()
    await service.write(name, lambda session: session.tables.orphans.mark(key, time.time()))
    try:
        arrival = None
        async for record, size in read_records(body):
            if arrival is None:
                arrival = await to_thread.run_sync(_Arrival, name, key, record.study)
            elif arrival.take(record, size) > _CHUNK_BYTES:
                await _store(service, name, arrival)
        if arrival is None:
            raise damaged("it holds no study")
        await _store(service, name, arrival)
        return await service.write(name, arrival.publish)
    except Exception:
        with suppress(StorageError):  # if the database is away, a later sweep clears up
            await service.sweep(key)
        raise


async def _store(service: Service, name: str, arrival: "_Arrival") -> None:
    await to_thread.run_sync(arrival.check)
    await service.write(name, arrival.write)
    arrival.clear()


class _Arrival:
    """A study on its way in, with the rows that have been read and not yet written."""

    def __init__(self, name: str, key: int, line: StudyLine | None) -> None:
        if line is None:
            raise damaged("it does not begin with the study")
        self._line = line
        try:
            self._state = state_from_bytes(line.state)
        except FormatError as error:
            raise Invalid(f"This export cannot be imported. {error}") from None
        try:
            self._original = to_bytes(engine_for(line.original_settings))
            # A draft has a new prefix: the exported study may have gone on to issue more ids.
            row, self._engine, _ = creating.draft(name, line.settings)
        except (Invalid, SettingsError) as error:
            raise Invalid(f"This export cannot be imported. {error}") from None
        self._checks = Checks(self._engine, self._state)
        self._checks.study(line.last_step, line.entries)
        carried = line.model_dump(include=set(asdict(row)) - {"name", "entries"})
        self._row = replace(
            row, id=key, iteration=self._state.k, saved=self._state.saved, **carried
        )
        self._trial_ids: set[str] = set()
        self._last_row = SheetRow(0, 1, "", 0, b"")
        self._unlisted: set[str] = set()  # trials that wait for good, and so must be on the sheet
        self.clear()

    def clear(self) -> None:
        self._trials: list[TrialRow] = []
        self._workers: list[WorkerRow] = []
        self._entries: list[EntryRow] = []
        self._sheet: list[SheetRow] = []
        self._bytes = 0

    def take(self, record: Record, size: int) -> int:
        """Queue a record's row, and return the size of all that are queued."""
        if record.entry:
            self._row.entries += 1
            if record.entry.seq != self._row.entries:
                raise damaged(f"entry {self._row.entries} of its history is missing")
            self._entries.append(EntryRow(**vars(record.entry)))
        elif record.worker:
            self._workers.append(WorkerRow(**vars(record.worker)))
        elif record.row and record.row.number == self._last_row.number + 1:
            self._last_row = SheetRow(**vars(record.row))
            self._sheet.append(self._last_row)
            self._unlisted.discard(record.row.trial)
        elif record.trial and record.trial.id not in self._trial_ids:
            self._take_trial(TrialRow(**vars(record.trial)))
        else:
            raise damaged("a line is repeated or out of place")
        self._bytes += size
        return self._bytes

    def _take_trial(self, trial: TrialRow) -> None:
        self._trial_ids.add(trial.id)
        self._trials.append(trial)
        if is_held(trial):
            self._unlisted.add(trial.id)
        self._row.reserved += trial.cost
        self._row.unanswered += trial.expires is not None
        self._row.waiting += trial.expires is None

    def check(self) -> None:
        for trial in self._trials:
            self._checks.trial(trial)
        for entry in self._entries:
            self._checks.entry(entry)
        for row in self._sheet:
            self._checks.row(row)

    def write(self, session: Session) -> None:
        self._check_not_swept(session)
        session.tables.trials.add(self._row.id, self._trials)
        session.tables.workers.tally(self._row.id, self._workers)
        session.tables.sheet.add(self._row.id, self._sheet)
        session.tables.history.add(self._row.id, self._entries)

    def publish(self, session: Session) -> Snapshot:
        if self._row.entries != self._line.entries:
            raise damaged("its history is incomplete")
        if self._unlisted:
            raise damaged("its sheet is incomplete")
        self._check_not_swept(session)
        settings = to_bytes(self._engine), self._original
        state = state_to_bytes(self._state)
        if not session.tables.studies.add(self._row, state, *settings):
            raise _taken(self._row.name)
        session.tables.studies.save(self._row, state, self._line.last_step)
        session.tables.orphans.unmark(self._row.id)
        return Snapshot(self._row, self._engine, self._state)

    def _check_not_swept(self, session: Session) -> None:
        if not session.tables.orphans.touch(self._row.id, time.time()):
            raise Conflict("The upload stalled for over an hour and was given up. Send it again.")


def _taken(name: str) -> Conflict:
    return Conflict(
        f"There is already a study named {name!r}. Import under another name, or delete it first.",
        "name",
    )
