"""Readings as data: those that the study did not ask for, all that it has, and what they imply."""

from collections.abc import AsyncIterator
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from sa_engine.engine import Engine
from sa_engine.problem.points import read_all_measured
from sa_engine.study import calibrating
from sa_engine.study.documents import Reading, Residuals
from sa_engine.study.residuals import residual_count
from sa_engine.study.study import Snapshot
from sa_engine.study.views import reading as reading_view
from server import limits
from server.api import documents, spreadsheet, views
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
from server.api.observations import Observations, Predict
from server.edge.routing import TolerantRoute
from server.problems import Invalid
from server.service.service import Service
from server.service.streaming import stream_readings

router = APIRouter(prefix="/v1/studies/{name}", tags=["readings"], route_class=TolerantRoute)

_After = Annotated[
    str, Query(pattern=r"^[0-9]{1,15}(-[0-9]{1,6})?$", description="The last page's `next`.")
]


@router.post("/observations", response_model=documents.Observed)
async def observe(request: Request, name: StudyName, body: Observations) -> Response:
    """Report measurements that the study did not ask for. They cost no budget."""
    measurements = [observation.plain() for observation in body.observations]
    verdicts = await service_of(request).observe(name, measurements, body.worker)
    return answer({"outcomes": [views.verdict("id", verdict) for verdict in verdicts]})


@router.post("/predict", response_model=documents.Prediction)
async def predict(request: Request, name: StudyName, body: Predict) -> Response:
    """The true objective at any points, as the study's model has it. It changes nothing."""
    service = service_of(request)
    study = await service.read_study(name, lambda _, study: study)
    points = await to_thread.run_sync(
        read_all_measured, study.engine.settings.parameters, "points", body.points
    )
    if not 0 < len(points) <= limits.POINTS_PER_PREDICTION:
        raise Invalid(
            f"points has {len(points):,} points. Send 1 to {limits.POINTS_PER_PREDICTION:,}.",
            "points",
        )
    return answer({"objectives": {}} | await service.compute(study, Engine.predict, points))


@router.get("/residuals", response_model=Residuals)
async def read_residuals(request: Request, name: StudyName) -> Response:
    """The residuals at the start and at the recommendation, and the simulator's noise in each."""
    service = service_of(request)
    study = await service.load(name)
    calibrating.check_has_residuals(study.engine)
    return answer(await service.compute(await service.settled(study), calibrating.residuals))


@router.get("/readings", response_model=documents.Readings, responses=ALSO_CSV)
async def list_readings(
    request: Request,
    name: StudyName,
    limit: PageSize = 1000,
    after: _After = "0",
    format: Format = None,
) -> Response:
    """One row for each measured point, in the order told, with corrections applied."""
    service = service_of(request)
    study = await service.read_stored(name, lambda _, study: study)
    seq, _, place = after.partition("-")
    start = int(seq), int(place) if place else None
    if wants_csv(request, format):
        lines = _as_csv(service, study, await _metric_names(service, study, *start), *start)
        return download(lines, "text/csv", f"{name}-readings.csv")
    return answer(await _page(service, study, limit, *start))


async def _page(
    service: Service, study: Snapshot, limit: int, seq: int, place: int | None
) -> documents.Readings:
    engine = study.engine
    limit = min(
        limit, max(limits.NUMBERS_PER_ANSWER // (engine.size + residual_count(study.state)), 1)
    )
    rows: list[Reading] = []
    last = None
    async for readings in stream_readings(service, study, seq, place, whole=True):
        for reading in readings:
            if len(rows) == limit:
                return {"readings": rows, "next": last}
            rows.append(reading_view(reading, engine))
            last = f"{reading.seq}-{reading.place}"
    return {"readings": rows, "next": None}


async def _metric_names(
    service: Service, study: Snapshot, seq: int, place: int | None
) -> list[str]:
    """A sheet's header needs them all, so the readings are read twice."""
    names: dict[str, None] = {}
    async for readings in stream_readings(service, study, seq, place):
        names |= dict.fromkeys(name for reading in readings for name in reading.metrics)
        if len(names) > limits.METRICS_IN_A_SHEET:
            raise Invalid(
                f"The readings name over {limits.METRICS_IN_A_SHEET:,} metrics, too many for a "
                "column each. Leave out `format` to get them as JSON.",
                "format",
            )
    return list(names)


async def _as_csv(
    service: Service, study: Snapshot, names: list[str], seq: int, place: int | None
) -> AsyncIterator[bytes]:
    engine = study.engine
    yield spreadsheet.readings_header(engine, names)
    async for readings in stream_readings(service, study, seq, place):
        yield await to_thread.run_sync(spreadsheet.readings_lines, engine, names, readings)
