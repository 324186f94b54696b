"""The tables in a program's output, among its banners, logs and page breaks.

This is read after every run, and may be long, so a line is split only as its header is.
"""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.cells import is_blank
from sidestep_common.sheets.forms import as_text
from sidestep_common.sheets.moments import MomentReader, is_moment
from sidestep_common.sheets.numbers import NumberReader, looks_like_number
from sidestep_common.sheets.rows import Row, tidy
from sidestep_common.sheets.source import Source
from sidestep_common.sheets.units import bare, column_headed, is_unit, split_unit

Array = NDArray[np.float64]
Split = Callable[[str], list[str]]

_WORD = re.compile(r'"([^"]*)"|(\d\S*[-/]\d+ \d\d?:\d\S*|\S+(?: [(\[][^()\[\]]*[)\]](?!\S))?)')
_RULE = re.compile(r"[-=+_|:*~#,;\s─-╿]*")
_LETTERS = re.compile(r"[^\W\d_eE]|[eE](?![-+\d])")
_USUAL = re.compile(r"[+-]?(\d+\.?\d*(e[+-]?\d+)?|nan(\(\w*\))?|inf(inity)?|1\.#\w+)|\*{3,}", re.I)
_MARK = re.compile(r"\s*(#+|%|//)\s*")  # a header is often a comment
_FORTRAN = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")  # its E gives way to a third digit


def words(line: str) -> list[str]:
    """Split at white space, but for quotes, a heading's unit and a date's time."""
    if not any(mark in line for mark in '"([:'):
        return line.split()
    return [quoted or plain for quoted, plain in _WORD.findall(line)]


def unmarked(line: str) -> str:
    return line[found.end() :] if (found := _MARK.match(line)) else line


