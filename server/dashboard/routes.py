"""The route that the dashboard polls."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from server import limits
from server.api.common import StudyName, answer, service_of
from server.dashboard.documents import Overview
from server.dashboard.overview import Selection, overview
from server.edge.routing import TolerantRoute
from server.service.cache import Snapshot
from server.storage.tables import Tables

router = APIRouter(prefix="/v1/studies/{name}", tags=["studies"], route_class=TolerantRoute)


@router.get(
    "/overview",
    response_model=Overview,
    responses={304: {"description": "Unchanged since the `ETag` sent in `If-None-Match`."}},
)
async def read_overview(
    request: Request,
    name: StudyName,
    last: Annotated[int | None, Query(ge=1, description="Only this many latest entries.")] = None,
    search: Annotated[
        str, Query(max_length=limits.NAME_LENGTH, description="Part of a parameter's name.")
    ] = "",
    offset: Annotated[int, Query(ge=0, description="Parameters to skip.")] = 0,
    limit: Annotated[int, Query(ge=1, le=100, description="The most parameters to return.")] = 20,
) -> Response:
    """A study ready to draw, small however large it is: thinned series, a page of parameters."""
    selection = Selection(last, search, offset, limit)
    known = request.headers.get("if-none-match", "")

    def read(tables: Tables, study: Snapshot) -> Response:
        tag = f'"{study.row.revision:x}"'
        unchanged = tag in known
        response = Response(None, 304) if unchanged else answer(overview(tables, study, selection))
        response.headers.update({"ETag": f"W/{tag}", "Cache-Control": "private, no-cache"})
        return response

    return await service_of(request).read_study(name, read)
