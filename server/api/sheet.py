"""The study's sheet of experiments, and entries that people make for it or bring from elsewhere."""

import math
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from fastapi import Body as InBody
from pydantic import ConfigDict, Field, model_validator
from typing_extensions import TypedDict

from sa_engine.study.sheet import documents, entries
from sa_engine.study.sheet.rows import MOST_ROWS
from server import limits
from server.api import spreadsheet
from server.api.common import StudyName, answer, service_of
from server.edge import habits
from server.edge.fields import (
    Body,
    Context,
    Errors,
    Flag,
    Listed,
    Metrics,
    Name,
    Point,
    Reading,
    Reason,
    Text,
    Whole,
)
from server.edge.routing import TolerantRoute
from server.service import sheet
from sidestep_common.sheets.writing import MEDIA_TYPES, as_file

router = APIRouter(prefix="/v1/studies/{name}", tags=["sheet"], route_class=TolerantRoute)

_Number = Annotated[int, Field(ge=1, lt=2**31), Whole]
_FILES: dict[int | str, Any] = {
    200: {"content": {kind: {"schema": {"type": "string"}} for kind in MEDIA_TYPES.values()}}
}


class Plan(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"experiments": 6}]})

    experiments: Annotated[int, Field(ge=1, le=MOST_ROWS), Whole] | None = Field(
        None, description="How many rows should be open. By default those that are, or else 8."
    )
    worker: Name | None = Field(None, description="Trials that this worker holds come first.")
    context: Context = Field(None, description="The conditions that new rows are planned for.")


class SheetEntry(Body):
    """One experiment. Without `y`, its objectives or `failed`, its reading is still to come."""

    row: _Number | None = Field(None, description="Its number on the sheet.")
    trial: Name | None = Field(None, description="With `place`, for a point of any trial.")
    place: _Number | None = Field(None, description="Among that trial's points, from 1.")
    id: Name | None = Field(None, description="A reading's, or one of your own.")
    point: Point = Field(None, description="As really set. For a row, only what differed.")
    y: Reading = None
    failed: Reason | None = Field(None, description="Why it could not be measured.")
    standard_error: Errors = None
    metrics: Metrics = Field(None, description="Objectives and other quantities, by name.")
    instance: Text | None = Field(None, description="Needed with `instances`, unless it has a row.")
    correct: Flag = Field(False, description="Replace what was recorded, if this differs.")

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        said = super().present(fields)
        if habits.single(said.get("failed")) is False:
            del said["failed"]
        return said

    @model_validator(mode="after")
    def _is_one_point(self) -> Self:
        if self.y is not None and self.failed is not None:
            raise ValueError("has both y and failed. Send one of them")
        if self.y is not None and not math.isfinite(self.y[0]):
            raise ValueError("has a y that is not finite. Send failed, with the reason")
        metrics = {f"metrics.{name}": values for name, values in (self.metrics or {}).items()}
        for field, values in ({"standard_error": self.standard_error} | metrics).items():
            if values is not None and len(values) != 1:
                raise ValueError(f"is of one point, so {field} must be one number")
        return self

    def plain(self) -> entries.Entry:
        where = self.row, self.trial, self.place and self.place - 1, self.id, self.point
        y = None if self.y is None else float(self.y[0])
        rest = self.failed, self.standard_error, self.metrics, self.correct, self.instance
        return entries.Entry(*where, y, *rest)


class Entries(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"entries": [{"row": 1, "y": 4.9}]}]})

    entries: Annotated[
        list[SheetEntry], Field(max_length=limits.ENTRIES_PER_REQUEST, fail_fast=True), Listed
    ]
    source: Name | None = Field(None, description="The name of the table that they come from.")
    check: Flag = Field(False, description="Say what would become of them, and record nothing.")
    worker: Name | None = Field(None, description="Who measured them, for the history.")

    @classmethod
    def reshape(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """A form cannot nest, so one entry's fields may stand beside the others."""
        if "entries" in fields or fields.keys().isdisjoint(SheetEntry.model_fields):
            return fields
        outer = {key: value for key, value in fields.items() if key in cls.model_fields}
        return outer | {"entries": [{key: fields[key] for key in fields if key not in outer}]}

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return ({"entries": []} if "entries" in fields else {}) | super().present(fields)


class Entered(TypedDict):
    outcomes: list[documents.Understood]


@router.get("/sheet", response_model=documents.Experiments, responses=_FILES)
async def read_experiments(
    request: Request,
    name: StudyName,
    format: Annotated[Literal["json", "csv", "tsv", "xlsx"], Query()] = "json",
) -> Response:
    """The latest sheet, with what has been filled in."""
    engine, found = await sheet.read(service_of(request), name)
    document = documents.sheet(engine, found)
    if format == "json":
        return answer(document)
    content = await to_thread.run_sync(as_file, spreadsheet.experiments(engine, document), format)
    disposition = f"attachment; filename*=UTF-8''{quote(f'{name}-sheet.{format}', safe='')}"
    return Response(content, 200, {"Content-Disposition": disposition}, MEDIA_TYPES[format])


@router.post("/sheet", response_model=documents.Experiments)
async def plan_experiments(
    request: Request, name: StudyName, body: Annotated[Plan, InBody(default_factory=Plan)]
) -> Response:
    """Add rows until so many are open. They wait until they are filled in or given back."""
    service = service_of(request)
    return answer(await sheet.plan(service, name, body.experiments, body.worker, body.context))


@router.delete("/sheet", status_code=204)
async def give_back_experiments(request: Request, name: StudyName) -> None:
    """Withdraw the open rows. What was measured stays."""
    await sheet.give_back(service_of(request), name)


@router.post("/entries", response_model=Entered)
async def enter(request: Request, name: StudyName, body: Entries) -> Response:
    """Take measurements a row at a time. Sending them again is always safe."""
    given = [entry.plain() for entry in body.entries]
    service = service_of(request)
    found = await sheet.enter(service, name, given, body.source, body.worker, check=body.check)
    return answer({"outcomes": found})