def _at(delimiter: str, line: str) -> list[str]:
    if '"' in line:
        return [
            x.strip() for x in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    return [cell.strip() for cell in line.split(delimiter)]


def _at_gaps(line: str) -> list[str]:
    return re.split(r"\s{2,}|\t", line.strip())


# How a header may be split, and then its rows.
_SPLITS: list[tuple[Split, Split]] = [
    *((partial(_at, each), partial(_at, each)) for each in ";\t,|│"),
    (_at_gaps, words),
    (words, words),
]


@dataclass
class Printed:
    """`headings` is empty where the table has none."""

    headings: list[str]
    rows: list[Row] = field(default_factory=list)
    misfit: Row | None = None  # a row of another width, since the last good one
    fault: Row | None = None  # one that good rows follow

    def texts(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def numbers(self, column: int) -> Array:
        """NaN where a cell holds none."""
        cells = self.texts(column)
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            read = NumberReader(cells, ";" if any("," in cell for cell in cells) else ",")
            return np.array([_number(read, cell) for cell in cells])

    def moments(self, column: int) -> Array:
        read = MomentReader(self.texts(column))
        try:
            return np.array([read(x) if is_moment(x) else math.nan for x in self.texts(column)])
        except ValueError as error:
            raise SheetError(f"{error}.") from None


def _number(read: NumberReader, cell: str) -> float:
    try:
        return read(_FORTRAN.sub(r"\1e\2", cell))
    except ValueError:
        return math.nan


def lines_of(source: Source) -> list[str]:
    text = source.text if source.sheets is None else "\n\n".join(map(as_text, source.sheets))
    return text.split("\n")


def headed_tables(lines: Sequence[str], wanted: Sequence[str]) -> list[Printed]:
    """Those with any of the `wanted` headings. One that goes on under the same header is joined."""
    names = {bare(split_unit(title)[0]) for title in wanted}
    tables: dict[tuple[str, ...], Printed] = {}
    table: Printed | None = None
    split: Split = words
    is_apart = False
    for number, line in enumerate(lines, 1):
        if _RULE.fullmatch(line):
            is_apart = True
            continue
        was_apart, is_apart = is_apart, False
        has_words = bool(_LETTERS.search(line))
        may_head = has_words and any(map(bare(line).__contains__, names))
        if may_head and (header := _header(lines, number, wanted)):
            headings, split = header
            table = tables.pop(tuple(headings), None) or Printed(headings)
            tables[tuple(headings)] = table
        elif table and not _MARK.match(line):
            row = Row(number, split(line))
            if not has_words or any(map(_is_value, row.cells)):
                _add(table, row, has_words)
            elif not table.rows and all(is_unit(cell) for cell in row.cells if cell):
                table.headings = with_units(table.headings, row.cells)
            elif was_apart and table.rows and len(row.cells) == len(table.headings):
                table = None  # the header of some other table
    return list(tables.values())


def with_units(headings: list[str], units: list[str]) -> list[str]:
    units = [unit.strip("()[] ") for unit in units] + [""] * len(headings)
    return [
        f"{title} ({unit})" if unit not in ("", "-", "1") else title
        for title, unit in zip(headings, units, strict=False)
    ]


def _is_value(cell: str) -> bool:
    return bool(_USUAL.fullmatch(cell)) or looks_like_number(cell) or is_moment(cell)


def _header(
    lines: Sequence[str], after: int, wanted: Sequence[str]
) -> tuple[list[str], Split] | None:
    """The line's headings, under the split that finds most of those wanted."""
    line = unmarked(lines[after - 1])
    found: list[tuple[int, bool, int, list[str], Split]] = []
    below = [each for each in lines[after : after + 6] if not _RULE.fullmatch(each)]
    for split, split_rows in _SPLITS:
        cells = split(line)
        cells = tidy(cells) + [""] * (len(cells) - len(tidy(cells)))
        if any(_is_value(cell) and cell not in wanted for cell in cells):
            continue
        if count := sum(column_headed(title, cells) is not None for title in wanted):
            rows = [row for row in map(split_rows, below) if any(map(_is_value, row))]
            widths = [len(row) for row in rows]
            # R and pandas print each row's number first, under no heading.
            if split_rows is words and set(widths[:2]) == {len(cells) + 1}:
                cells = ["", *cells] if all(row[0].isdecimal() for row in rows[:2]) else cells
            found.append((count, len(cells) in widths, -len(found), cells, split_rows))
    if not found or (len(wanted) > 1 and len(max(found)[3]) == 1):
        return None
    count, has_rows, _, cells, split_rows = max(found)
    return (cells, split_rows) if has_rows or count > 1 else None  # or it is a line of a log


def _add(table: Printed, row: Row, has_words: bool) -> None:
    width = len(table.headings)
    if len(row.cells) > width and not any(row.cells[width:]):
        del row.cells[width:]
    if len(row.cells) < width and not any(table.headings[len(row.cells) :]):
        row.cells.extend([""] * (width - len(row.cells)))
    if len(row.cells) == width:
        table.rows.append(row)
        table.fault = table.fault or table.misfit
    elif not has_words:
        table.misfit = table.misfit or row


def bare_table(lines: Sequence[str]) -> tuple[Printed, list[str]] | None:
    """The longest run of rows of one width, and the line above it if that could be its header."""
    sample = [line for line in lines[:: len(lines) // 200 + 1] if line.strip()]

    def merit(split: Split) -> tuple[int, int]:
        rows = [row for row in map(split, sample) if _is_row(row) and not is_missplit(row)]
        return len(rows), sum(len(row) > 1 for row in rows)

    split = max((split for _, split in _SPLITS), key=merit)
    rows = [Row(n, tidy(split(x))) for n, x in enumerate(lines, 1) if not _RULE.fullmatch(x)]
    runs = [
        list(run)
        for width, run in groupby(rows, lambda row: _is_row(row.cells) and len(row.cells))
        if width
    ]
    if not runs:
        return None
    run = max(reversed(runs), key=len)
    above = next((row for row in reversed(rows) if row.line < run[0].line), None)
    headings = tidy(split(unmarked(lines[above.line - 1]))) if above else []
    is_header = len(headings) == len(run[0].cells) and not any(map(_is_value, headings))
    return Printed([], run), headings if is_header else []


def _is_row(cells: list[str]) -> bool:
    kinds = Counter(_is_value(cell) for cell in cells if not is_blank(cell) or _is_value(cell))
    return kinds[True] >= max(1, kinds[False]) and not _MARK.match(cells[0])


def is_missplit(cells: list[str]) -> bool:
    """Split at its decimal commas, 0,5;1,5 leaves the cell 5;1."""
    return any(
        re.fullmatch(r"[-+\d.eE]+([;,|\s]+[-+\d.eE]+)+", x) and not _is_value(x) for x in cells
    )
