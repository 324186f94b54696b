"""Tables with one parameter a row: CSV, TSV, and the headerless lines of chess engine tuners."""

import csv
import io
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from client._errors import InputError
from client._params.fields import NUMBERS, fields_of, heading, read_cell
from client._params.model import ParameterFile
from client._params.numbers import NumberReader, looks_like_number

FISHTEST = ["name", "start", "min", "max", "c_end", "r_end"]
OPENBENCH = ["name", "type", "start", "min", "max", "c_end", "r_end"]

_TOTALS = ("total", "totals", "grand_total", "sum", "summe", "gesamt")
_DELIMITERS = ",;\t| "
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    delimiter: str
    headings: list[str]
    header_line: int
    rows: list[Row]


def read_sheet(text: str) -> ParameterFile:
    table = _find_table(text.translate(_INVISIBLE))
    fields = fields_of(table.headings)
    for field in filter(None, fields):
        if fields.count(field) > 1:
            raise InputError(f"line {table.header_line}: two columns give {field}. Keep one.")
    rows = [(row.line, cells) for row in table.rows if (cells := _by_field(row, fields, table))]
    if not rows:
        raise InputError(
            f"line {table.header_line}: no parameter follows the header. Add a row for each."
        )

    read_number = NumberReader(
        (cells.get(field, "") for _, cells in rows for field in NUMBERS), table.delimiter
    )
    required = FISHTEST if {"c_end", "r_end"} & set(fields) else ["name", "start"]
    parameters = [_parameter(line, cells, required, read_number) for line, cells in rows]
    _check_rows([line for line, _ in rows], parameters)

    file = ParameterFile({"parameters": parameters}, lines=[line for line, _ in rows])
    if required is FISHTEST:
        file.form = "openbench" if "type" in fields else "fishtest"
    if ignored := [
        cell for cell, field in zip(table.headings, fields, strict=True) if cell and not field
    ]:
        file.notes.append(f"ignoring the columns {', '.join(map(repr, ignored))}.")
    return file


def _find_table(text: str) -> Table:
    splits = {delimiter: list(_rows(text, delimiter)) for delimiter in _DELIMITERS}
    for delimiter, rows in splits.items():
        for index, row in enumerate(rows):
            if {"name", "start"} <= set(fields_of(row.cells)) and _is_header(row, delimiter):
                return Table(delimiter, row.cells, row.line, rows[index + 1 :])
        for index, row in enumerate(rows):
            if headings := _implied_headings(row.cells):
                return Table(delimiter, headings, row.line, rows[index:])
            if len(row.cells) > 3 and not _is_comment(row):
                break  # too much for a title, and a damaged first line must not be skipped
    raise InputError(
        "no line is a header with the columns 'name' and 'start' (min, max, type, step, log and "
        "scale are optional). Nor does it start with a fishtest or OpenBench line, "
        "name,[int|float,]start,min,max,c_end,r_end."
    )


def _is_header(row: Row, delimiter: str) -> bool:
    """Split at spaces, a sentence that mentions a name and a start would pass for a header."""
    return delimiter != " " or all(fields_of(row.cells)[:2])


def _implied_headings(cells: list[str]) -> list[str] | None:
    # Not all five, so that a line with a bad number is reported as such.
    if sum(map(looks_like_number, cells[-5:])) < 4 or cells[0].startswith(("#", "//")):
        return None
    if len(cells) == len(OPENBENCH) and cells[1].lower() in ("int", "float"):
        return OPENBENCH
    return FISHTEST if len(cells) == len(FISHTEST) else None


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            cells = [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {line}: {error}. Is this a text file, with its quotes closed?"
        ) from None


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "//"))


def _by_field(row: Row, fields: list[str | None], table: Table) -> dict[str, str] | None:
    """A row's cells under the known headings, or None if it holds no parameter."""
    if _is_comment(row) or row.cells == table.headings:
        return None
    if all(re.fullmatch(r"(:?[-=]{2,}:?)?", cell) for cell in row.cells):  # a ruled line
        return None
    if any(re.search(rf"[\r\n].*{re.escape(table.delimiter)}\s*-?\d", cell) for cell in row.cells):
        raise InputError(
            f"line {row.line}: a quote opens here and swallows the next row. Close it."
        )
    if len(row.cells) > len(fields):
        raise InputError(
            f"line {row.line}: there are {len(row.cells)} cells for {len(fields)} columns. "
            f"Quote any cell that holds {table.delimiter!r}, or give the extra column a heading."
        )
    cells = {field: cell for field, cell in zip(fields, row.cells, strict=False) if field and cell}
    # Neither a name nor a number: a row of units or remarks.
    return cells if "name" in cells or any(map(looks_like_number, cells.values())) else None


def _parameter(
    line: int, cells: dict[str, str], required: list[str], read_number: NumberReader
) -> dict[str, Any]:
    parameter = {}
    for field, cell in cells.items():
        try:
            if (value := read_cell(field, cell, read_number)) is not None:
                parameter[field] = value
        except ValueError as error:
            raise InputError(f"line {line}, {field}: {error}.") from None
    if missing := [field for field in required if field not in parameter]:
        raise InputError(
            f"line {line}: the row has no {missing[0]}. "
            "Fill it in, or begin the line with # if it is not a parameter."
        )
    return parameter


def _check_rows(lines: list[int], parameters: list[dict[str, Any]]) -> None:
    first_lines: dict[str, int] = {}
    for line, parameter in zip(lines, parameters, strict=True):
        if (first := first_lines.setdefault(parameter["name"], line)) != line:
            raise InputError(
                f"line {line}: {parameter['name']!r} is on line {first} too. Rename or remove one."
            )
    *others, last = parameters
    if (
        others
        and heading(last["name"]) in _TOTALS
        and math.isclose(last["start"], sum(each["start"] for each in others), rel_tol=0.01)
    ):
        raise InputError(f"line {lines[-1]}: this looks like a row of totals. Remove or rename it.")
