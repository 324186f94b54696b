"""Excel workbooks, read as rows of text and written with nothing that a spreadsheet would run."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, Side

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.numbers import StoredNumber, StoredPercentage
from sidestep_common.sheets.rows import Grid, Row, tidy

LARGEST_UNPACKED = 64 << 20
MOST_CELLS = 2_000_000  # with the empty ones before them, which take no room in the file
_NARROWEST_COLUMN, _WIDEST_COLUMN, _ROW_HEIGHT = 12, 40, 24


def read_workbook(
    data: bytes, wanted: str | None, unpacked: int = LARGEST_UNPACKED, cells: int = MOST_CELLS
) -> list[Grid]:
    """The sheet that is `wanted`, or all that are visible."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # An entry is never unpacked beyond its stated size.
            if sum(entry.file_size for entry in archive.infolist()) > unpacked:
                raise SheetError(
                    f"it unpacks to over {unpacked >> 20} MiB. "
                    "Copy the table to a workbook of its own, or save it as CSV."
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return list(_grids(data, wanted, cells))
    except SheetError:
        raise
    except Exception as error:  # a damaged part raises whatever its parser meets first
        raise SheetError(
            f"it cannot be read as an .xlsx workbook, and may be damaged ({str(error)[:80]!r}). "
            "Save it again as .xlsx or CSV."
        ) from None


def _grids(data: bytes, wanted: str | None, most: int) -> Iterator[Grid]:
    def load(*, values: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values))

    room = most
    with load(values=True) as book, load(values=False) as formulas:
        sheets = [
            sheet
            for sheet in book.worksheets
            if (sheet.title.lower() == wanted.lower() if wanted else sheet.sheet_state == "visible")
        ]
        if wanted and not sheets:
            raise SheetError(f"it has no such sheet, only {', '.join(map(repr, book.sheetnames))}.")
        for sheet in sheets:
            written = formulas[sheet.title]
            sheet.reset_dimensions()  # some programs state them wrongly
            written.reset_dimensions()
            rows = []
            for line, (row, contents) in enumerate(zip(sheet.rows, written.values, strict=True), 1):
                if (room := room - len(row) - 1) < 0:
                    raise SheetError(
                        f"it spans over {most:,} cells. Copy the table to a new workbook."
                    )
                is_empty = contents.count(None) == len(contents)
                if not is_empty and (cells := tidy(map(_text, row, contents))):
                    rows.append(Row(line, cells))
            yield Grid(rows, sheet=sheet.title)


def _text(cell: Any, formula: object) -> str:
    value = cell.value
    if value is None:
        # A formula that no spreadsheet has worked out must not pass for an empty cell.
        return str(formula) if formula is not None and cell.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return (StoredPercentage if is_percentage else StoredNumber)(value)


def write_workbook(rows: Sequence[Sequence[object]]) -> bytes:
    """One sheet, whose first row is the header, ruled to be printed and written on."""
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    line = Side(style="thin", color="999999")
    for row_number, row in enumerate(rows, 1):
        sheet.row_dimensions[row_number].height = _ROW_HEIGHT
        for column, value in enumerate(row, 1):
            cell: Any = sheet.cell(row_number, column)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
                cell.data_type, cell.quotePrefix = "s", value.startswith(tuple("=+-@"))
            else:
                cell.value = value
            cell.border = Border(line, line, line, line)
            cell.alignment = Alignment(horizontal="center", vertical="center")
            cell.font = Font(name="Calibri", bold=row_number == 1)
            size = sheet.column_dimensions[cell.column_letter]
            size.width = max(
                _NARROWEST_COLUMN, size.width, min(len(str(value)) + 3, _WIDEST_COLUMN)
            )
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_setup.fitToPage = True
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
