"""Tables with one parameter a row: sheets, and the headerless lines of chess engine tuners."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from client._errors import InputError
from client._params import chess
from client._params.cells import read_field, read_setting, split_range
from client._params.fields import NUMBERS, USUAL_HEADINGS, fields_of, heading
from client._params.model import ParameterFile
from client._params.numbers import NumberReader, looks_like_number
from client._params.rows import Grid, Row, Table, only_one

_TOTALS = ("total", "totals", "grand_total", "sum", "summe", "gesamt")
_ENOUGH = ({"start"}, {"min", "max"}, {"range"}, {"choices"})


def read_sheet(grids: Iterable[Grid]) -> ParameterFile:
    grids = list(grids)
    table = only_one(map(_find_table, grids))
    if table is None:
        raise InputError(
            "no line is a header with the column 'name', and 'start' or 'min' and 'max'. Nor does "
            "it start with a fishtest or OpenBench line, "
            f"name,[int|float,]start,min,max,c_end,r_end.{_nearly_a_header(grids)}"
        )
    fields = fields_of(chess.from_the_result(table.headings))
    fields = [None if _is_prose(table, at, field) else field for at, field in enumerate(fields)]
    for field in filter(None, fields):
        if fields.count(field) > 1:
            raise InputError(f"line {table.header_line}: two columns give {field}. Keep one.")
    rows = [(row.line, cells) for row in table.body() if (cells := _by_field(row, fields))]
    if not rows:
        raise InputError(
            f"line {table.header_line}: no parameter follows the header. Add a row for each."
        )

    numbers = [cells.get(field, "") for _, cells in rows for field in NUMBERS]
    numbers += [end for _, cells in rows for end in split_range(cells.get("range", "")) or ()]
    read_number = NumberReader(numbers, table.grid.delimiter)
    columns = chess.columns_for(fields)
    required = [field for field in columns if field != "type"] or ["name"]
    parameters = [_parameter(line, cells, required, read_number) for line, cells in rows]
    lines = [line for line, _ in rows]
    check_rows(lines, parameters)

    plain = ParameterFile({"parameters": parameters})
    file = chess.tuner_file(parameters, columns) if columns else plain
    file.lines, file.notes = lines, read_number.notes
    if ignored := [
        cell for cell, field in zip(table.headings, fields, strict=True) if cell and not field
    ]:
        file.notes.append(f"ignoring the columns {', '.join(map(repr, ignored))}.")
    return file


def _find_table(grid: Grid) -> Table | None:
    rows = grid.rows
    for index, row in enumerate(rows):
        if _is_header(row, grid.delimiter):
            return Table(grid, row.cells, row.line, rows[index + 1 :])
    for index, row in enumerate(rows):
        if not row.is_comment and (headings := chess.implied_columns(row.cells)):
            return Table(grid, headings, row.line, rows[index:])
        if len(row.cells) > 3 and not row.is_comment:
            break  # too much for a title, and a damaged first line must not be skipped
    return None


def _nearly_a_header(grids: list[Grid]) -> str:
    for row in (row for grid in grids for row in grid.rows[:20]):
        fields = fields_of(row.cells)
        unknown = [cell for cell, field in zip(row.cells, fields, strict=True) if not field]
        if "name" in fields and unknown:
            return f" Line {row.line} would be one, but {unknown[0]!r} is not a known column."
    return ""


def _is_header(row: Row, delimiter: str) -> bool:
    fields = fields_of(row.cells)
    # Split at spaces, a sentence that mentions a name and a start would pass for a header.
    if "name" not in fields or (delimiter == " " and not all(fields[:2])):
        return False
    return any(enough <= set(fields) for enough in _ENOUGH)


def _is_prose(table: Table, index: int, field: str | None) -> bool:
    """A heading such as 'Kind' or 'From' may as well stand over remarks."""
    if field in (None, "name", "start") or heading(table.headings[index]) in USUAL_HEADINGS:
        return False
    cells = [row.cells[index] for row in table.rows if "".join(row.cells[index : index + 1])]
    for cell in cells:
        with suppress(ValueError):
            if any(map(str.isdigit, cell)) or read_field(str(field), cell, float):
                return False
    return bool(cells) and field != "vary"


def _by_field(row: Row, fields: list[str | None]) -> dict[str, str] | None:
    """A row's cells under the known headings, or None if it holds no parameter."""
    cells = {field: cell for field, cell in zip(fields, row.cells, strict=False) if field and cell}
    if all(looks_like_number(cells.get(end, "")) for end in ("min", "max")):
        cells.pop("choices", None)  # the levels of a designed experiment
    # With no name and no value, it is a row of units or remarks.
    has_values = split_range(cells.get("range", "")) or re.search("[|;,]", cells.get("choices", ""))
    is_parameter = "name" in cells or has_values or any(map(looks_like_number, cells.values()))
    return cells if is_parameter else None


def _parameter(
    line: int, cells: dict[str, str], required: list[str], read_number: NumberReader
) -> dict[str, Any]:
    parameter: dict[str, Any] = {}
    # How a start reads depends on the type and the choices, and choices overrule a type.
    for field in sorted(cells, key=lambda field: (field == "start", field == "choices")):
        cell = cells[field]
        try:
            if field != "start":
                parameter |= read_field(field, cell, read_number)
            elif (start := read_setting(cell, parameter, read_number)) is not None:
                parameter["start"] = start
        except ValueError as error:
            raise InputError(f"line {line}, {field}: {error}.") from None
    missing = [field for field in required if field not in parameter]
    if not (parameter.get("type") == "bool" or any(each <= parameter.keys() for each in _ENOUGH)):
        missing.append("start, and not both bounds")
    if missing:
        raise InputError(
            f"line {line}: the row has no {missing[0]}. "
            "Fill it in, or begin the line with # if it is not a parameter."
        )
    return parameter


def check_rows(lines: list[int], parameters: list[dict[str, Any]]) -> None:
    first_lines: dict[str, int] = {}
    for line, parameter in zip(lines, parameters, strict=True):
        if (first := first_lines.setdefault(parameter["name"], line)) != line:
            raise InputError(
                f"line {line}: {parameter['name']!r} is on line {first} too. Rename or remove one."
            )
    *others, last = parameters
    if not (others and heading(last["name"]) in _TOTALS):
        return
    column = "start" if "start" in last else "max"
    *parts, total = (each.get(column) for each in parameters)
    if isinstance(total, int | float) and math.isclose(
        total, sum(part for part in parts if isinstance(part, int | float)), rel_tol=0.01
    ):
        raise InputError(f"line {lines[-1]}: this looks like a row of totals. Remove or rename it.")
