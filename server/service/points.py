"""Points: those that a request names, checked against the study, and those in its history."""

from typing import Any

import numpy as np

from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.problem.points import read_point
from server.problems import Invalid, excerpt
from server.service.arrays import Array, unpack
from server.storage.records import EntryRow


def checked_point(engine: Engine, field: str, given: Any, issued: Array | None = None) -> Array:
    """One point, within the bounds or not. A name that it leaves out is taken as `issued`."""
    parameters = engine.settings.parameters
    if isinstance(given, dict) and engine.names is None:
        raise Invalid(f"{field} must be an array: this study's parameters have no names.", field)
    unknown = np.full(engine.size, np.nan)
    try:
        point = read_point(parameters, field, given, unknown if issued is None else issued)
    except SettingsError as error:
        raise Invalid(str(error), error.field) from None
    for wrong, fault in (
        (np.isnan(point), "lacks the parameter {}. Give a value for each."),
        (parameters.log & (point <= 0), "must be above 0 in {}, which is a `log` parameter."),
    ):
        if wrong.any():
            name = excerpt(parameters.label(int(wrong.argmax())))
            raise Invalid(f"{field} {fault.format(name)}", field)
    return point


def checked_points(
    engine: Engine, field: str, given: list[Any], issued: Array | None = None
) -> Array:
    """Any number of points; or exactly one for each of those `issued`."""
    if given and not isinstance(given[0], list | dict):
        # Bare numbers are one point, unless one number makes a point.
        given = [[value] for value in given] if engine.size == 1 else [given]
    if issued is not None and len(given) != len(issued):
        raise Invalid(
            f"{field} has {len(given)} point(s), but the trial has {len(issued)}. Give each of "
            "them, in the order issued.",
            field,
        )
    points = [
        checked_point(engine, f"{field}[{row}]", point, None if issued is None else issued[row])
        for row, point in enumerate(given)
    ]
    return np.array(points).reshape(-1, engine.size)


def stored_points(engine: Engine, data: bytes, count: int) -> Array:
    """From the history. A parameter that was added later has the value that it had until then."""
    return engine.settings.parameters.widened(unpack(data).reshape(count, -1))


def points_of(engine: Engine, entry: EntryRow) -> Array | None:
    count = point_count(engine, entry.width or 1)
    return stored_points(engine, entry.points, count) if entry.points else None


def point_count(engine: Engine, width: int) -> int:
    """Of a trial whose reading has `width` values. It is also that trial's cost."""
    return {"difference": 2, "gradient": 1}.get(engine.expects, width)
