"""The points in a study's history."""

from sa_engine.engine import Engine
from sa_engine.study.arrays import Array, unpack
from sa_engine.study.rows import EntryRow


def stored_points(engine: Engine, data: bytes, count: int) -> Array:
    """From the history. A parameter that was added later has the value that it had until then."""
    return engine.settings.parameters.widened(unpack(data).reshape(count, -1))


def points_of(engine: Engine, entry: EntryRow) -> Array | None:
    count = point_count(engine, entry.width or 1)
    return stored_points(engine, entry.points, count) if entry.points else None


def residuals_of(entry: EntryRow) -> Array | None:
    """A row a point. A page of the history leaves them out, unless it is asked for whole."""
    return unpack(entry.residuals).reshape(entry.width or 1, -1) if entry.residuals else None


def reads(engine: Engine) -> str:
    """What the history's readings are. The `y` of residuals is their sum of squares, and that of
    `objectives` is the first of them."""
    return "y" if engine.expects in ("residuals", "metrics") else engine.expects


def takes_rows(engine: Engine) -> bool:
    """Whether a row of a sheet can hold what is measured at a point."""
    return engine.expects in ("y", "metrics")


def point_count(engine: Engine, width: int) -> int:
    """Of a trial whose reading has `width` values. It is also that trial's cost."""
    return {"difference": 2, "gradient": 1}.get(engine.expects, width)


def width_of(engine: Engine, points: Array) -> int:
    """How many values the reading of a trial with these points has."""
    return {"difference": 1, "gradient": engine.size}.get(engine.expects, len(points))
