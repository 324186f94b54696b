"""Creating, reading, changing and deleting studies."""

from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from sa_engine.study import calibrating
from sa_engine.study.documents import Uncertainty
from sa_engine.study.study import Snapshot
from sa_engine.study.views import summary
from server.api import documents, views
from server.api.common import AfterName, PageSize, StudyName, answer, service_of
from server.api.settings import Change, Settings
from server.edge.guard import has_worker_token
from server.edge.routing import TolerantRoute
from server.service.amending import amend

router = APIRouter(prefix="/v1/studies", tags=["studies"], route_class=TolerantRoute)


async def study_answer(request: Request, study: Snapshot, status: int = 200) -> Response:
    settled = await service_of(request).settled(study)
    return await to_thread.run_sync(lambda: answer(views.study(settled), status))


@router.get("", response_model=documents.Studies)
async def list_studies(
    request: Request, limit: PageSize = 100, after: AfterName = None
) -> Response:
    """The studies, in order of name."""
    rows = await service_of(request).read(
        lambda tables: tables.studies.page(after or "", limit + 1)
    )
    page: documents.Studies = {
        "studies": [summary(row) for row in rows[:limit]],
        "next": rows[limit - 1].name if len(rows) > limit else None,
    }
    return answer(page)


@router.put(
    "/{name}",
    response_model=documents.Study,
    response_description="Joined: it was there, with these settings.",
    responses={201: {"model": documents.Study, "description": "Created."}},
)
async def create_or_join(request: Request, name: StudyName, body: Settings) -> Response:
    """Create a study, or join it. Every worker may send this; other settings get a 409."""
    service = service_of(request)
    settings = await to_thread.run_sync(lambda: body.model_dump(exclude_unset=True))
    if has_worker_token(request.scope):
        return await study_answer(request, await service.join(name, settings))
    study, created = await service.create_or_join(name, settings)
    return await study_answer(request, study, 201 if created else 200)


@router.get("/{name}", response_model=documents.Study)
async def read_study(request: Request, name: StudyName) -> Response:
    """Where a study stands, and the point that it recommends."""
    return await service_of(request).read_study(name, lambda _, study: answer(views.study(study)))


@router.patch("/{name}", response_model=documents.Study)
async def change_study(request: Request, name: StudyName, body: Change) -> Response:
    """Pause, resume, finish or rewind a study, or change its settings, bounds or θ."""
    change = body.model_dump(exclude_unset=True)
    return await study_answer(request, await amend(service_of(request), name, change))


@router.delete("/{name}", status_code=204)
async def delete_study(request: Request, name: StudyName) -> None:
    """Delete a study with its history and tokens. This cannot be undone."""
    await service_of(request).delete(name)


@router.get("/{name}/uncertainty", response_model=Uncertainty)
async def read_uncertainty(
    request: Request, name: StudyName, level: Annotated[float, Query(gt=0, lt=1)] = 0.95
) -> Response:
    """An interval for each parameter's optimum, around the recommendation."""
    service = service_of(request)
    study = await service.read_study(name, lambda _, study: study)
    if study.engine.expects == "residuals":  # their covariance is as slow as a fit
        return answer(await service.compute(study, calibrating.uncertainty, level))
    return await to_thread.run_sync(
        lambda: answer(calibrating.uncertainty(study.engine, study.state, level))
    )


@router.get("/{name}/workers", response_model=documents.Workers)
async def list_workers(
    request: Request, name: StudyName, limit: PageSize = 100, after: AfterName = None
) -> Response:
    """Each worker's results, failures and last sign of life, in order of name."""
    rows = await service_of(request).read_stored(
        name, lambda tables, study: tables.workers.page(study.row.id, after, limit + 1)
    )
    page: documents.Workers = {
        "workers": [views.worker(row) for row in rows[:limit]],
        "next": rows[limit - 1].name if len(rows) > limit else None,
    }
    return answer(page)
