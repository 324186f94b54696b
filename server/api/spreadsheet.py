"""The history, the readings and the sheet as tables that are safe to open in a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import orjson

from sa_engine.engine import Engine
from sa_engine.study import views
from sa_engine.study.documents import Entry, Point
from sa_engine.study.points import reads
from sa_engine.study.readings import Reading
from sa_engine.study.rows import EntryRow
from sa_engine.study.sheet.documents import Experiments
from sa_engine.study.store import DETAILED_PARAMETERS
from sa_engine.study.study import Snapshot
from sidestep_common.sheets.numbers import simplest, written

# A spreadsheet runs a cell that starts like a formula. Where it splits lines at semicolons or
# tabs, our quotes mean nothing to it, and a cell can start in the middle of a text.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=(?:[^\S\t\r\n]|")*[=+\-@])|^(?=[\t\r])""")
_FIELDS = [name for name in Entry.__annotations__ if name != "theta"]
# Those that describe a measurement further follow θ, so that the others keep their places.
_COLUMNS, _DETAILS = _FIELDS[: _FIELDS.index("id")], _FIELDS[_FIELDS.index("id") :]


def header(engine: Engine) -> bytes:
    names = engine.names or range(engine.size)
    theta = [f"theta.{name}" for name in names] if _spreads_theta(engine) else ["theta"]
    return _write([[*_COLUMNS, "y_mean", *map(_cell, theta), *_DETAILS]])


def lines(study: Snapshot, rows: list[EntryRow]) -> bytes:
    engine, aside = study.engine, study.aside
    return _write(
        _line(dict(views.entry(row, engine, aside)), _spreads_theta(engine)) for row in rows
    )


def _spreads_theta(engine: Engine) -> bool:
    return engine.size <= DETAILED_PARAMETERS


def _line(entry: dict[str, Any], spread: bool) -> list[Any]:
    y, theta = entry["y"], entry["theta"]
    mean = sum(value / len(y) for value in y) if y else None
    if not spread:
        theta = [theta]
    elif isinstance(theta, dict):
        theta = theta.values()
    cells = [*(entry[name] for name in _COLUMNS), mean, *theta, *(entry[name] for name in _DETAILS)]
    return [*map(_cell, cells)]


def _own_columns(engine: Engine) -> list[str]:
    reading = [] if engine.settings.objectives else [reads(engine)]
    return ["instance"] * bool(engine.settings.instances) + [*reading, "standard_error"]


def readings_header(engine: Engine, metrics: Sequence[str]) -> bytes:
    """The parameters keep their names, and any other column that would share one gives way."""
    label = engine.settings.parameters.label
    parameters = [label(column) for column in range(engine.size)]
    taken = set(parameters)

    def free(name: str, otherwise: str) -> str:
        name = otherwise if name in taken else name
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    otherwise = {reads(engine): "reading"}
    own = [free(name, otherwise.get(name, f"{name}_")) for name in _own_columns(engine)]
    id = free("id", "reading_id")
    others = [free(name, f"metrics.{name}") for name in metrics]
    return _write([[*map(_cell, [*parameters, *own, *others, id])]])


def readings_lines(engine: Engine, metrics: Sequence[str], readings: Iterable[Reading]) -> bytes:
    def line(row: dict[str, Any]) -> list[Any]:
        point = row["point"] or [None] * engine.size
        values = _settings(engine, point) if row["point"] else point
        own = map(row.get, _own_columns(engine))
        return [*map(_cell, [*values, *own, *map(row["metrics"].get, metrics), row["id"]])]

    return _write(line(dict(views.reading(reading, engine))) for reading in readings)


def experiments(engine: Engine, sheet: Experiments) -> list[list[object]]:
    """The sheet as people fill it in: a header, and a row for each experiment."""
    names = [engine.settings.parameters.label(column) for column in range(engine.size)]
    measured = (name for row in sheet["rows"] for name in row["metrics"])
    objectives = [each.name for each in engine.settings.objectives]
    limited = [each.name for each in engine.settings.limits]
    metrics = list(dict.fromkeys([*objectives, *limited, *measured]))
    taken = {name.lower() for name in [*names, *metrics]}
    number, instance, reading, notes = (
        f"{x} (ours)" if x in taken else x for x in ("row", "instance", "reading", "notes")
    )
    instances = [instance] if engine.settings.instances else []
    readings = metrics if objectives else [reading, *metrics]
    table: list[list[object]] = [[number, *instances, *names, *readings, notes]]
    for row in sheet["rows"]:
        values = _settings(engine, row["point"] or [])
        settings = [simplest(x) if isinstance(x, float) else x for x in values]
        first, *others = [row["y"]] * (not objectives) + [*map(row["metrics"].get, metrics)]
        values = ["failed" if row["status"] == "failed" else first, *others]
        note = "given back" if row["status"] == "withdrawn" else row["failed"]
        table.append([row["row"], *[row["instance"]] * len(instances), *settings, *values, note])
    return table


def _settings(engine: Engine, point: Point) -> list[Any]:
    """A choice that no cell can hold is written as JSON. An inactive parameter is left blank."""
    values, p = (
        list(point.values() if isinstance(point, dict) else point),
        engine.settings.parameters,
    )
    for row, choices in p.choices.items() if values else ():
        is_null = values[row] is None and None in choices
        if is_null or isinstance(values[row], list | tuple | dict):
            values[row] = _json(values[row])
    return values


def _json(value: Any) -> str:
    return orjson.dumps(value).decode().replace(";", r"\u003b")  # the same JSON


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple | dict):
        return _json(value)
    if isinstance(value, float):
        return written(value) if math.isfinite(value) else None
    return _FORMULA.sub("'", value) if isinstance(value, str) else value


def _write(rows: Iterable[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()
