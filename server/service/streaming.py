"""Reading a history of any length in bounded memory, with no transaction held between pages."""

from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import TypeVar

from sa_engine.study.readings import Reading, readings_of
from sa_engine.study.rows import EntryRow, StudyRow
from sa_engine.study.study import Snapshot
from server.problems import no_such_study
from server.service.service import Service
from server.storage.tables import Tables

T = TypeVar("T")
PAGE_BYTES = 8_000_000  # about a million numbers
_STREAM_ROWS = 200
_STREAM_BYTES = 500_000


async def stream_history(
    service: Service,
    study: StudyRow,
    render: Callable[[Tables, list[EntryRow]], T],
    after: int = 0,
    *,
    whole: bool = False,
) -> AsyncIterator[T]:
    """The entries that `study` had when it was read, rendered a few at a time."""

    def page(start: int, tables: Tables) -> tuple[int, T]:
        limit = min(_STREAM_ROWS, study.entries - start)
        rows = tables.history.page(study.id, start, limit, _STREAM_BYTES, whole=whole)
        if not rows or rows[0].seq != start + 1:
            raise no_such_study(study.name)  # deleted while it was being read
        return rows[-1].seq, render(tables, rows)

    while after < study.entries:
        after, chunk = await service.read(partial(page, after))
        yield chunk


def stream_readings(
    service: Service, study: Snapshot, seq: int, place: int | None, *, whole: bool = False
) -> AsyncIterator[list[Reading]]:
    """The readings after that place in entry `seq`; or, with no place, after the whole entry."""

    def render(tables: Tables, entries: list[EntryRow]) -> list[Reading]:
        found = readings_of(tables.history, study, entries)
        return [each for each in found if (each.seq, each.place) > (seq, place or 0)]

    after = seq if place is None else max(seq - 1, 0)
    return stream_history(service, study.row, render, after, whole=whole)
