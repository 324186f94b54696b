"""Sheets with one measurement a row: earlier results, and our own sheets filled in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.cells import is_blank, read_setting, read_text, word
from sidestep_common.sheets.columns import Columns, unit_of
from sidestep_common.sheets.fields import heading
from sidestep_common.sheets.numbers import (
    NumberReader,
    StoredNumber,
    StoredPercentage,
    looks_like_number,
)
from sidestep_common.sheets.rows import Row

_TRIAL_ID = re.compile(r"t[0-9a-f]+-\d+")
_SUMMARIES = re.compile(r"(grand_)?totals?|sum|summe|gesamt|mean|average|median|st_?dev")


@dataclass
class Measured:
    """`y` is None where the reading is still to come, or has `failed`."""

    line: int
    point: dict[str, Any]
    y: float | None
    failed: str | None
    standard_error: float | None
    metrics: dict[str, float]
    id: str | None
    trial: str | None
    place: int | None  # among its trial's points, from 1

    @property
    def is_filled(self) -> bool:
        return self.y is not None or self.failed is not None


def held_values(parameters: list[dict[str, Any]]) -> dict[str, Any]:
    """A parameter that is held, or was added later, had one known value all along."""
    return {
        each["name"]: each["start"] if each.get("fixed") else each["earlier"]
        for each in parameters
        if each.get("fixed") or each.get("earlier") is not None
    }


def measurements_in(
    columns: Columns, parameters: list[dict[str, Any]], metrics: Sequence[str]
) -> tuple[list[Measured], list[str]]:
    """The rows, and remarks on what was assumed. `metrics` are among the named columns."""
    reader = _RowReader(columns, parameters, held_values(parameters), metrics)
    rows = [reader(row) for row in reader.rows]
    if not rows:
        raise SheetError(f"line {columns.table.header_line}: no row follows the header.")
    notes = reader.read_number.notes
    reading = columns.table.headings[columns.roles["reading"]]
    if heading(reading) not in ("y", "reading"):
        notes.append(f"the reading is {reading!r}.")
    if reader.percentage and looks_like_number(reader.percentage):
        notes.append(f"reading {reader.percentage}% as {reader.percentage}. Tell others likewise.")
    if others := [name for name in reader.metrics if name not in metrics]:
        notes.append(f"keeping {', '.join(map(repr, others))} beside it.")
    return rows, notes


class _RowReader:
    def __init__(
        self,
        columns: Columns,
        parameters: list[dict[str, Any]],
        known: dict[str, Any],
        limited: Sequence[str],
    ) -> None:
        self._columns, self._known = columns, known
        self._parameters = [each for each in parameters if each["name"] in columns.named]
        self.percentage: str | None = None  # the first among the readings
        bare = map(self._without_units, columns.table.body())
        self.rows = [row for row in bare if self._is_measurement(row)]
        numeric = [*columns.named.values(), *columns.others.values(), columns.roles["reading"]]
        cells = (_cell(row, index) for row in self.rows for index in numeric)
        self.read_number = NumberReader(cells, columns.table.grid.delimiter)
        self.metrics = {name: columns.named[name] for name in limited} | {
            name: index for name, index in columns.others.items() if self._is_all_numbers(index)
        }

    def _without_units(self, row: Row) -> Row:
        """A cell may repeat its heading's unit. A reading in percent is taken as it is shown."""
        cells, reading = list(row.cells), self._columns.roles["reading"]
        choices = {self._columns.named[p["name"]] for p in self._parameters if p.get("choices")}
        for index, (cell, title) in enumerate(
            zip(cells, self._columns.table.headings, strict=False)
        ):
            units = filter(None, [unit_of(title), "%" * (index == reading)])
            if index == reading and isinstance(cell, StoredPercentage):
                cells[index] = StoredNumber(f"{Decimal(cell).scaleb(2):f}")
            elif index not in choices and not isinstance(cell, StoredNumber):
                numbers = (cell.removesuffix(unit).strip() for unit in units if cell.endswith(unit))
                cells[index] = next(filter(looks_like_number, numbers), cell)
        if _cell(row, reading).endswith("%") or isinstance(_cell(row, reading), StoredPercentage):
            self.percentage = self.percentage or cells[reading]
        return row._replace(cells=cells)

    def _is_measurement(self, row: Row) -> bool:
        """As opposed to a row of units, a remark or a summary."""
        settings = [_cell(row, self._columns.named[each["name"]]) for each in self._parameters]
        choices = {word(str(x)) for each in self._parameters for x in each.get("choices") or ()}
        if _SUMMARIES.fullmatch(label := heading(row.cells[0])) and label not in choices:
            return False
        reading = _cell(row, self._columns.roles["reading"])
        has_number = any(map(looks_like_number, [*settings, reading]))
        return has_number or any(word(cell) in choices for cell in settings)

    def _is_all_numbers(self, index: int) -> bool:
        try:
            for row in self.rows:
                read_setting(_cell(row, index), {}, self.read_number)
        except ValueError:
            return False
        return True

    def __call__(self, row: Row) -> Measured:
        roles = self._columns.roles
        reading = _cell(row, roles["reading"])
        failed = read_text(reading) if word(reading).startswith("fail") else None
        y = None if failed else self._read(row, roles["reading"])
        trial = _cell(row, roles.get("trial"))
        is_ours = "point" in roles and _TRIAL_ID.fullmatch(trial)
        point = dict(self._known)
        for each in self._parameters:
            value = self._read(row, self._columns.named[each["name"]], each)
            if value is not None:
                point[each["name"]] = value
            elif each["name"] not in point and (failed or y is not None):
                raise SheetError(
                    f"line {row.line}: the row has no {each['name']}. "
                    "Fill it in, or begin the line with # to leave it out."
                )
        metrics = {name: self._read(row, index) for name, index in self.metrics.items()}
        return Measured(
            row.line,
            point,
            y,
            failed,
            self._read(row, roles.get("standard_error")),
            {name: value for name, value in metrics.items() if value is not None},
            None if is_blank(id := _cell(row, roles.get("id"))) else read_text(id),
            trial if is_ours else None,
            self._read(row, roles["point"]) if is_ours else None,
        )

    def _read(self, row: Row, index: int | None, parameter: dict[str, Any] | None = None) -> Any:
        try:
            return read_setting(_cell(row, index), parameter or {}, self.read_number)
        except ValueError as error:
            column = self._columns.table.headings[index or 0]
            raise SheetError(f"line {row.line}, {column}: {error}.") from None


def _cell(row: Row, index: int | None) -> str:
    return row.cells[index] if index is not None and index < len(row.cells) else ""
