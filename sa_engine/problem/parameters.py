"""The parameters of a study, as the user described them: one column a field."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from sa_engine.arrays import Array, Json, Mask
from sa_engine.errors import SettingsError
from sa_engine.problem.choices import Choices
from sa_engine.problem.conditions import Activity, Clause, Condition, Term
from sa_engine.problem.fields import spellings
from sa_engine.problem.levels import Ladder, Levels, as_stated
from sidestep_common.arrays import Arrays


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
    array: Mask
    max_move: Array  # ∞ where not given
    earlier: Array  # its value in the readings from before it was added
    evened: Mask  # whether its levels may be searched in a coordinate that spaces them evenly
    choices: Mapping[int, Choices]  # by row, as are the next two
    levels: Mapping[int, Levels]
    when: Mapping[int, Condition] = field(default_factory=dict)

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
        """Each parameter's origin and spacing of settable values; NaN spacing if continuous.

        For levels, the spacing is that of the closest two.
        """
        origin = np.where(np.isfinite(self.low), self.low, 0.0)
        spacing = np.where(self.integer & np.isnan(self.step), 1.0, self.step)
        for row, levels in self.levels.items():
            spacing[row] = np.diff(levels).min()
        spacing[self.fixed] = np.nan  # it is held exactly where it was put
        return np.where(self.integer, np.ceil(origin), origin), spacing

    @cached_property
    def ladders(self) -> dict[int, Ladder]:
        return {
            row: Ladder(levels, log=self.log[row], evened=self.evened[row])
            for row, levels in self.levels.items()
        }

    @cached_property
    def arrays(self) -> Arrays:
        return Arrays(map(self.label, np.flatnonzero(self.array).tolist()), SettingsError)

    def active(self, x: Array) -> Mask:
        """Whether each parameter exists in each point."""
        return self._activity(x)

    @cached_property
    def _activity(self) -> Activity:
        return Activity(self.when)

    def canonical(self, x: Array) -> Array:
        """With each inactive parameter at its start."""
        return np.where(self.active(x), x, self.start) if self.when else x

    @cached_property
    def freed(self) -> "Parameters":
        return replace(self, fixed=np.zeros(len(self.start), dtype=bool))

    def only(self, rows: list[int]) -> "Parameters":
        """Some of the parameters, under the labels that they have here, and with no `when`."""
        arrays = {
            each.name: column[rows]
            for each in fields(self)
            if isinstance(column := getattr(self, each.name), np.ndarray)
        }
        names = self.names and tuple(self.names[row] for row in rows)
        choices = {new: self.choices[old] for new, old in enumerate(rows) if old in self.choices}
        levels = {new: self.levels[old] for new, old in enumerate(rows) if old in self.levels}
        return replace(self, names=names, choices=choices, levels=levels, when={}, **arrays)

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
        """A point's values as the user writes them, with integers, bools and choices.

        An inactive parameter is None.
        """
        values = self._written(x)
        for row in np.flatnonzero(~self.active(x)).tolist() if self.when else ():
            values[row] = None
        return values

    def _written(self, x: Array) -> list[Any]:
        values: list[Any] = x.tolist()
        for row, options in self._whole:
            if options is not None:
                values[row] = _own(options[min(max(round(values[row]), 0), len(options) - 1)])
            elif values[row].is_integer() and (self.integer[row] or abs(values[row]) < 2**53):
                values[row] = int(values[row])
        return values

    @cached_property
    def _whole(self) -> list[tuple[int, Choices | None]]:
        rows = {*np.flatnonzero(self.integer).tolist(), *self.levels}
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
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        for row, options in self.choices.items():
            if None in options and np.isnan(self.earlier[row]):  # a null would name that choice
                rows[row].pop("earlier", None)
        return {"parameters": rows}

    def stated(self, clause: Clause) -> Json:
        """A clause of `when` or `forbidden`, as the user writes it."""
        return {self.label(term.row): self._stated_term(term) for term in clause}

    def _stated_term(self, term: Term) -> Any:
        if not term.values:
            ends = {"min": term.low, "max": term.high}
            return {key: end for key, end in ends.items() if np.isfinite(end)}
        options = (False, True) if self.boolean[term.row] else self.choices.get(term.row)
        return [_own(options[int(i)]) for i in term.values] if options else as_stated(term.values)

    def _rare_columns(self) -> dict[str, list[Any]]:
        """Those that some parameter uses. A study may have a great many parameters."""
        flags = {
            key: getattr(self, key) for key in ("periodic", "fixed", "context", "fidelity", "array")
        }
        columns = {key: flag.tolist() for key, flag in flags.items() if flag.any()}
        listed: dict[str, dict[int, Any]] = {
            "choices": {row: [*map(_own, each)] for row, each in self.choices.items()},
            "levels": {row: as_stated(each) for row, each in self.levels.items()},
            "when": {
                row: [*map(self.stated, each)] if len(each) > 1 else self.stated(each[0])
                for row, each in self.when.items()
            },
        }
        for key, by_row in listed.items():
            if by_row:
                columns[key] = [*map(by_row.get, range(len(self.start)))]
        if np.isfinite(self.max_move).any():
            columns["max_move"] = _with_nulls(self.max_move)
        if np.isfinite(self.earlier).any():
            columns["earlier"] = self._stated(self.earlier)
        return columns

    def _stated(self, column: Array) -> list[Any]:
        values = _with_nulls(column)
        if not self.numeric.all():
            given = self._written(np.nan_to_num(column))
            for row in np.flatnonzero(~self.numeric & np.isfinite(column)).tolist():
                values[row] = given[row]
        return values


def _own(choice: Any) -> Any:
    """One that the user may change."""
    return deepcopy(choice) if isinstance(choice, list | tuple | dict) else choice


def _with_nulls(column: Array) -> list[Any]:
    return [v if ok else None for v, ok in zip(column.tolist(), np.isfinite(column), strict=True)]
