"""A study's history: in pages of JSON, or all of it as CSV."""

from collections.abc import AsyncIterator
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from sa_engine.study.study import Snapshot
from sa_engine.study.views import entry
from server.api import documents, spreadsheet
from server.api.common import (
    ALSO_CSV,
    Format,
    PageSize,
    StudyName,
    answer,
    download,
    service_of,
    wants_csv,
)
from server.edge.routing import TolerantRoute
from server.service.service import Service
from server.service.streaming import PAGE_BYTES, stream_history
from server.storage.tables import Tables

router = APIRouter(prefix="/v1/studies/{name}", tags=["studies"], route_class=TolerantRoute)


@router.get("/history", response_model=documents.History, responses=ALSO_CSV)
async def read_history(
    request: Request,
    name: StudyName,
    limit: PageSize = 1000,
    after: Annotated[int, Query(ge=0, lt=2**53, description="The last `seq` already seen.")] = 0,
    format: Format = None,
) -> Response:
    """Every result and change, in the order applied. Large entries make shorter pages."""
    service = service_of(request)
    if wants_csv(request, format):
        study = await service.read_stored(name, lambda _, study: study)
        return download(_as_csv(service, study, after), "text/csv", f"{name}.csv")
    return await service.read_stored(name, partial(_page, after, limit))


def _page(after: int, limit: int, tables: Tables, study: Snapshot) -> Response:
    rows = tables.history.page(study.row.id, after, limit, PAGE_BYTES)
    page: documents.History = {
        "entries": [entry(row, study.engine, study.aside) for row in rows],
        "next": rows[-1].seq if rows and rows[-1].seq < study.row.entries else None,
    }
    return answer(page)


async def _as_csv(service: Service, study: Snapshot, after: int) -> AsyncIterator[bytes]:
    engine = study.engine
    yield spreadsheet.header(engine)
    async for chunk in stream_history(
        service, study.row, lambda _, rows: spreadsheet.lines(study, rows), after
    ):
        yield chunk
