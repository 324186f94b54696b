"""Sheets with one measurement a row: earlier results, and our own sheets filled in."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.cells import is_blank, read_setting, read_text, word
from sidestep_common.sheets.columns import Columns, unit_of
from sidestep_common.sheets.fields import heading
from sidestep_common.sheets.marks import ColumnReader
from sidestep_common.sheets.numbers import (
    StoredNumber,
    StoredPercentage,
    looks_like_number,
    marks_in,
)
from sidestep_common.sheets.rows import Row

_TRIAL_ID = re.compile(r"(t[0-9a-f]+-)?\d{1,9}")
_NO_READING = re.compile(r"\D*|#[A-Z/0]+[!?]|Err:\d+")  # PENDING, or a formula that awaits a value
_MOST_LINES = 6  # in a remark
SUMMARIES = re.compile(r"(grand_)?totals?|sum|summe|gesamt|mean|average|median|st_?dev")


@dataclass
class Measured:
    """`y` is None where the reading is still to come, has `failed`, or is among the `metrics`."""

    line: int
    point: dict[str, Any]
    y: float | None
    failed: str | None
    standard_error: float | None
    metrics: dict[str, float]
    id: str | None
    trial: str | None
    place: int | None  # among its trial's points, from 1
    row: int | None = None  # on the study's sheet, unless the table numbers its own rows
    instance: str | None = None
    has_objectives: bool = False

    @property
    def is_filled(self) -> bool:
        return self.y is not None or self.failed is not None or self.has_objectives

    def entry(self, parameters: list[dict[str, Any]], *, named: bool) -> dict[str, Any]:
        """As the server takes it."""
        values = [self.point.get(each["name"]) for each in parameters]
        point = self.point if named else None if None in values else values
        said = {
            key: value
            for key, value in asdict(self).items()
            if key not in ("line", "has_objectives")
        }
        return {key: x for key, x in (said | {"point": point}).items() if x not in (None, {})}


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
    notes = reader.notes()
    reading = columns.table.headings[columns.readings[0]]
    if heading(reading) not in ("y", "reading") and not columns.goals.objectives:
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
        numeric = [*columns.named.values(), *columns.others.values(), *columns.readings]
        self._marks = marks_in(_cell(row, index) for row in self.rows for index in numeric)
        self._readers: dict[int | None, ColumnReader] = {}
        self._unread: dict[str, list[Row]] = {}  # by the remark that they get
        limited = [name for name in limited if name not in columns.goals.objectives]
        self.metrics = {name: columns.named[name] for name in limited} | {
            name: index for name, index in columns.others.items() if self._is_quantity(index)
        }

    def notes(self) -> list[str]:
        notes = [note for reader in self._readers.values() for note in reader.notes]
        for remark, rows in self._unread.items():
            lines = ", ".join(str(row.line) for row in rows[:_MOST_LINES])
            more = ", …" * (len(rows) > _MOST_LINES)
            notes.append(f"line{'s' * (len(rows) > 1)} {lines}{more}: {remark}")
        return notes

    def _without_units(self, row: Row) -> Row:
        """A cell may repeat its heading's unit. A reading in percent is taken as it is shown."""
        cells, readings = list(row.cells), self._columns.readings
        choices = {self._columns.named[p["name"]] for p in self._parameters if p.get("choices")}
        for index, (cell, title) in enumerate(
            zip(cells, self._columns.table.headings, strict=False)
        ):
            units = filter(None, [unit_of(title), "%" * (index in readings)])
            if index in readings and isinstance(cell, StoredPercentage):
                cells[index] = StoredNumber(f"{Decimal(cell).scaleb(2):f}")
            elif index not in choices and not isinstance(cell, StoredNumber):
                numbers = (cell.removesuffix(unit).strip() for unit in units if cell.endswith(unit))
                cells[index] = next(filter(looks_like_number, numbers), cell)
        for at in readings:
            if _cell(row, at).endswith("%") or isinstance(_cell(row, at), StoredPercentage):
                self.percentage = self.percentage or cells[at]
        return row._replace(cells=cells)

    def _is_measurement(self, row: Row) -> bool:
        """As opposed to a row of units, a remark or a summary."""
        settings = [_cell(row, self._columns.named[each["name"]]) for each in self._parameters]
        choices = {word(str(x)) for each in self._parameters for x in each.get("choices") or ()}
        labels = choices | set(map(heading, self._columns.goals.instances))
        if SUMMARIES.fullmatch(label := heading(row.cells[0])) and label not in labels:
            return False
        has_number = any(map(looks_like_number, settings)) or self._has_reading(row)
        return has_number or any(word(cell) in choices for cell in settings)

    def _is_quantity(self, index: int) -> bool:
        """As opposed to remarks, among which there may be a number."""
        cells = (_cell(row, index) for row in self.rows if self._has_reading(row))
        said = [looks_like_number(cell.lstrip("<>≤≥~ ")) for cell in cells if not is_blank(cell)]
        return 2 * sum(said) >= len(said)

    def _has_reading(self, row: Row) -> bool:
        return any(looks_like_number(_cell(row, index)) for index in self._columns.readings)

    def __call__(self, row: Row) -> Measured:
        roles = self._columns.roles
        values, failures = zip(
            *(self._reading(row, at) for at in self._columns.readings), strict=True
        )
        objectives = dict(zip(self._columns.goals.objectives, values, strict=False))
        y, failed = None if objectives else values[0], next(filter(None, failures), None)
        is_read = any(value is not None for value in values)
        is_filled = is_read or failed is not None
        point = dict(self._known)
        for each in self._parameters:
            index = self._columns.named[each["name"]]
            value = self._read(row, index, each, strictly=is_filled)
            names_null = None in (each.get("choices") or ()) and (is_filled or _cell(row, index))
            if value is not None or names_null:
                point[each["name"]] = value
            elif each["name"] not in point and is_filled and not each.get("when"):
                raise SheetError(
                    f"line {row.line}: the row has no {each['name']}. "
                    "Fill it in, or begin the line with # to leave it out."
                )
        metrics = objectives | {name: self._metric(row, name) for name in self.metrics if is_read}
        trial, place = _cell(row, roles.get("trial")), _counted(_cell(row, roles.get("point")))
        is_ours = place and _TRIAL_ID.fullmatch(trial)
        return Measured(
            row.line,
            point,
            y,
            failed,
            self._read(row, roles.get("standard_error"), strictly=is_read),
            {name: value for name, value in metrics.items() if value is not None},
            None if is_blank(id := _cell(row, roles.get("id"))) else read_text(id),
            trial if is_ours else None,
            place if is_ours else None,
            _counted(_cell(row, roles.get("row"))),
            self._instance(row) if is_filled else None,
            is_read and bool(objectives),
        )

    def _instance(self, row: Row) -> str | None:
        """A spreadsheet may have changed its case, or made 7 of 007."""
        cell, names = _cell(row, self._columns.roles.get("instance")), self._columns.goals.instances
        if not cell:
            return None
        for key in (str, word, lambda text: _counted(text.lstrip("0")) or text):
            if len(found := [name for name in names if key(name) == key(read_text(cell))]) == 1:
                return found[0]
        listed = ", ".join(map(repr, names[:_MOST_LINES])) + ", …" * (len(names) > _MOST_LINES)
        raise SheetError(f"line {row.line}: {cell!r} is none of the study's instances, {listed}.")

    def _reading(self, row: Row, index: int) -> tuple[float | None, str | None]:
        """Its value, or why it failed."""
        cell = _cell(row, index)
        if word(cell).startswith("fail"):
            return None, read_text(cell)
        if is_blank(cell) or not _NO_READING.fullmatch(cell):
            return self._read(row, index), None
        remark = f"{cell!r} is no reading, so it is left for later. If it failed, write 'failed'."
        self._unread.setdefault(remark, []).append(row)
        return None, None

    def _metric(self, row: Row, name: str) -> float | None:
        cell = _cell(row, index := self.metrics[name])
        if looks_like_number(cell):
            return float(self._read(row, index))
        if name in self._columns.named or not is_blank(cell):
            said = "blank" if is_blank(cell) else f"{cell!r}, which is no number"
            remark = f"{name} is {said}, so it counts as not measured."
            self._unread.setdefault(remark, []).append(row)
        return None

    def _read(
        self,
        row: Row,
        index: int | None,
        parameter: dict[str, Any] | None = None,
        *,
        strictly: bool = True,
    ) -> Any:
        table, roles = self._columns.table, self._columns.roles
        if index not in self._readers:
            cells = (_cell(each, index) for each in self.rows)
            is_ours = "row" in roles or {"trial", "point"} <= roles.keys()
            self._readers[index] = ColumnReader(
                cells, parameter, table.grid.delimiter, self._marks, is_ours=is_ours
            )
        try:
            return read_setting(_cell(row, index), parameter or {}, self._readers[index])
        except ValueError as error:
            if strictly:
                raise SheetError(
                    f"line {row.line}, {table.headings[index or 0]}: {error}."
                ) from None
            return None


def _counted(cell: str) -> int | None:
    found = re.fullmatch(r"([1-9]\d{0,8})([.,]0*)?", cell, re.ASCII)
    return int(found[1]) if found and len(found[2] or "") != len(".000") else None


def _cell(row: Row, index: int | None) -> str:
    return row.cells[index] if index is not None and index < len(row.cells) else ""
