"""Reading sheets for the dashboard's forms, with the command line's reader. Nothing is kept."""

from collections.abc import Callable
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field
from typing_extensions import TypedDict

from server import limits
from server.api.common import answer
from server.edge.routing import TolerantRoute
from server.problems import Invalid
from sidestep_common.sheets import SheetError, forms
from sidestep_common.sheets.columns import Goals
from sidestep_common.sheets.fields import FIELDS
from sidestep_common.sheets.numbers import NumberReader
from sidestep_common.sheets.rows import split_text
from sidestep_common.sheets.source import source_of
from sidestep_common.sheets.spaces import read_when

router = APIRouter(tags=["studies"], route_class=TolerantRoute)

_MOST: dict[str, Any] = {"unpacked": limits.WORKBOOK_BYTES, "cells": limits.WORKBOOK_CELLS}
_MOST_CONDITIONS, _LONGEST_CONDITION = 1000, 10_000


class Upload(BaseModel):
    model_config = ConfigDict(extra="forbid")

    workbook: Base64Bytes = Field(description="An .xlsx file.")


class Sheet(TypedDict):
    name: str
    rows: list[list[str]]


class Workbook(TypedDict):
    """The visible sheets that hold anything."""

    sheets: list[Sheet]


class _Parameter(BaseModel):
    name: str
    type: str | None = None
    choices: list[Any] | None = None
    when: Any = None
    fixed: bool | None = None
    min: float | None = None
    max: float | None = None
    start: Any = None
    earlier: Any = None


class Pasted(BaseModel):
    """Without `parameters` it is a list of those; with them, of measurements."""

    model_config = ConfigDict(extra="forbid")

    text: str = Field("", max_length=limits.SHEET_CHARACTERS)
    file: Base64Bytes = b""
    parameters: list[_Parameter] | None = Field(None, max_length=limits.METRICS_IN_A_SHEET)
    named: bool = True
    metrics: list[str] = Field([], max_length=limits.METRICS_IN_A_SHEET)
    objectives: list[str] = Field([], max_length=limits.METRICS_IN_A_SHEET)
    instances: list[str] = Field([], max_length=limits.METRICS_IN_A_SHEET)
    columns: dict[str, Annotated[int, Field(ge=0)]] | None = None  # with these, the rows are read


class Typed(BaseModel):
    """Conditions, and the parameters that they may name."""

    model_config = ConfigDict(extra="forbid")

    texts: list[Annotated[str, Field(max_length=_LONGEST_CONDITION)]] = Field(
        max_length=_MOST_CONDITIONS
    )
    parameters: list[_Parameter] = Field(max_length=limits.METRICS_IN_A_SHEET)


@router.post("/v1/workbook", response_model=Workbook)
async def read_workbook(request: Request, body: Upload) -> Response:
    """A workbook's cells as text. Nothing is kept."""

    def read() -> Workbook:
        if (sheets := source_of(body.workbook, **_MOST).sheets) is None:
            raise SheetError("it is not an .xlsx workbook. Save it again as one.")
        return {"sheets": [{"name": s.sheet, "rows": forms.as_copied(s)} for s in sheets if s.rows]}

    return await _answer(request, read, "workbook")


@router.post("/v1/sheet", include_in_schema=False)
async def read_sheet(request: Request, body: Pasted) -> Response:
    """The dashboard's own: each sheet's text and headings, a guess at its columns, and its rows."""
    parameters = [each.model_dump() for each in body.parameters or ()]
    goals = Goals(body.objectives, body.instances)
    form = (
        forms.Results(parameters, body.metrics, body.named, goals)
        if parameters
        else forms.Factors()
    )

    def described(name: str, text: str) -> dict[str, Any]:
        if len(text) > limits.SHEET_CHARACTERS:
            raise SheetError("that is too much at once. Split it into parts.")
        table = forms.likeliest_table(split_text(text, copied=True), form.guess)
        if table is None:
            return {"name": name, "text": text, "headings": [], "found": {}, "count": 0, "rows": []}
        chosen = {
            key: column
            for key, column in (body.columns or {}).items()
            if column < len(table.headings) and (parameters or key in FIELDS)
        }
        found = {"headings": table.headings, "found": form.guess(table), "count": len(table.rows)}
        rows, notes = ([], []) if body.columns is None else form.read(table, chosen)
        return {"name": name, "text": text, **found, "rows": rows, "notes": notes}

    def read() -> dict[str, Any]:
        source = source_of(body.file or body.text.encode(errors="replace"), **_MOST)
        if "\0" in source.text:
            raise SheetError("it is neither a workbook nor text. Save it as .xlsx or CSV.")
        if source.sheets is None:
            return {"sheets": [described("", source.text)]}
        return {"sheets": [described(s.sheet, forms.as_text(s)) for s in source.sheets if s.rows]}

    return await _answer(request, read, "file" if body.file else "text")


@router.post("/v1/conditions", include_in_schema=False)
async def read_conditions(request: Request, body: Typed) -> Response:
    """The dashboard's own: each text as a `when`, read as a sheet's cell would be."""
    parents = {each.name: each.model_dump(exclude_none=True) for each in body.parameters}

    def condition(index: int, text: str) -> Any:
        try:
            return read_when(text, parents, NumberReader((), "\t"))
        except ValueError as error:
            raise Invalid(f"{error}.", f"texts[{index}]") from None

    def read() -> dict[str, Any]:
        return {"conditions": [condition(*each) for each in enumerate(body.texts)]}

    return await _answer(request, read, "texts")


async def _answer(request: Request, read: Callable[[], Any], field: str) -> Response:
    try:
        return answer(await to_thread.run_sync(read, limiter=request.app.state.large_bodies))
    except SheetError as error:
        raise Invalid(str(error)[0].upper() + str(error)[1:], field) from None
