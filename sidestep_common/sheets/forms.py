"""Sheets for a form, where a person sees which column was taken for what, and can say otherwise."""

import csv
import io
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.cells import read_text
from sidestep_common.sheets.columns import (
    HEADER_ROWS,
    NO_GOALS,
    Columns,
    Goals,
    match,
    quantities_among,
    roles_among,
)
from sidestep_common.sheets.fields import fields_of
from sidestep_common.sheets.measurements import held_values, measurements_in
from sidestep_common.sheets.numbers import (
    StoredNumber,
    StoredPercentage,
    looks_like_number,
    written,
)
from sidestep_common.sheets.parameters import check_rows, is_prose, parameters_in
from sidestep_common.sheets.rows import Grid, Table

Chosen = dict[str, int]  # the column for each key
Read = tuple[list[dict[str, Any]], list[str]]  # the rows, and remarks on what was assumed


class Factors:
    """A row for each parameter. The keys are fields."""

    def guess(self, table: Table) -> Chosen:
        fields = fields_of(table.headings)
        return {f: at for at, f in enumerate(fields) if f and not is_prose(table, at, f)}

    def read(self, table: Table, chosen: Chosen) -> Read:
        fields = {column: field for field, column in chosen.items()}
        found, notes = parameters_in(table, [fields.get(at) for at in range(len(table.headings))])
        if nameless := [line for line, each in found.items() if "name" not in each]:
            raise SheetError(f"line {nameless[0]}: the row has no name. Fill it in, or remove it.")
        check_rows(list(found), list(found.values()))
        return list(found.values()), notes


class Results(NamedTuple):
    """A row for each measurement. The keys are roles, and "=" before a parameter or a metric."""

    parameters: list[dict[str, Any]]
    metrics: list[str]
    named: bool
    goals: Goals = NO_GOALS

    def guess(self, table: Table) -> Chosen:
        names = [*(each["name"] for each in self.parameters), *self.goals.objectives, *self.metrics]
        found = match(table.headings, {f"={name}": name for name in names}, strict=False)
        free = {at: read_text(c) for at, c in enumerate(table.headings) if at not in found.values()}
        return found | roles_among(free, self.goals)

    def read(self, table: Table, chosen: Chosen) -> Read:
        named = {key[1:]: column for key, column in chosen.items() if key.startswith("=")}
        held = held_values(self.parameters)
        needed = [f"={each['name']}" for each in self.parameters if each["name"] not in held]
        needed += [f"={name}" for name in self.goals.objectives] or ["reading"]
        if missing := [key for key in needed if key not in chosen]:
            raise SheetError(f"no column is chosen for {missing[0].removeprefix('=')!r}.")
        metrics = [name for name in self.metrics if name in named]
        free = {
            at: read_text(cell)
            for at, cell in enumerate(table.headings)
            if at not in chosen.values() and read_text(cell) not in self.metrics
        }
        columns = Columns(table, named, chosen, quantities_among(table, free), self.goals)
        rows, notes = measurements_in(columns, self.parameters, metrics)
        entries = [{"line": r.line, **r.entry(self.parameters, named=self.named)} for r in rows]
        return entries, notes


def likeliest_table(grids: Iterable[Grid], guess: Callable[[Table], Chosen]) -> Table | None:
    """The header is the row with the most known headings, or else the first that is no title."""
    tables = [
        Table(grid, row.cells, row.line, grid.rows[index + 1 :])
        for grid in grids
        for index, row in enumerate(grid.rows[:HEADER_ROWS])
        if sum(map(bool, row.cells)) > 1 and not any(map(looks_like_number, row.cells))
    ]
    return max(tables, key=lambda table: len(guess(table)), default=None)


def as_copied(sheet: Grid) -> list[list[str]]:
    """A workbook's cells as the text that copying them would give, but with every digit."""
    rows = {row.line: list(map(_text, row.cells)) for row in sheet.rows}
    return [rows.get(line, []) for line in range(1, max(rows, default=0) + 1)]


def as_text(sheet: Grid) -> str:
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(
        as_copied(sheet)
    )
    return text.getvalue()


def _text(cell: str) -> str:
    if not isinstance(cell, StoredNumber):
        return cell
    percent = isinstance(cell, StoredPercentage)
    text = f"{Decimal(cell).scaleb(2):f}" if percent else str(cell)
    return written(text) + "%" * percent
