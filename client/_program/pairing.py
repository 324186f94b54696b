"""Which column of a program's output stands for each column of the measured table."""

import difflib
import re
from typing import NamedTuple

from client._optimize.measurement import MeasurementError
from sidestep_common.sheets.printed import Printed, bare_table, headed_tables
from sidestep_common.sheets.targets import Column, Targets
from sidestep_common.sheets.units import bare, column_headed, factor, split_unit, stated_unit

_TIME = ("time", "t")


class Mismatch(MeasurementError):
    """The tables do not line up."""


class WrongColumns(Mismatch):
    """And they would not at any other point."""


class Found(NamedTuple):
    """Where one quantity is. The factors turn the program's units into the measured table's."""

    quantity: Column
    table: Printed
    place: int
    title: str
    factor: float
    has_unit: bool
    keys: dict[Column, int]
    time: int | None
    time_title: str
    time_factor: float
    has_time_unit: bool


def find_columns(lines: list[str], targets: Targets) -> list[Found]:
    needed = [key for key in targets.keys if key not in targets.optional]
    needed += [targets.time] if targets.time else []
    columns = [*needed, *targets.quantities]
    by_number = not targets.has_header or any(map(_number_of, columns, [targets] * len(columns)))
    titles = [each.theirs for each in columns if targets.has_header or each.theirs != each.title]
    titles += _TIME if _is_time(targets.time) else ()
    tables = headed_tables(lines, titles)
    found = []
    for quantity in targets.quantities:
        placed = ((x, _by_name(x, [quantity, *needed], targets)) for x in reversed(tables))
        whole = [(table, places) for table, places in placed if places]
        if not whole:
            return _by_place(lines, targets, columns, tables, by_number)
        table, places = next((each for each in whole if each[0].rows), whole[0])
        found.append(_found(quantity, table, places, targets))
    return found


def _is_time(column: Column | None) -> bool:
    return column is not None and bare(split_unit(column.theirs)[0]) in _TIME


def _number_of(column: Column, targets: Targets) -> int | None:
    """As --fit-column 'Voltage=4' gives it."""
    name = split_unit(column.theirs)[0]
    is_stated = column.theirs != column.title or not targets.has_header
    return int(name) if is_stated and re.fullmatch(r"[1-9]\d{0,3}", name) else None


def _place(column: Column, headings: list[str]) -> int | None:
    titles = [column.theirs, *(_TIME if _is_time(column) else ())]
    return next((at for x in titles if (at := column_headed(x, headings)) is not None), None)


def _by_name(table: Printed, columns: list[Column], targets: Targets) -> dict[Column, int] | None:
    places = {each: _place(each, table.headings) for each in [*columns, *targets.optional]}
    known = {each: at for each, at in places.items() if at is not None}
    return known if known.keys() >= set(columns) else None


def _by_place(
    lines: list[str],
    targets: Targets,
    columns: list[Column],
    headed: list[Printed],
    by_number: bool,
) -> list[Found]:
    """Where either table has no header, the columns go in the measured table's order."""
    table, headings = bare_table(lines) or (None, [])
    headed = [each for each in headed if each.rows or table is None]
    if headed and not by_number:
        best = max(headed, key=lambda x: sum(_place(c, x.headings) is not None for c in columns))
        raise _unnamed(columns, best.headings, targets)
    if table is None:
        last = next((line for line in reversed(lines) if line.strip()), "")
        said = f"It ends {last.strip()[-200:]!r}" if last else "It is empty"
        raise Mismatch(
            f"The output holds no table. {said}. For a table in a file, add --read FILE."
        )
    if headings and not by_number:
        raise _unnamed(columns, headings, targets)
    width = len(table.rows[0].cells)
    # ngspice's wrdata repeats the time before each vector.
    is_paired = width % 2 == 0 and width > len(columns) and targets.time is not None
    is_paired = is_paired and all(table.texts(at) == table.texts(0) for at in range(2, width, 2))
    own = [0, *range(1, width, 2)] if is_paired else list(range(width))
    order = sorted(columns)
    places = dict(zip(order, own, strict=True)) if len(own) == len(order) else {}
    if targets.time and not places:
        places[targets.time] = 0
    for each in columns:
        if each.theirs != each.title and (number := _number_of(each, targets)):
            places[each] = number - 1
    if lost := [each for each in columns if places.get(each, width) >= width]:
        raise WrongColumns(
            f"The program's table has {width} columns, which cannot be paired by name with the "
            f"measured {', '.join(repr(each.title) for each in order)}. Have it print a header, or "
            f"give the column's number: {_option(lost[0], targets)} '{lost[0].title}={width}'."
        )
    return [_found(each, table, places, targets) for each in targets.quantities]


def _option(column: Column, targets: Targets) -> str:
    if column == targets.time:
        return "--fit-time"
    return "--fit-key" if column in targets.keys else "--fit-column"


def _unnamed(columns: list[Column], headings: list[str], targets: Targets) -> WrongColumns:
    places = {each: _place(each, headings) for each in columns}
    lost = next((each for each, at in places.items() if at is None), columns[-1])
    free = [x for at, x in enumerate(headings) if x and at not in places.values() and x != "Index"]
    near = difflib.get_close_matches(lost.theirs, free, 1, 0.3) or free[:1] or ["HEADING"]
    is_spare = lost in targets.quantities and len(targets.quantities) > 1
    return WrongColumns(
        f"The program's table has no column {lost.theirs!r}. It has "
        f"{', '.join(repr(each) for each in headings[:20] if each)}. If it has another heading, "
        f"say so: {_option(lost, targets)} '{lost.title}={near[0]}'."
        + " Only the columns that --fit-column names are then compared."
        * is_spare
    )


def _found(quantity: Column, table: Printed, places: dict[Column, int], targets: Targets) -> Found:
    if row := table.fault or (None if table.rows else table.misfit):
        raise Mismatch(
            f"Line {row.line} of the output has {len(row.cells)} cells for {len(table.headings)} "
            f"columns: {' '.join(row.cells)[:200]!r}."
        )
    if not table.rows:
        raise Mismatch("The program's table has a header and no rows.")

    def described(column: Column) -> tuple[str, float, bool]:
        at = places[column]
        title = table.headings[at] if table.headings else ""
        # Brackets that both names have, as in v(m), are no unit.
        stated = "" if column.theirs in (column.title, title) else stated_unit(column.theirs)
        unit, ours = stated or stated_unit(title), stated_unit(column.title)
        if (scale := factor(unit, ours)) is None and column.theirs == column.title:
            raise WrongColumns(f"{column.title!r} and the program's {title!r} differ in unit.")
        return repr(title) if title else f"column {at + 1}", scale or 1.0, bool(unit)

    keys = {key: places[key] for key in targets.keys if key in places}
    time = (
        (places[targets.time], *described(targets.time)) if targets.time else (None, "", 1.0, False)
    )
    return Found(quantity, table, places[quantity], *described(quantity), keys, *time)
