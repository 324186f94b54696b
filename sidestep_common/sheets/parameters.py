"""Rows with one parameter each."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import Any

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.blanks import Continued, lack_of_value
from sidestep_common.sheets.cells import is_blank, read_field, read_flag, split_range
from sidestep_common.sheets.fields import NUMBERS, SWITCH_HEADINGS, USUAL_HEADINGS, heading
from sidestep_common.sheets.numbers import NumberReader, looks_like_number
from sidestep_common.sheets.rows import Row, Table
from sidestep_common.sheets.spaces import looks_like_condition, read_levels, read_start, read_when

_LISTS = ("choices", "levels")
_TOTALS = ("total", "totals", "grand_total", "sum", "summe", "gesamt")


def parameters_in(
    table: Table, fields: list[str | None]
) -> tuple[dict[int, dict[str, Any]], list[str]]:
    """By line, what each row says, given the field of each column; and what was assumed."""
    rows = [(row.line, cells) for row in table.body() if (cells := _by_field(row, fields))]
    # A parameter's cells may be merged down, beside several rows of remarks.
    rows = rows[:1] + [
        (line, cells)
        for (_, above), (line, cells) in pairwise(rows)
        if not (isinstance(cells.get("name"), Continued) and cells == above)
    ]
    if not rows:
        raise SheetError(
            f"line {table.header_line}: no parameter follows the header. Add a row for each."
        )

    numbers = [cells.get(field, "") for _, cells in rows for field in NUMBERS]
    numbers += [end for _, cells in rows for end in split_range(cells.get("range", "")) or ()]
    read_number = NumberReader(numbers, table.grid.delimiter)
    found = {line: _parameter(line, cells, read_number) for line, cells in rows}
    parents = {each["name"]: each for each in found.values() if "name" in each}
    for line, cells in rows:
        if not is_blank(cells.get("when", "")):
            with _at(line, "when"):
                found[line]["when"] = read_when(cells["when"], parents, read_number)
    notes = list(read_number.notes)
    marks = {line: cells["vary"] for line, cells in rows if not is_blank(cells.get("vary", ""))}
    if marks and all(map(read_flag, marks.values())):
        for line in (
            found.keys() - marks.keys()
        ):  # where only some are ticked, the rest are not to vary
            found[line]["fixed"] = True
    for field, title in zip(fields, table.headings, strict=False):
        if field == "vary" or (field == "fixed" and _is_loose(title)):
            held = [repr(each.get("name")) for each in found.values() if each.get("fixed")]
            notes += [f"not tuning {', '.join(held)}, as the column {title!r} says."] * bool(held)
    return found, notes


def is_prose(table: Table, index: int, field: str | None) -> bool:
    """A heading such as 'Kind' or 'From' may as well stand over remarks."""
    if field == "when":
        cells = [cell for row in table.body() for cell in row.cells[index : index + 1]]
        return not any(map(looks_like_condition, cells))
    if field in (None, "name", "start") or heading(table.headings[index]) in USUAL_HEADINGS:
        return False
    cells = [row.cells[index] for row in table.rows if "".join(row.cells[index : index + 1])]
    if _is_loose(table.headings[index]):
        return not all(map(_is_flag, _column(table, index)))
    for cell in cells:
        with suppress(ValueError):
            if (
                lack_of_value(cell)
                or any(map(str.isdigit, cell))
                or read_field("choices" if field == "levels" else str(field), cell, float)
            ):
                return False
    return bool(cells) and field != "vary"


def _is_loose(title: str) -> bool:
    return heading(title).replace("_", "") in SWITCH_HEADINGS


def _column(table: Table, index: int) -> list[str]:
    """Its cells in the rows that hold a number, which a row of units does not."""
    rows = (row.cells for row in table.body() if any(map(looks_like_number, row.cells)))
    return [cells[index] for cells in rows if len(cells) > index and not is_blank(cells[index])]


def _is_flag(cell: str) -> bool:
    try:
        read_flag(cell)
    except ValueError:
        return bool(lack_of_value(cell))  # to be refused as such
    return True


def _by_field(row: Row, fields: list[str | None]) -> dict[str, str] | None:
    """A row's cells under the known headings, or None if it holds no parameter."""
    cells = {field: cell for field, cell in zip(fields, row.cells, strict=False) if field and cell}
    if all(looks_like_number(cells.get(end, "")) for end in ("min", "max")):
        for field in _LISTS:  # the levels of a designed experiment
            cells.pop(field, None)
    # With no name and no value, it is a row of units or remarks.
    has_values = split_range(cells.get("range", "")) or any(
        re.search("[|;,]", cells.get(field, "")) for field in _LISTS
    )
    is_parameter = "name" in cells or has_values or any(map(looks_like_number, cells.values()))
    return cells if is_parameter else None


def _parameter(line: int, cells: dict[str, str], read_number: NumberReader) -> dict[str, Any]:
    parameter: dict[str, Any] = {}
    # How a start reads depends on the type and the choices, and choices overrule a type.
    for field in sorted(cells, key=lambda field: (field == "start", field in _LISTS)):
        cell = cells[field]
        with _at(line, field):
            if cause := lack_of_value(cell):
                raise ValueError(cause)
            if field == "start":
                parameter |= read_start(cell, parameter, read_number)
            elif field == "levels":
                parameter |= read_levels(cell, parameter, read_number)
            elif field != "when":  # which is read once its parents are
                parameter |= read_field(field, cell, read_number)
    return parameter


@contextmanager
def _at(line: int, field: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise SheetError(f"line {line}, {field}: {error}.") from None


def check_rows(lines: list[int], parameters: list[dict[str, Any]]) -> None:
    first_lines: dict[str, int] = {}
    for line, parameter in zip(lines, parameters, strict=True):
        if (first := first_lines.setdefault(parameter["name"], line)) != line:
            raise SheetError(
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
        raise SheetError(f"line {lines[-1]}: this looks like a row of totals. Remove or rename it.")
