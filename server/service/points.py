"""Points: those that a request names, checked against the study, and those in its history."""

from typing import Any

from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.problem.points import read_all_measured, read_measured
from server.problems import Invalid
from server.service.arrays import Array, unpack
from server.storage.records import EntryRow


def checked_point(engine: Engine, field: str, given: Any) -> Array:
    try:
        return read_measured(engine.settings.parameters, field, given)
    except SettingsError as error:
        raise Invalid(str(error), error.field) from None


def checked_points(
    engine: Engine, field: str, given: list[Any], issued: Array | None = None
) -> Array:
    try:
        return read_all_measured(engine.settings.parameters, field, given, issued)
    except SettingsError as error:
        raise Invalid(str(error), error.field) from None


def stored_points(engine: Engine, data: bytes, count: int) -> Array:
    """From the history. A parameter that was added later has the value that it had until then."""
    return engine.settings.parameters.widened(unpack(data).reshape(count, -1))


def points_of(engine: Engine, entry: EntryRow) -> Array | None:
    count = point_count(engine, entry.width or 1)
    return stored_points(engine, entry.points, count) if entry.points else None


def point_count(engine: Engine, width: int) -> int:
    """Of a trial whose reading has `width` values. It is also that trial's cost."""
    return {"difference": 2, "gradient": 1}.get(engine.expects, width)
