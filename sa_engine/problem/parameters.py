"""The parameters of a study, as the user described them: one column a field."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from sa_engine.arrays import Array, Json, Mask
from sa_engine.problem.choices import Choices
from sa_engine.problem.fields import spellings


@dataclass(frozen=True, eq=False)
class Parameters:
    """A choice is held as an integer, its index, and a bool as an integer from 0 to 1."""

    names: tuple[str, ...] | None
    start: Array
    low: Array  # −∞ where unbounded
    high: Array
    scale: Array  # NaN where not given, as are `step` and `earlier`
    step: Array
    integer: Mask
    log: Mask
    boolean: Mask
    periodic: Mask
    fixed: Mask
    context: Mask
    fidelity: Mask
    max_move: Array  # ∞ where not given
    earlier: Array  # its value in the readings from before it was added
    choices: Mapping[int, Choices]  # by row

    def label(self, row: int) -> str:
        """How messages and constraints refer to a parameter."""
        return f"x[{row}]" if self.names is None else self.names[row]

    @cached_property
    def rows(self) -> dict[str, int]:
        """Each parameter's row, by its label."""
        return {self.label(row): row for row in range(len(self.start))}

    @cached_property
    def rows_as_typed(self) -> dict[str, int]:
        """The same, by every spelling of each label."""
        accented = [(name, row) for name, row in self.rows.items() if not name.isascii()]
        return {each: row for name, row in accented for each in spellings(name)} | self.rows

    @cached_property
    def numeric(self) -> Mask:
        """False for choices and bools."""
        numeric = ~self.boolean
        numeric[list(self.choices)] = False
        return numeric

    @cached_property
    def is_vector(self) -> bool:
        """Whether the user writes a point as the engine holds it: a list of floats."""
        return self.names is None and not self.integer.any()

    def grid(self) -> tuple[Array, Array]:
        """Each parameter's origin and spacing of settable values; NaN spacing if continuous."""
        origin = np.where(np.isfinite(self.low), self.low, 0.0)
        spacing = np.where(self.integer & np.isnan(self.step), 1.0, self.step)
        spacing[self.fixed] = np.nan  # it is held exactly where it was put
        return np.where(self.integer, np.ceil(origin), origin), spacing

    def only(self, rows: list[int]) -> "Parameters":
        """Some of the parameters, under the labels that they have here."""
        arrays = {
            field.name: column[rows]
            for field in fields(self)
            if isinstance(column := getattr(self, field.name), np.ndarray)
        }
        names = self.names and tuple(self.names[row] for row in rows)
        choices = {new: self.choices[old] for new, old in enumerate(rows) if old in self.choices}
        return replace(self, names=names, choices=choices, **arrays)

    def holding(self, rows: Mask, x: Array) -> "Parameters":
        """With these parameters fixed at their values in a point."""
        if not rows.any():
            return self
        return replace(self, fixed=self.fixed | rows, start=np.where(rows, x, self.start))

    def widened(self, points: Array) -> Array:
        """Points from before parameters were added, with the values that those had then."""
        later = self.earlier[points.shape[-1] :]
        if not len(later):
            return points
        return np.concatenate(
            (points, np.broadcast_to(later, (*points.shape[:-1], len(later)))), -1
        )

    def as_given(self, x: Array) -> list[Any]:
        """A point's values as the user writes them, with integers, bools and choices."""
        values: list[Any] = x.tolist()
        for row, options in self._whole:
            if options is not None:
                values[row] = options[min(max(round(values[row]), 0), len(options) - 1)]
            elif values[row].is_integer():
                values[row] = int(values[row])
        return values

    @cached_property
    def _whole(self) -> list[tuple[int, Choices | None]]:
        rows = np.flatnonzero(self.integer).tolist()
        return [(r, (False, True) if self.boolean[r] else self.choices.get(r)) for r in rows]

    def to_dict(self) -> Json:
        kinds = np.where(self.boolean, "bool", np.where(self.integer, "int", "float")).tolist()
        for row in self.choices:
            kinds[row] = "choice"
        columns: dict[str, list[Any]] = {
            "min": _with_nulls(np.where(self.numeric, self.low, np.nan)),
            "max": _with_nulls(np.where(self.numeric, self.high, np.nan)),
            "scale": _with_nulls(self.scale),
            "type": kinds,
            "step": _with_nulls(self.step),
            "log": self.log.tolist(),
            **self._rare_columns(),
        }
        start = self._stated(self.start)
        if self.names is None:
            short = {key: c[0] if len(set(c)) == 1 else c for key, c in columns.items()}
            return {"x0": start, **short}
        columns = {"name": list(self.names), "start": start, **columns}
        rows = zip(*columns.values(), strict=True)
        return {"parameters": [dict(zip(columns, row, strict=True)) for row in rows]}

    def _rare_columns(self) -> dict[str, list[Any]]:
        """Those that some parameter uses. A study may have a great many parameters."""
        flags = {key: getattr(self, key) for key in ("periodic", "fixed", "context", "fidelity")}
        columns = {key: flag.tolist() for key, flag in flags.items() if flag.any()}
        if self.choices:
            options = (self.choices.get(row) for row in range(len(self.start)))
            columns["choices"] = [each and list(each) for each in options]
        if np.isfinite(self.max_move).any():
            columns["max_move"] = _with_nulls(self.max_move)
        if np.isfinite(self.earlier).any():
            columns["earlier"] = self._stated(self.earlier)
        return columns

    def _stated(self, column: Array) -> list[Any]:
        values = _with_nulls(column)
        if not self.numeric.all():
            given = self.as_given(np.nan_to_num(column))
            for row in np.flatnonzero(~self.numeric & np.isfinite(column)).tolist():
                values[row] = given[row]
        return values


def _with_nulls(column: Array) -> list[Any]:
    return [v if ok else None for v, ok in zip(column.tolist(), np.isfinite(column), strict=True)]
