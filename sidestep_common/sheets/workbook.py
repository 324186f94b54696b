"""Excel workbooks, read as rows of text and written with nothing that a spreadsheet would run."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import product
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.worksheet.formula import ArrayFormula

from sidestep_common.sheets import SheetError, ooxml
from sidestep_common.sheets.blanks import Continued, Uncalculated
from sidestep_common.sheets.numbers import StoredNumber, StoredPercentage, looks_like_number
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
            ooxml.refuse_other_forms(archive)
            is_stale = ooxml.awaits_calculation(archive)
            data = ooxml.in_usual_namespaces(archive) or data
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return list(_grids(data, wanted, _Room(cells), is_stale))
    except SheetError:
        raise
    except Exception as error:  # a damaged part raises whatever its parser meets first
        raise SheetError(
            f"it cannot be read as an .xlsx workbook, and may be damaged ({str(error)[:80]!r}). "
            "Save it again as .xlsx or CSV."
        ) from None


class _Room:
    """A small file may stand for any number of cells."""

    def __init__(self, most: int) -> None:
        self._most = self._left = most

    def take(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise SheetError(
                f"it spans over {self._most:,} cells. Copy the table to a new workbook."
            )


def _grids(data: bytes, wanted: str | None, room: _Room, is_stale: bool) -> Iterator[Grid]:
    def load(*, values: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values))

    with load(values=True) as book, load(values=False) as formulas:
        if not book.sheetnames:
            raise ValueError("no sheet was found")
        sheets = [
            sheet
            for sheet in book.worksheets
            if (sheet.title.lower() == wanted.lower() if wanted else sheet.sheet_state == "visible")
        ]
        if wanted and not sheets:
            raise SheetError(f"it has no such sheet, only {', '.join(map(repr, book.sheetnames))}.")
        for sheet in sheets:
            rows = dict(_rows(sheet, formulas[sheet.title], room, is_stale))
            with sheet._get_source() as part:
                for area in ooxml.merged_areas(part.read()):
                    _spread(rows, area, room)
            yield Grid([Row(*each) for each in rows.items()], sheet=sheet.title)


def _rows(sheet: Any, written: Any, room: _Room, is_stale: bool) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    written.reset_dimensions()
    arrays: dict[tuple[int, int], str] = {}  # an array's formula stands in its first cell only
    for line, (row, contents) in enumerate(zip(sheet.rows, written.values, strict=True), 1):
        room.take(len(row) + 1)
        if contents.count(None) == len(contents):
            continue
        texts = []
        for column, (cell, content) in enumerate(zip(row, contents, strict=True), 1):
            if isinstance(content, ArrayFormula):
                left, top, right, bottom = ooxml.area(content.ref)
                room.take((right - left + 1) * (bottom - top + 1))
                places = product(range(top, bottom + 1), range(left, right + 1))
                arrays |= dict.fromkeys(places, content.text or "=")
            texts.append(_text(cell, arrays.get((line, column), content), is_stale))
        if cells := tidy(texts):
            pairs = zip(texts, cells, strict=False)
            yield line, [text if text == cell else cell for text, cell in pairs]


def _text(cell: Any, content: object, is_stale: bool) -> str:
    value = cell.value
    if isinstance(content, str) and content.startswith("="):
        # In place of a formula's value, some programs store nothing and others 0.
        is_missing = value is None and cell.data_type == "n"
        if is_missing or (is_stale and value == 0):
            return Uncalculated(content)
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return (StoredPercentage if is_percentage else StoredNumber)(value)


def _spread(rows: dict[int, list[str]], area: ooxml.Area, room: _Room) -> None:
    """A merged cell holds for each of its rows, and a number for each of its columns too."""
    left, top, right, bottom = area
    first = rows.get(top, [])
    if len(first) < left or not (value := first[left - 1]):
        return
    if not isinstance(value, StoredNumber):
        right, value = left, Continued(value) if type(value) is str else value
    bottom = min(bottom, next(reversed(rows)))
    room.take(len(first) + max(0, bottom - top + 1) * right)
    is_data = any(map(looks_like_number, first))
    for cells in filter(None, map(rows.get, range(top, bottom + 1))):
        room.take(len(cells))
        # Headings are merged too, over a row of units.
        if is_data or any(map(looks_like_number, cells)):
            cells += [""] * (right - len(cells))
            begin = left if cells is first else left - 1
            cells[begin:right] = [value] * (right - begin)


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
