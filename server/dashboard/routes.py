"""The routes that feed the dashboard, and the report."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse

from sa_engine.study.learnt.documents import Overview
from sa_engine.study.learnt.insight_documents import Insights
from sa_engine.study.learnt.insights import MAPPED_IN_A_REPORT
from sa_engine.study.learnt.overview import FOR_A_REPORT, Selection, overview
from sa_engine.study.study import Snapshot
from server import limits
from server.api.common import StudyName, answer, service_of
from server.dashboard.insights import Throttle, insights
from server.edge.routing import TolerantRoute
from server.problems import Invalid
from server.storage.tables import Tables
from sidestep_common.pages import report

router = APIRouter(prefix="/v1/studies/{name}", tags=["studies"], route_class=TolerantRoute)

_Column = Annotated[int | None, Query(ge=0, description="A parameter to map, counted from 0.")]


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


@router.get("/insights", response_model=Insights)
async def read_insights(
    request: Request, name: StudyName, x: _Column = None, y: _Column = None
) -> Response:
    """What was learnt: slices, a map, and the outlook. A running study's may be 30 seconds old."""
    pair = None if x is None or y is None else (x, y)
    if x == y if pair else x != y:
        raise Invalid("x and y go together, and must differ. Give two parameters, or none.", "y")
    throttle: Throttle = request.app.state.insights
    return answer(await throttle.insights(name, pair))


@router.get("/report", response_class=HTMLResponse)
async def read_report(request: Request, name: StudyName) -> Response:
    """The study and what was learnt, as one page that needs no server."""
    service = service_of(request)
    learnt = await insights(service, name, leading=MAPPED_IN_A_REPORT)

    def write(tables: Tables, study: Snapshot) -> str:
        return report.page(
            name, {"study": overview(tables, study, FOR_A_REPORT), "insights": learnt}
        )

    return HTMLResponse(await service.read_study(name, write))
