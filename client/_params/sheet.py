"""Tables with one parameter a row: sheets, and the headerless lines of chess engine tuners."""

from collections.abc import Iterable
from typing import Any

from client._errors import InputError
from client._params import chess, tuner_tables, unread
from client._params.model import ParameterFile
from sidestep_common.sheets.fields import fields_of
from sidestep_common.sheets.parameters import check_rows, is_prose, parameters_in
from sidestep_common.sheets.rows import Grid, Row, Table, only_one

HEADER_ROWS = 20
_ENOUGH = ({"start"}, {"min", "max"}, {"range"}, {"choices"}, {"levels"})


def read_sheet(grids: Iterable[Grid]) -> ParameterFile:
    grids = list(grids)
    table = only_one(map(_find_table, grids))
    if table is None:
        raise InputError(
            "no line is a header with the column 'name', and 'start' or 'min' and 'max'. Nor does "
            "it start with a fishtest or OpenBench line, "
            f"name,[int|float,]start,min,max,c_end,r_end.{_nearly_a_header(grids)}"
        )
    fields = _fields(table)
    found, notes = parameters_in(table, fields)
    columns = chess.columns_for(fields)
    required = [field for field in columns if field != "type"] or ["name"]
    for line, parameter in found.items():
        _check_whole(line, parameter, required)
    lines, parameters = list(found), list(found.values())
    check_rows(lines, parameters)

    if columns:
        file = tuner_tables.tuner_table(table, fields, found, columns)
    else:
        file = ParameterFile({"parameters": parameters})
        notes += unread.review(table, fields, found)
        if chess.stated_schedule("\n".join(map(_text, table.grid.rows[:HEADER_ROWS]))):
            raise InputError(
                "this tune's table has no columns c_end and r_end, which its gains follow from. "
                "Add them, or give the lines that the tune was started with."
            )
    file.lines, file.notes = lines, notes + file.notes
    return file


def _fields(table: Table) -> list[str | None]:
    # A heading that begins with # sets its column aside, unless it makes the line a comment.
    titles = [
        "" if at and title.startswith("#") else title for at, title in enumerate(table.headings)
    ]
    fields = fields_of(tuner_tables.from_the_result(titles))
    fields = [None if is_prose(table, at, field) else field for at, field in enumerate(fields)]
    for field in filter(None, fields):
        if fields.count(field) > 1:
            raise InputError(f"line {table.header_line}: two columns give {field}. Keep one.")
    return unread.with_start(table._replace(headings=titles), fields)


def _find_table(grid: Grid) -> Table | None:
    rows = grid.rows
    for index, row in enumerate(rows):
        if _is_header(row, grid.delimiter):
            return Table(grid, row.cells, row.line, rows[index + 1 :])
    for index, row in enumerate(rows):
        if not row.is_comment and (headings := chess.implied_columns(row.cells)):
            return Table(grid, headings, row.line, rows[index:])
        if len(row.cells) > 3 and not (row.is_comment or chess.stated_schedule(_text(row))):
            break  # too much for a title, and a damaged first line must not be skipped
    return None


def _text(row: Row) -> str:
    return ", ".join(row.cells)


def _nearly_a_header(grids: list[Grid]) -> str:
    for row in (row for grid in grids for row in grid.rows[:HEADER_ROWS]):
        fields = fields_of(row.cells)
        unknown = [cell for cell, field in zip(row.cells, fields, strict=True) if not field]
        if "name" in fields and unknown:
            return f" Line {row.line} would be one, but {unknown[0]!r} is not a known column."
    return ""


def _is_header(row: Row, delimiter: str) -> bool:
    fields = fields_of(tuner_tables.from_the_result(row.cells))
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
