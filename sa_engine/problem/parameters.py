"""The parameters of a study, as the user described them: one column a field."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sa_engine.arrays import Array, Json, Mask
from sa_engine.errors import SettingsError
from sa_engine.problem import fields

COLUMNS = ("min", "max", "scale", "type", "step", "log")
MOST_PARAMETERS = 1_000_000
# Beyond this, floats no longer hold every grid point.
_MOST_GRID_POINTS = 1e15


@dataclass(frozen=True, eq=False)
class Parameters:
    names: tuple[str, ...] | None
    start: Array
    low: Array  # −∞ where unbounded
    high: Array
    scale: Array  # NaN where not given, as is `step`
    step: Array
    integer: Mask
    log: Mask

    def label(self, row: int) -> str:
        """How messages refer to a parameter."""
        return f"x[{row}]" if self.names is None else self.names[row]

    def grid(self) -> tuple[Array, Array]:
        """Each parameter's origin and spacing of settable values; NaN spacing if continuous."""
        origin = np.where(np.isfinite(self.low), self.low, 0.0)
        spacing = np.where(self.integer & np.isnan(self.step), 1.0, self.step)
        return np.where(self.integer, np.ceil(origin), origin), spacing

    def to_dict(self) -> Json:
        columns: dict[str, list[Any]] = {
            "min": _with_nulls(self.low),
            "max": _with_nulls(self.high),
            "scale": _with_nulls(self.scale),
            "type": ["int" if integer else "float" for integer in self.integer.tolist()],
            "step": _with_nulls(self.step),
            "log": self.log.tolist(),
        }
        if self.names is None:
            short = {key: c[0] if len(set(c)) == 1 else c for key, c in columns.items()}
            return {"x0": self.start.tolist(), **short}
        columns = {"name": list(self.names), "start": self.start.tolist(), **columns}
        rows = zip(*columns.values(), strict=True)
        return {"parameters": [dict(zip(columns, row, strict=True)) for row in rows]}


def _with_nulls(column: Array) -> list[Any]:
    return [v if ok else None for v, ok in zip(column.tolist(), np.isfinite(column), strict=True)]


def read_parameters(given: Mapping[str, Any]) -> Parameters:
    if ("x0" in given) == ("parameters" in given):
        raise SettingsError("x0", "or `parameters` must give the start: send one of the two.")
    names, columns = _named(given) if "parameters" in given else (None, _plain(given))
    labels = {
        key: f"parameters[{{}}].{key}" if names else f"{'x0' if key == 'start' else key}[{{}}]"
        for key in columns
    }
    if names is None:
        labels |= {key: key for key in COLUMNS if not fields.is_sequence(given.get(key))}
    kinds, logs = columns["type"], columns["log"]
    for row, (kind, log) in enumerate(zip(kinds, logs, strict=True)):
        if kind is not None:
            fields.choice(labels["type"].format(row), kind, ("float", "int"))
        if log is not None:
            fields.flag(labels["log"].format(row), log)
    parameters = Parameters(
        names=names,
        start=fields.numbers(labels["start"], columns["start"]),
        low=fields.numbers(labels["min"], columns["min"], -np.inf),
        high=fields.numbers(labels["max"], columns["max"], np.inf),
        scale=fields.numbers(labels["scale"], columns["scale"], np.nan),
        step=fields.numbers(labels["step"], columns["step"], np.nan),
        integer=np.array([kind == "int" for kind in kinds]),
        log=np.array([bool(log) for log in logs]),
    )
    _check(parameters, labels)
    return parameters


def _check_count(field: str, count: int) -> None:
    if not 1 <= count <= MOST_PARAMETERS:
        raise SettingsError(field, f"must hold from 1 to {MOST_PARAMETERS:,} parameters.")


def _plain(given: Mapping[str, Any]) -> dict[str, list[Any]]:
    start = list(given["x0"]) if fields.is_sequence(given["x0"]) else [given["x0"]]
    _check_count("x0", len(start))
    columns = {key: fields.entries(key, given.get(key), len(start)) for key in COLUMNS}
    return {"start": start, **columns}


def _named(given: Mapping[str, Any]) -> tuple[tuple[str, ...], dict[str, list[Any]]]:
    for key in COLUMNS:
        if key in given:
            raise SettingsError(key, "belongs inside each entry of `parameters`.")
    rows = given["parameters"]
    if not fields.is_sequence(rows) or not all(isinstance(row, Mapping) for row in rows):
        raise SettingsError("parameters", 'must be a list like [{"name": "kp", "start": 1}].')
    _check_count("parameters", len(rows))
    names: dict[str, None] = {}
    for index, row in enumerate(rows):
        prefix = f"parameters[{index}]."
        fields.refuse_unknown(row, ("name", "start", *COLUMNS), prefix)
        name = row.get("name")
        if not isinstance(name, str) or not name.strip():
            raise SettingsError(prefix + "name", "must be text that is not empty.")
        if name in names:
            raise SettingsError(prefix + "name", f"repeats {fields.shown(name)}. Rename one.")
        names[name] = None
    return tuple(names), {key: [row.get(key) for row in rows] for key in ("start", *COLUMNS)}


def _check(p: Parameters, labels: dict[str, str]) -> None:
    origin, spacing = p.grid()
    tiny = 1 / fields.LARGEST
    with np.errstate(all="ignore"):
        rules: list[tuple[str, Mask, str]] = [
            ("min", p.low >= p.high, "must be below `max`. Leave a fixed parameter out."),
            ("min", p.high - p.low < tiny, "is too close to `max` to search between them."),
            ("start", (p.start < p.low) | (p.start > p.high), "must be within `min` and `max`."),
            ("scale", p.scale < tiny, "must be above zero: it is a typical useful move."),
            ("step", p.step < tiny, "must be above zero. Leave it out for a continuous value."),
            ("step", p.integer & (p.step % 1 > 0), "must be whole for an `int` parameter."),
            ("start", p.log & (p.start < tiny), "must be above zero to search in the logarithm."),
            ("min", p.log & np.isfinite(p.low) & (p.low < tiny), "must be above zero with `log`."),
            (
                "max",
                p.high - np.where(p.log, origin + spacing * (origin == 0), origin)
                < np.where(np.isfinite(p.low) | p.log, spacing * (1 - 1e-9), -np.inf),
                "leaves fewer than two values to choose from. Widen the bounds.",
            ),
            (
                "start",
                np.maximum(np.abs(p.start), np.abs(origin)) / spacing > _MOST_GRID_POINTS,
                "is too large for its `step` or `type`. Use a coarser step, or `float`.",
            ),
        ]
    for key, broken, problem in rules:
        if broken.any():
            row = int(broken.argmax())
            which = f"({fields.shown(p.names[row])}) " if p.names else ""
            raise SettingsError(labels[key].format(row), which + problem)
