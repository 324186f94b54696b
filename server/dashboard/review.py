"""The results that the dashboard offers to correct, with those that failed or were withdrawn."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from sa_engine.study import views
from sa_engine.study.answers import has_reading
from sa_engine.study.standings import Standing, standings_in
from sa_engine.study.study import Snapshot
from server.api.common import StudyName, answer, service_of
from server.edge.routing import TolerantRoute
from server.service.streaming import PAGE_BYTES
from server.storage.tables import Tables

router = APIRouter(prefix="/v1/studies/{name}", route_class=TolerantRoute)


@router.get("/review", include_in_schema=False)
async def read_review(
    request: Request,
    name: StudyName,
    after: Annotated[int, Query(ge=0, lt=2**62)] = 0,
    limit: Annotated[int, Query(ge=1, le=200)] = 25,
) -> Response:
    """As they stand, for those first told in these entries. `was` is a withdrawn one's reading."""

    def read(tables: Tables, study: Snapshot) -> list[dict[str, Any]]:
        def shown(each: Standing) -> dict[str, Any]:
            read = [one.seq for one in each.answers if has_reading(one) and one.outcome != "unused"]
            stands = has_reading(each.entry)
            was = None if stands or not read else tables.history.entry(study.row.id, read[-1])
            return {
                **views.entry(each.entry._replace(theta=None), study.engine, study.aside),
                "seq": each.answers[0].seq,
                "stands": stands,
                "was": was and views.entry(was._replace(theta=None), study.engine, study.aside),
            }

        entries = tables.history.page(study.row.id, after, limit, PAGE_BYTES)
        found = standings_in(tables.history, study, entries)
        return [shown(each) for each in found if not each.set_aside]

    return answer({"results": await service_of(request).read_stored(name, read)})
