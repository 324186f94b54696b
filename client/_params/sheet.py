"""Tables with one parameter a row: sheets, and the headerless lines of chess engine tuners."""

from collections.abc import Iterable
from typing import Any

from client._errors import InputError
from client._params import chess
from client._params.model import ParameterFile
from sidestep_common.sheets.fields import fields_of
from sidestep_common.sheets.parameters import check_rows, is_prose, parameters_in
from sidestep_common.sheets.rows import Grid, Row, Table, only_one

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
    fields = [None if is_prose(table, at, field) else field for at, field in enumerate(fields)]
    for field in filter(None, fields):
        if fields.count(field) > 1:
            raise InputError(f"line {table.header_line}: two columns give {field}. Keep one.")
    found, notes = parameters_in(table, fields)
    columns = chess.columns_for(fields)
    required = [field for field in columns if field != "type"] or ["name"]
    for line, parameter in found.items():
        _check_whole(line, parameter, required)
    lines, parameters = list(found), list(found.values())
    check_rows(lines, parameters)

    plain = ParameterFile({"parameters": parameters})
    file = chess.tuner_file(parameters, columns) if columns else plain
    file.lines, file.notes = lines, notes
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


def _check_whole(line: int, parameter: dict[str, Any], required: list[str]) -> None:
    missing = [field for field in required if field not in parameter]
    if not (parameter.get("type") == "bool" or any(each <= parameter.keys() for each in _ENOUGH)):
        missing.append("start, and not both bounds")
    if missing:
        raise InputError(
            f"line {line}: the row has no {missing[0]}. "
            "Fill it in, or begin the line with # if it is not a parameter."
        )
