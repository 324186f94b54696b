"""A measured table that a simulator is fitted to: its values, their errors and their keys."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.blanks import lack_of_value
from sidestep_common.sheets.cells import is_blank, read_finite, read_text, word
from sidestep_common.sheets.fields import heading
from sidestep_common.sheets.layout import NO_HEADER, is_value, table_in
from sidestep_common.sheets.marks import ColumnReader
from sidestep_common.sheets.measurements import SUMMARIES
from sidestep_common.sheets.moments import MomentReader, has_date, is_moment
from sidestep_common.sheets.numbers import NumberReader, StoredPercentage, marks_in
from sidestep_common.sheets.roles import Roles, Stated, roles_of
from sidestep_common.sheets.rows import Row, Table
from sidestep_common.sheets.source import Source
from sidestep_common.sheets.units import factor, stated_unit

MOST_VALUES = 10_000
_MOST_LINES = 20 * MOST_VALUES
_NO_DATA = re.compile(r"-9{3,}(\.9+|\.0)?")  # as loggers mark a gap
_MISSING = ("?", ".", "--", "missing", "nd", "n.d.", "n.a.")


class Column(NamedTuple):
    place: int
    title: str
    theirs: str  # the heading to look for in the program's table


class Target(NamedTuple):
    quantity: Column
    row: int
    value: float
    error: float | None


@dataclass
class Targets:
    """`values` go a quantity at a time, without the gaps. Dates and clocks are in seconds."""

    values: list[Target]
    quantities: list[Column]
    keys: dict[Column, list[str]]  # each row's cell
    optional: list[Column]  # keys that the program may leave out
    time: Column | None
    times: list[float]
    time_cells: list[str]
    row_count: int
    has_header: bool
    notes: list[str]

    @property
    def is_clocked(self) -> bool:
        return any(map(is_moment, self.time_cells))

    @property
    def is_dated(self) -> bool:
        return any(map(has_date, self.time_cells))


def targets_in(source: Source, stated: Stated) -> Targets:
    if source.text.count("\n") > _MOST_LINES:
        raise _too_many(f"over {_MOST_LINES:,} lines")
    table = table_in(source)
    rows = [row for row in table.body() if _is_measurement(row)]
    width = max([len(table.headings), *(len(row.cells) for row in rows)])
    table = table._replace(headings=table.headings + [""] * (width - len(table.headings)))
    roles = roles_of(table.headings, [_cells(rows, at) for at in range(width)], stated)
    rows = [row for row in rows if not all(_is_gap(_cell(row, at)) for at in roles.quantities)]
    return _Reader(table, rows, roles).targets()


def _is_measurement(row: Row) -> bool:
    """As opposed to a remark or a summary."""
    return any(map(is_value, row.cells)) and not SUMMARIES.fullmatch(heading(row.cells[0]))


def _is_gap(cell: str) -> bool:
    return is_blank(cell) or word(cell) in _MISSING


def _cell(row: Row, at: int) -> str:
    return row.cells[at] if at < len(row.cells) else ""


def _cells(rows: list[Row], at: int) -> list[str]:
    return [_cell(row, at) for row in rows]


def _too_many(count: str) -> SheetError:
    return SheetError(
        f"it holds {count}, and a study takes {MOST_VALUES:,} values. Keep fewer rows, average "
        "stretches of them, or choose columns with --fit-column."
    )


class _Reader:
    def __init__(self, table: Table, rows: list[Row], roles: Roles) -> None:
        self._table, self._rows, self._roles = table, rows, roles
        self._marks = marks_in(cell for row in rows for cell in row.cells)
        self._notes: list[str] = []

    def targets(self) -> Targets:
        roles, table, rows = self._roles, self._table, self._rows
        self._check_widths()
        values = [each for at in roles.quantities for each in self._quantity(at)]
        if not values:
            raise SheetError("it holds no measured value.")
        if len(values) > MOST_VALUES:
            raise _too_many(f"{len(values):,} values")
        for at in (*roles.keys, roles.time):
            if at is not None and (
                empty := [
                    x
                    for x in rows
                    if is_blank(_cell(x, at)) and (at == roles.time or not _cell(x, at))
                ]
            ):
                raise SheetError(
                    f"line {empty[0].line}: the row has no {table.headings[at]}. "
                    "Fill it in, or begin the line with # to leave it out."
                )
        optional = [at for at in roles.optional if all(_cells(rows, at))]
        keys = {
            self._column(x): list(map(read_text, _cells(rows, x))) for x in roles.keys + optional
        }
        times = [] if roles.time is None else self._times(roles.time)
        return Targets(
            values,
            list(dict.fromkeys(each.quantity for each in values)),
            keys,
            list(map(self._column, optional)),
            None if roles.time is None else self._column(roles.time),
            times,
            [] if roles.time is None else _cells(rows, roles.time),
            len(rows),
            table.header_line != NO_HEADER,
            self._remarks(values, optional),
        )

    def _check_widths(self) -> None:
        """Between spaces, an empty cell leaves no trace of which column it was in."""
        headings, roles = self._table.headings, self._roles
        for row in self._rows if self._table.grid.delimiter == " " else ():
            if len(row.cells) < len(headings) and len(roles.quantities) > 1:
                raise SheetError(
                    f"line {row.line}: there are {len(row.cells)} cells for {len(headings)} "
                    "columns. Write nan in a gap."
                )

    def _column(self, at: int) -> Column:
        title = self._table.headings[at]
        return Column(at, title, self._roles.theirs.get(at, title))

    def _read(self, at: int, cells: list[str], read: Callable[[str], float]) -> list[float]:
        numbers = []
        for row, cell in zip(self._rows, cells, strict=True):
            try:
                if not _is_gap(cell) and (lack := lack_of_value(cell)):
                    raise ValueError(lack)
                numbers.append(math.nan if _is_gap(cell) else float(read_finite(cell, read)))
            except ValueError as error:
                raise SheetError(f"line {row.line}, {self._table.headings[at]}: {error}.") from None
        return numbers

    def _numbers(self, at: int, unit: str = "") -> list[float]:
        unit = unit or stated_unit(self._table.headings[at])
        cells = [_without(unit, cell) for cell in _cells(self._rows, at)]
        read = ColumnReader(cells, None, self._table.grid.delimiter, self._marks, is_ours=False)
        numbers = self._read(at, cells, read)
        self._notes += read.notes
        return numbers

    def _times(self, at: int) -> list[float]:
        cells = _cells(self._rows, at)
        is_clocked = any(map(is_moment, cells))
        times = self._read(at, cells, MomentReader(cells)) if is_clocked else self._numbers(at)
        for row, cell, time in zip(self._rows, cells, times, strict=True):
            if math.isnan(time):
                raise SheetError(f"line {row.line}: {cell!r} is no time. Fill it in.")
        return times

    def _quantity(self, at: int) -> list[Target]:
        column, values = self._column(at), self._numbers(at)
        if self._table.headings.count(column.title) > 1:
            raise SheetError(f"two columns are headed {column.title!r}. Rename or remove one.")
        marked = {value for value in values if _NO_DATA.fullmatch(repr(value))}
        others = [value for value in values if value not in marked and not math.isnan(value)]
        if marked and min(others, default=0) > max(marked) / 2:  # or it may be a real value
            self._notes.append(f"taking {max(marked):g} under {column.title!r} for a gap.")
            values = [math.nan if value in marked else value for value in values]
        targets = []
        for index, (value, error) in enumerate(zip(values, self._errors(at, values), strict=True)):
            if math.isnan(value):
                continue
            if error is not None and not error > 0:
                raise SheetError(
                    f"line {self._rows[index].line}: the error of {column.title} is "
                    f"{'missing' if math.isnan(error) else f'{error:g}'}, and must be above 0. "
                    "Fill it in, or give one for all rows with --fit-error."
                )
            targets.append(Target(column, index, value, error))
        return targets

    def _errors(self, at: int, values: list[float]) -> list[float] | list[None]:
        source, headings = self._roles.errors.get(at), self._table.headings
        if source is None:
            return [None] * len(values)
        own = stated_unit(headings[at])
        if isinstance(source, str):
            is_share = source.endswith("%")
            try:
                sizes = [NumberReader([], ",")(source.removesuffix("%"))] * len(values)
            except ValueError as error:
                raise SheetError(f"--fit-error: {error}.") from None
        else:
            cells = _cells(self._rows, source)
            in_percent = any(isinstance(x, StoredPercentage) or x.endswith("%") for x in cells)
            unit = "%" if in_percent else stated_unit(headings[source])
            is_share = unit == "%" != own
            scale = factor(unit, own) or 1.0
            sizes = [scale * size for size in self._numbers(source, unit)]
        return [
            size * abs(x) / 100 if is_share else size for size, x in zip(sizes, values, strict=True)
        ]

    def _remarks(self, values: list[Target], optional: list[int]) -> list[str]:
        roles, headings = self._roles, self._table.headings
        said = []
        for at in roles.quantities:
            error = roles.errors.get(at)
            error = repr(headings[error]) if isinstance(error, int) else error
            said.append(f"{headings[at]!r}" + (f" ± {error}" if error else ""))
        how = [f"by {headings[at]!r}" for at in roles.keys]
        how += [] if roles.time is None else [f"along {headings[roles.time]!r}"]
        listed = ", ".join(said[:8]) + f" and {len(said) - 8} more" * (len(said) > 8)
        notes = [f"fitting {len(values):,} values of {listed}, {' and '.join(how) or 'in order'}."]
        used = {*roles.quantities, *roles.keys, *optional, roles.time, *roles.errors.values()}
        if unused := [title for at, title in enumerate(headings) if title and at not in used]:
            notes.append(f"leaving out {', '.join(map(repr, unused[:8]))}.")
        filled = [row for row in self._table.body() if _is_measurement(row)]
        if gaps := len(filled) * len(roles.quantities) - len(values):
            notes.append(f"skipping {gaps:,} gap{'s' * (gaps > 1)}.")
        if len(roles.quantities) > 1 and set(roles.quantities) - roles.errors.keys():
            notes.append("with no errors, large numbers count for more. --fit-error weighs them.")
        return notes + list(dict.fromkeys(self._notes))


def _without(unit: str, cell: str) -> str:
    """A cell may repeat its heading's unit."""
    if isinstance(cell, StoredPercentage) and unit == "%":
        return StoredPercentage(f"{Decimal(cell).scaleb(2):f}")
    return (
        cell.removesuffix(unit).strip() if unit and cell.endswith(unit) and is_value(cell) else cell
    )
