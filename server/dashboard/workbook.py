"""An Excel workbook as the text that copying its sheets would give, with every digit."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from typing import Any

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field
from typing_extensions import TypedDict

from server import limits
from server.api.common import answer
from server.edge.routing import TolerantRoute
from server.problems import Invalid

router = APIRouter(tags=["studies"], route_class=TolerantRoute)

_SMALLER = "Copy the table to a workbook of its own, or save it as CSV."


class Upload(BaseModel):
    model_config = ConfigDict(extra="forbid")

    workbook: Base64Bytes = Field(description="An .xlsx file.")


class Sheet(TypedDict):
    name: str
    rows: list[list[str]]


class Workbook(TypedDict):
    """The visible sheets that hold anything."""

    sheets: list[Sheet]


@router.post("/v1/workbook", response_model=Workbook)
async def read_workbook(request: Request, body: Upload) -> Response:
    """A workbook's cells as text, for the dashboard's forms. Nothing is kept."""
    limiter = request.app.state.large_bodies
    return answer({"sheets": await to_thread.run_sync(_read, body.workbook, limiter=limiter)})


def _read(data: bytes) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # An entry is never unpacked beyond its stated size.
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > limits.WORKBOOK_BYTES:
            most = limits.WORKBOOK_BYTES >> 20
            raise Invalid(f"The workbook unpacks to over {most} MiB. {_SMALLER}", "workbook")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return [sheet for sheet in _sheets(data) if any(map(any, sheet["rows"]))]
    except Invalid:
        raise
    except Exception:  # a damaged part raises whatever its parser meets first
        raise Invalid(
            "The file is not an .xlsx workbook, or is damaged or has a password. "
            "Save it again as .xlsx or CSV.",
            "workbook",
        ) from None


def _sheets(data: bytes) -> Iterator[Sheet]:
    import openpyxl  # slow, and most servers never need it

    def load(*, values: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values))

    room = limits.WORKBOOK_CELLS
    with load(values=True) as book, load(values=False) as formulas:
        for sheet, written in zip(book.worksheets, formulas.worksheets, strict=True):
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs state them wrongly
            written.reset_dimensions()
            rows = []
            for row, contents in zip(sheet.rows, written.values, strict=True):
                if (room := room - len(row) - 1) < 0:
                    most = limits.WORKBOOK_CELLS
                    raise Invalid(f"The workbook spans over {most:,} cells. {_SMALLER}", "workbook")
                rows.append(list(map(_text, row, contents)))
            yield {"name": sheet.title, "rows": rows}


def _text(cell: Any, formula: object) -> str:
    value = cell.value
    if value is None:
        # A formula that no spreadsheet has worked out must not pass for an empty cell.
        return str(formula) if formula is not None and cell.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    text = f"{Decimal(str(value)).scaleb(2):f}" if percent else str(value)
    # Beside cells with a decimal comma, 1.234 would be read as a thousand.
    return text + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text)) + "%" * percent
