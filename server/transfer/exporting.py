"""Writing a study out while its workers carry on."""

import hashlib
from collections.abc import AsyncIterator, Iterator
from dataclasses import asdict
from tempfile import SpooledTemporaryFile
from typing import IO

import orjson

from sa_engine.records.codec import state_to_bytes
from sa_engine.study.rows import EntryRow, StudyRow
from sa_engine.study.study import Snapshot
from server.service.service import Service
from server.service.streaming import stream_history
from server.storage import StorageError
from server.storage.tables import Tables
from server.transfer.format import (
    NAME,
    VERSION,
    EntryLine,
    Record,
    RowLine,
    StudyLine,
    TrialLine,
    WorkerLine,
)

_PAGE = 500
_CHUNK_BYTES = 2**20


async def export_study(service: Service, name: str) -> AsyncIterator[bytes]:
    """The study as it is now. Raises NotFound here, before anything has been sent."""
    row, head = await service.read_stored(name, _spool_head)
    return _with_checksum(_chunks(service, row, head))


def _spool_head(tables: Tables, study: Snapshot) -> tuple[StudyRow, IO[bytes]]:
    # Everything that can change is copied in one transaction, which a slow reader cannot prolong.
    # The history is only ever added to, so it can follow at leisure.
    spool = SpooledTemporaryFile(8 * _CHUNK_BYTES)  # noqa: SIM115 - closed by _chunks
    try:
        spool.write(orjson.dumps({"format": NAME, "version": VERSION}) + b"\n")
        for record in _head(tables, study):
            spool.write(record.to_bytes())
        spool.seek(0)
    except OSError as error:
        raise StorageError(f"no room for a temporary file: {error.strerror}") from error
    return study.row, spool


def _head(tables: Tables, study: Snapshot) -> Iterator[Record]:
    row = study.row
    yield Record(
        study=StudyLine(
            **{key: value for key, value in asdict(row).items() if key in StudyLine.model_fields},
            settings=study.engine.settings.to_dict(),
            original_settings=orjson.loads(tables.studies.settings(row.id, original=True)),
            state=state_to_bytes(study.state),
            last_step=tables.studies.last_step(row.id),
        )
    )
    last_trial, last_worker = "", None
    while trials := tables.trials.page(row.id, last_trial, _PAGE):
        for trial in trials:
            whole = trial._replace(body=tables.trials.body(row.id, trial))
            yield Record(trial=TrialLine(**whole._asdict()))
        last_trial = trials[-1].id
    while workers := tables.workers.page(row.id, last_worker, _PAGE):
        yield from (Record(worker=WorkerLine(**worker._asdict())) for worker in workers)
        last_worker = workers[-1].name
    last_row = 0
    while rows := tables.sheet.page(row.id, last_row, _PAGE):
        yield from (Record(row=RowLine(**each._asdict())) for each in rows)
        last_row = rows[-1].number


def _render(_: Tables, entries: list[EntryRow]) -> bytes:
    return b"".join(Record(entry=_line(entry)).to_bytes() for entry in entries)


def _line(entry: EntryRow) -> EntryLine:
    said = entry._asdict()
    if entry.residuals is None:  # so that the last release can still read the other studies
        del said["residuals"]
    return EntryLine(**said)


async def _chunks(service: Service, row: StudyRow, head: IO[bytes]) -> AsyncIterator[bytes]:
    with head:
        while chunk := head.read(_CHUNK_BYTES):
            yield chunk
    async for chunk in stream_history(service, row, _render, whole=True):
        yield chunk


async def _with_checksum(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    checksum = hashlib.sha256()
    async for chunk in chunks:
        checksum.update(chunk.replace(b"\n", b""))
        yield chunk
    yield Record(sha256=checksum.hexdigest()).to_bytes()
