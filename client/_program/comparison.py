"""A program's table against the measured one: a residual for each measured value."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from client._optimize.measurement import MeasurementError
from client._program.pairing import Found, Mismatch, find_columns
from sidestep_common.sheets import SheetError
from sidestep_common.sheets.cells import word
from sidestep_common.sheets.moments import DAY, MomentReader, is_moment
from sidestep_common.sheets.numbers import looks_like_number
from sidestep_common.sheets.printed import Array, lines_of
from sidestep_common.sheets.source import source_of
from sidestep_common.sheets.targets import Column, Target, Targets
from sidestep_common.sheets.units import factor, is_multiple, stated_unit

SLACK = 0.01  # of the measured times' spacing: how far short of either end a table may stop
FAR_APART = 30  # sizes that differ by this factor may be in different units
LONGEST_NAME = 200
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*([eE][+-]?\d{1,3})?)?")


class Compared(NamedTuple):
    residuals: list[float]
    remarks: list[str]  # on how the tables were lined up


class Comparison:
    def __init__(self, targets: Targets) -> None:
        self.targets = targets
        self._values = np.array([each.value for each in targets.values])
        self._errors = np.array([each.error or 1.0 for each in targets.values])
        self._keys = {column: _names(cells) for column, cells in targets.keys.items()}
        self._by_quantity: dict[Column, list[Target]] = defaultdict(list)
        for each in targets.values:
            self._by_quantity[each.quantity].append(each)

    def setting(self) -> dict[str, Any]:
        """The study's `measured`."""
        targets, values = self.targets, self.targets.values
        keys = [each for each in targets.keys.items() if each[0] not in targets.optional]
        setting: dict[str, Any] = {"value": self._values.tolist()}
        if any(each.error for each in values):
            setting["error"] = self._errors.tolist()
        across = keys.pop() if keys and targets.time is None else None
        setting["series"] = [
            ", ".join([each.quantity.title, *(cells[each.row] for _, cells in keys)])[:LONGEST_NAME]
            for each in values
        ]
        if across:
            names = [across[1][each.row][:LONGEST_NAME] for each in values]
            return setting | {"x": names, "x_name": across[0].title[:LONGEST_NAME]}
        if targets.time is None:
            return setting
        times, name = np.array(targets.times), targets.time.title
        if targets.is_dated:
            name = f"days from {targets.time_cells[times.argmin()]}"
            times = (times - times.min()) / DAY
        elif targets.is_clocked:
            times, name = times / 3600, f"{name}, in hours"
        return setting | {
            "x": times[[each.row for each in values]].tolist(),
            "x_name": name[:LONGEST_NAME],
        }

    def __call__(self, output: bytes) -> Compared:
        """Raises MeasurementError, which is a Mismatch if the tables do not line up."""
        try:
            found = find_columns(lines_of(source_of(output)), self.targets)
            parts = [self._simulated(each) for each in found]
        except SheetError as error:
            raise Mismatch(f"In the program's table, {error}") from None
        residuals = (np.concatenate(parts) - self._values) / self._errors
        remarks = [
            x for each, part in zip(found, parts, strict=True) for x in self._remarks(each, part)
        ]
        return Compared(residuals.tolist(), [self._summary(found), *dict.fromkeys(remarks)])

    def _simulated(self, found: Found) -> Array:
        table, wanted = found.table, self._by_quantity[found.quantity]
        values = table.numbers(found.place) * found.factor
        if not found.keys and found.time is None:
            if len(values) != self.targets.row_count:
                raise Mismatch(
                    f"The program's table has {len(values):,} rows, and the measured one "
                    f"{self.targets.row_count:,}. With no key or time, rows are compared in order."
                )
            simulated = values[[each.row for each in wanted]]
        else:
            simulated = self._looked_up(found, wanted, values)
        if not np.isfinite(simulated).all():
            row = wanted[int(np.isfinite(simulated).argmin())].row
            raise MeasurementError(
                f"The program's table has no finite {found.title} for {self._row(row)}."
            )
        return simulated

    def _looked_up(self, found: Found, wanted: list[Target], values: Array) -> Array:
        theirs: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        names = [_names(found.table.texts(place)) for place in found.keys.values()]
        for index in range(len(values)):
            theirs[tuple(column[index] for column in names)].append(index)
        ours: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for index, each in enumerate(wanted):
            ours[tuple(self._keys[key][each.row] for key in found.keys)].append(index)
        if missing := [wanted[places[0]].row for key, places in ours.items() if key not in theirs]:
            raise self._missing(found, missing)
        simulated = np.empty(len(wanted))
        times = None if found.time is None else self._times(found, found.time)
        for key, places in ours.items():
            rows, own = [wanted[index].row for index in places], values[theirs[key]]
            if times is not None:
                simulated[places] = self._interpolated(found, rows, times[theirs[key]], own)
            elif len(np.unique(own)) > 1:
                raise Mismatch(
                    f"The program's table has {len(own)} different rows for {self._row(rows[0])}. "
                    "Name all the columns that tell rows apart, with --fit-key and --fit-time."
                )
            else:
                simulated[places] = own[0]
        return simulated

    def _times(self, found: Found, place: int) -> Array:
        table, is_clocked = found.table, self.targets.is_clocked
        times = table.moments(place) if is_clocked else table.numbers(place) * found.time_factor
        if not np.isfinite(times).any():
            raise Mismatch(
                f"The program's table has times such as {table.rows[0].cells[place]!r}, and the "
                f"measured one such as {self.targets.time_cells[0]!r}. Write both in one way."
            )
        return times

    def _interpolated(self, found: Found, rows: list[int], times: Array, values: Array) -> Array:
        wanted = np.array(self.targets.times)[rows]
        times, values = times[np.isfinite(times)], values[np.isfinite(times)]
        steps, order = np.diff(times), np.argsort(times, kind="stable")
        is_in_order = (steps >= 0).all() or (steps <= 0).all()
        times, values = times[order], values[order]
        repeats = (np.diff(times) == 0) & (np.diff(values) != 0)
        # A solver may give a moment twice, at a jump. Several curves give every moment so.
        if 3 * repeats.sum() > len(times) or not (
            is_in_order or (np.isin(wanted, times).all() and not repeats.any())
        ):
            raise Mismatch(
                f"In the program's table, {found.time_title} repeats or turns back, so it holds "
                "more than one curve. Have it write one, or tell them apart with --fit-key."
            )
        distinct = np.unique(wanted)
        spacing = np.diff(distinct)[[0, -1]] if len(distinct) > 1 else np.abs(wanted[[0, 0]]) * 1e-7
        low, high = times.min(initial=np.inf), times.max(initial=-np.inf)
        for is_short, end, index in (
            (wanted.max() > high + SLACK * spacing[1], "ends", wanted.argmax()),
            (wanted.min() < low - SLACK * spacing[0], "begins", wanted.argmin()),
        ):
            if is_short:
                raise self._short(found, end, high if end == "ends" else low, rows[index])
        return np.asarray(np.interp(wanted, times, values), dtype=float)

    def _short(self, found: Found, end: str, time: float, row: int) -> Mismatch:
        place = found.time or 0
        cell = found.table.texts(place)[int(np.argmax(self._times(found, place) == time))]
        return Mismatch(
            f"The program's table {end} at {found.time_title} {cell}, and there is a measurement "
            f"at {self._row(row)}.{self._unit_hint(found)}"
        )

    def _missing(self, found: Found, rows: list[int]) -> Mismatch:
        first = ", ".join(found.table.rows[0].cells[place] for place in found.keys.values())
        more = f", nor for {len(rows) - 1:,} more" * (len(rows) > 1)
        key, cells = list(self.targets.keys.items())[-1]
        may_be_time = self.targets.time is None and all(map(looks_like_number, cells))
        hint = f" To interpolate, add --fit-time {key.title!r}." * may_be_time
        return Mismatch(
            f"The program's table has no row for {self._row(rows[0])}{more}. "
            f"Its first is for {first}.{hint}"
        )

    def _row(self, row: int) -> str:
        targets = self.targets
        parts = [
            f"{k.title} {x[row]}" for k, x in targets.keys.items() if k not in targets.optional
        ]
        parts += [f"{targets.time.title} {targets.time_cells[row]}"] if targets.time else []
        return ", ".join(parts) or f"row {row + 1}"

    def _summary(self, found: Sequence[Found]) -> str:
        def said(ours: str, theirs: str, scale: float) -> str:
            return f"{ours!r} is its {theirs}" + f" × {scale:g}" * (scale != 1)

        pairs = [said(each.quantity.title, each.title, each.factor) for each in found[:8]]
        if time := self.targets.time:
            pairs.append(said(time.title, found[0].time_title, found[0].time_factor))
        return f"The program's table has {len(found[0].table.rows):,} rows: {', '.join(pairs)}."

    def _unit_hint(self, found: Found) -> str:
        time = self.targets.time
        if not (time and is_multiple(stated_unit(time.title))) or found.has_time_unit:
            return ""
        pair = f"{time.title}={_named(found.time_title)} (s)"
        return f" If its time is in seconds, add --fit-time '{pair}'."

    def _remarks(self, found: Found, simulated: Array) -> list[str]:
        """Where only the measured table states a unit, and the sizes speak against it."""
        remarks, title = [], found.quantity.title
        size = float(np.abs([each.value for each in self._by_quantity[found.quantity]]).max())
        own = float(np.abs(simulated).max())
        unit = stated_unit(title)
        if (
            is_multiple(unit)
            and not found.has_unit
            and not size / FAR_APART < own < size * FAR_APART
        ):
            base = unit[1:] if factor(unit[1:], unit) else "s"
            remarks.append(
                f"Warning: {title!r} reaches {size:.3g}, and the program's {own:.3g}. If that is "
                f"in {base}, add --fit-column '{title}={_named(found.title)} ({base})' and "
                "start a new study."
            )
        if found.time is not None and (hint := self._unit_hint(found)):
            end = np.nanmax(self._times(found, found.time))
            if end > FAR_APART * max(self.targets.times) > 0:
                remarks.append(
                    f"Warning: the program's table goes on far longer, to {end:g}.{hint}"
                )
        return remarks


def _named(title: str) -> str:
    return title.strip("'").removeprefix("column ")


def _names(cells: list[str]) -> list[Any]:
    """As keys, 7, 07 and 7.0 are one, and so are two ways to write a date."""
    read = MomentReader(cells)

    def name(cell: str) -> Any:
        try:
            if is_moment(cell):
                return read(cell)
            return Decimal(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else word(cell)
        except ValueError:
            return word(cell)

    known = {cell: name(cell) for cell in set(cells)}
    return [known[cell] for cell in cells]
