"""PEST's parameter data: in a control file, as bare lines, or as a table under its headings.

PEST gives the model value·SCALE + OFFSET, so those are the units of the study.
"""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from client._errors import InputError
from client._params.model import ParameterFile, splice
from client._params.writer import sheet_file
from sidestep_common.sheets.cells import ReadNumber, read_finite, read_text
from sidestep_common.sheets.fields import heading
from sidestep_common.sheets.numbers import NumberReader, looks_like_number, simplest
from sidestep_common.sheets.parameters import check_rows
from sidestep_common.sheets.rows import Grid, Table, only_one

_COLUMNS = "parnme partrans parchglim parval1 parlbnd parubnd pargp scale offset dercom"
_NUMBERS = ("parval1", "parlbnd", "parubnd", "scale", "offset")
_SECTION = re.compile(r"^ *\* *parameter data\s*?$(.*?)(?=^ *\*|\Z)", re.M | re.S | re.I)
_BARE_LINE = re.compile(r"^[ \t]*\S+\s+(none|log|fixed|tied)\s+(factor|relative|abs)", re.M | re.I)


class _Entry(NamedTuple):
    line: int
    parameter: dict[str, Any]
    scale: float
    offset: float

    def parval1(self, values: dict[str, Any]) -> float:
        return simplest(
            float(f"{(values[self.parameter['name']] - self.offset) / self.scale:.12g}")
        )


def read_pest_lines(text: str) -> ParameterFile | None:
    section = _SECTION.search(text)
    if not (section or _BARE_LINE.search(text)):
        return None
    start, end = section.span(1) if section else (0, len(text))
    entries, spans = [], []
    for line, content in enumerate(text[start:end].split("\n"), text.count("\n", 0, start) + 1):
        words = list(re.compile(r"\S+").finditer(text, start, start + len(content.split("#")[0])))
        start += len(content) + 1
        if words and not content.lstrip().lower().startswith(("++", "parnme")):
            cells = dict(zip(_COLUMNS.split(), (word[0] for word in words), strict=False))
            entries.append(_entry(line, cells, NumberReader((), " ")))
            spans.append(words[_COLUMNS.split().index("parval1")].span())
    file = _file(entries)
    file.rewrite = lambda values: splice(
        text, [(span, entry.parval1(values)) for span, entry in zip(spans, entries, strict=True)]
    )
    return file


def read_pest_table(grids: Iterable[Grid]) -> ParameterFile | None:
    table = only_one(map(_find_table, grids))
    if table is None:
        return None
    columns = list(map(heading, table.headings))
    rows = [(row, dict(zip(columns, row.cells, strict=False))) for row in table.body()]
    rows = [
        (row, by) for row, by in rows if by.get("parnme") or any(map(looks_like_number, row.cells))
    ]
    numbers = (cells.get(column, "") for _, cells in rows for column in _NUMBERS)
    read_number = NumberReader(numbers, table.grid.delimiter)
    entries = [_entry(row.line, cells, read_number) for row, cells in rows]

    def rewrite(values: dict[str, Any]) -> str:
        body: list[list[Any]] = [table.headings]
        for (_, cells), entry in zip(rows, entries, strict=True):
            numbers = {
                key: read_finite(cells[key], read_number) for key in _NUMBERS if cells.get(key)
            }
            tuned = {**cells, **numbers, "parval1": entry.parval1(values)}
            body.append([tuned.get(column) for column in columns])
        return sheet_file(body, ".csv").decode("utf-8-sig")

    file = _file(entries)
    file.rewrite = rewrite if table.grid.delimiter else None
    return file


def _find_table(grid: Grid) -> Table | None:
    for index, row in enumerate(grid.rows):
        if {"parnme", "partrans"} <= set(map(heading, row.cells)) and not row.is_comment:
            return Table(grid, row.cells, row.line, grid.rows[index + 1 :])
    return None


def _file(entries: list[_Entry]) -> ParameterFile:
    if not entries:
        raise InputError("it holds no line of PEST parameter data.")
    lines, parameters = [each.line for each in entries], [each.parameter for each in entries]
    check_rows(lines, parameters)
    return ParameterFile({"parameters": parameters}, lines)


def _entry(line: int, cells: dict[str, str], read_number: ReadNumber) -> _Entry:
    given = {"scale": "1", "offset": "0"} | {key: cell for key, cell in cells.items() if cell}
    if given.get("partrans", "none").lower() not in ("none", "log", "fixed"):
        raise InputError(
            f"line {line}: {given.get('parnme')!r} is {given['partrans']!r}, and only none, log "
            "and fixed can be read. Work a tied one out in the model, and leave its lines out."
        )
    if missing := [key for key in ("parnme", "partrans", *_NUMBERS) if key not in given]:
        raise InputError(f"line {line}: the row has no {missing[0].upper()}. Fill it in.")
    numbers = []
    for column in _NUMBERS:
        try:
            numbers.append(read_finite(given[column], read_number))
        except ValueError as error:
            raise InputError(f"line {line}, {column.upper()}: {error}.") from None
    *values, scale, offset = numbers
    if not scale:
        raise InputError(f"line {line}: SCALE must not be zero.")
    start, *ends = (simplest(float(value * scale + offset)) for value in values)
    parameter: dict[str, Any] = {"name": read_text(given["parnme"]), "start": start}
    transform = given["partrans"].lower()
    parameter |= {"fixed": True} if transform == "fixed" else {"min": min(ends), "max": max(ends)}
    if transform == "log" and min(ends) > 0:
        parameter["log"] = True
    return _Entry(line, parameter, scale, offset)
