"""Reading a history of any length in bounded memory, with no transaction held between pages."""

from collections.abc import AsyncIterator, Callable
from functools import partial

from server.problems import no_such_study
from server.service.service import Service
from server.storage.records import EntryRow, StudyRow
from server.storage.tables import Tables

PAGE_BYTES = 8_000_000  # about a million numbers
_STREAM_ROWS = 200
_STREAM_BYTES = 500_000


async def stream_history(
    service: Service, study: StudyRow, render: Callable[[list[EntryRow]], bytes], after: int = 0
) -> AsyncIterator[bytes]:
    """The entries that `study` had when it was read, rendered a few at a time."""

    def page(start: int, tables: Tables) -> tuple[int, bytes]:
        limit = min(_STREAM_ROWS, study.entries - start)
        rows = tables.history.page(study.id, start, limit, _STREAM_BYTES)
        if not rows or rows[0].seq != start + 1:
            raise no_such_study(study.name)  # deleted while it was being read
        return rows[-1].seq, render(rows)

    while after < study.entries:
        after, chunk = await service.read(partial(page, after))
        yield chunk
