"""A study's history: in pages of JSON, or all of it as CSV."""

from collections.abc import AsyncIterator
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from server.api import documents, spreadsheet, views
from server.api.common import PageSize, StudyName, answer, download, service_of
from server.edge.routing import TolerantRoute
from server.service.cache import Snapshot
from server.service.reading import PAGE_BYTES, stream_history
from server.service.service import Service
from server.storage.tables import Tables

router = APIRouter(prefix="/v1/studies/{name}", tags=["studies"], route_class=TolerantRoute)


@router.get(
    "/history",
    response_model=documents.History,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
async def read_history(
    request: Request,
    name: StudyName,
    limit: PageSize = 1000,
    after: Annotated[int, Query(ge=0, lt=2**53, description="The last `seq` already seen.")] = 0,
    format: Annotated[Literal["json", "csv"] | None, Query(description="CSV is not paged.")] = None,
) -> Response:
    """Every result and change, in the order applied. Large entries make shorter pages."""
    service = service_of(request)
    if format == "csv" or (format is None and "text/csv" in request.headers.get("accept", "")):
        study = await service.read_study(name, lambda _, study: study)
        return download(_as_csv(service, study, after), "text/csv", f"{name}.csv")
    return await service.read_study(name, partial(_page, after, limit))


def _page(after: int, limit: int, tables: Tables, study: Snapshot) -> Response:
    rows = tables.history.page(study.row.id, after, limit, PAGE_BYTES)
    page: documents.History = {
        "entries": [views.entry(row, study.setup.engine) for row in rows],
        "next": rows[-1].seq if rows and rows[-1].seq < study.row.entries else None,
    }
    return answer(page)


async def _as_csv(service: Service, study: Snapshot, after: int) -> AsyncIterator[bytes]:
    engine = study.setup.engine
    yield spreadsheet.header(engine)
    async for chunk in stream_history(
        service, study.row, partial(spreadsheet.lines, engine), after
    ):
        yield chunk
