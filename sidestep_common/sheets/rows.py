"""Rows of cells, from text under each separator that it may have."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.numbers import StoredNumber

_DELIMITERS = ",;\t| "
_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/A)")  # as a spreadsheet shows a formula that fails
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(("#", "//")) and not _ERROR.fullmatch(self.cells[0])


class Grid(NamedTuple):
    """A text split at one `delimiter`, or a workbook's `sheet`."""

    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""


class Table(NamedTuple):
    grid: Grid
    headings: list[str]
    header_line: int
    rows: list[Row]

    def body(self) -> Iterator[Row]:
        """The rows, less comments, ruled lines and repeats of the header."""
        delimiter = self.grid.delimiter
        swallowed = re.compile(rf"[\r\n].*{re.escape(delimiter)}\s*-?\d")
        for row in self.rows:
            if row.is_comment or row.cells == self.headings:
                continue
            if all(re.fullmatch(r"(:?[-=]{2,}:?)?", cell) for cell in row.cells):
                continue
            if delimiter and any(map(swallowed.search, row.cells)):
                raise SheetError(
                    f"line {row.line}: a quote opens here and swallows the next row. Close it."
                )
            if delimiter and len(row.cells) > len(self.headings):
                raise SheetError(
                    f"line {row.line}: there are {len(row.cells)} cells for {len(self.headings)} "
                    f"columns. Quote any cell that holds {delimiter!r}, or give the extra column "
                    "a heading."
                )
            yield row


def split_text(text: str, *, copied: bool = False) -> Iterator[Grid]:
    """If it was `copied` from a spreadsheet, a row counts as one line whatever its cells hold."""
    for delimiter in _DELIMITERS:
        yield Grid(list(_rows(text, delimiter, copied)), delimiter)


def tidy(raw: Iterable[str]) -> list[str]:
    cells = [
        cell
        if isinstance(cell, StoredNumber)
        else re.sub(r'^="(.*)"$', r"\1", cell.translate(_INVISIBLE).strip())
        for cell in raw
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def only_one(tables: Iterable[Table | None]) -> Table | None:
    """The table of a text, or that of the one sheet that has one."""
    found = []
    for table in filter(None, tables):
        if table.grid.delimiter:
            return table
        found.append(table)
    if len(found) > 1:
        first, second = (table.grid.sheet for table in found[:2])
        raise SheetError(
            f"the sheets {first!r} and {second!r} both hold such a table. "
            f"Name one after the file, as in 'FILE.xlsx#{first}'."
        )
    return found[0] if found else None


def _rows(text: str, delimiter: str, copied: bool) -> Iterator[Row]:
    stream = io.StringIO(text.translate(_INVISIBLE), newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if cells := tidy(raw):
                yield Row(line, cells)
            line = (line if copied else reader.line_num) + 1
    except csv.Error as error:
        raise SheetError(
            f"line {line}: {error}. Is this a text file, with its quotes closed?"
        ) from None
