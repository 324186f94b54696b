"""What the user says of a trial or an observation, checked."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sa_engine.adapters.forms import Form
from sa_engine.arrays import Array, Json
from sa_engine.errors import ReadingError
from sa_engine.problem import fields
from sa_engine.problem.matches import Match, as_difference
from sa_engine.problem.settings import Settings

_READINGS = ("y", "difference", "gradient")
_MOST_GAMES = 2**53


class Answer(NamedTuple):
    """Without a reading, it failed."""

    reading: Array | None
    points: Array
    errors: Array | None  # one for each value of the reading; NaN if unknown
    metrics: dict[str, Array]  # by name, one value a point
    reason: str | None = None

    def limited(self, settings: Settings) -> Array | None:
        """Its metrics as the engine takes them: a row a point, and a column for each limit."""
        if not settings.limits:
            return None
        unknown = np.full(len(self.points), np.nan)
        return np.column_stack([self.metrics.get(each.name, unknown) for each in settings.limits])

    def repeats(self, earlier: "Answer") -> bool:
        pairs = [*zip(self[:3], earlier[:3], strict=True)]
        pairs += [(values, earlier.metrics.get(name)) for name, values in self.metrics.items()]
        return all(
            new is old if new is None or old is None else np.array_equal(new, old, equal_nan=True)
            for new, old in pairs
        )


def read_answer(settings: Settings, form: Form, expects: str, said: Json, known: Answer) -> Answer:
    """`said` holds the keywords of `tell`. What it leaves out stays as `known`."""
    said = {key: value for key, value in said.items() if value is not None}
    _, points, errors, metrics, _ = known
    if "points" in said:
        points = form.read_all("points", said["points"], points)
    width = {"difference": 1, "gradient": settings.size}.get(expects, len(points))
    reading, reason = None, None
    kind = _kind(said, expects)
    if kind == "failed":
        reason = describe(said["failed"])
    elif kind == "wins":
        reading, errors = np.array(as_difference(_match(said), settings), dtype=float)[:, None]
    else:
        given = _in_order(said[kind], form) if kind == "gradient" else said[kind]
        reading = _numbers(kind, given, width)
        if not np.isfinite(reading).all():
            reading, reason = None, "It read NaN or infinity."
    if "standard_error" in said:
        errors = _numbers("standard_error", said["standard_error"], width, or_one=True)
        if (errors < 0).any():
            raise ReadingError("`standard_error` must not be negative. Leave it out if unknown.")
        errors = np.where(np.isfinite(errors), errors, np.nan)
    if "metrics" in said:
        metrics = metrics | _metrics(said["metrics"], len(points), of_all=expects == "difference")
    for limit in settings.limits if reading is not None else ():
        if limit.name not in metrics:
            raise ReadingError(
                f"The metric {limit.name!r} has a limit, and is missing. Give it beside the "
                f'reading, as in {{"y": 1.0, "{limit.name}": 0.5}}; None if it was not measured.'
            )
    return Answer(reading, points, errors, metrics, reason)


def as_keywords(expects: str, values: Sequence[Any]) -> Json:
    """What the loss returned, once for each call, as keywords of `tell`."""
    if expects == "gradient":
        return {"gradient": values[0]}
    if not any(isinstance(value, Mapping) for value in values):
        return {expects: [_one_number(value) for value in values]}
    rows = [dict(value) if isinstance(value, Mapping) else {"y": value} for value in values]
    for row in rows:
        if isinstance(row.get("metrics"), Mapping):
            row |= row.pop("metrics")
    if expects == "difference" and rows[0].keys() & set(Match._fields):
        said = {key: rows[0].pop(key, 0) for key in Match._fields}
    else:
        said = {expects: [_one_number(_reading_in(row, expects)) for row in rows]}
    names = dict.fromkeys(name for row in rows for name in row)
    metrics = {name: [row.get(name) for row in rows] for name in names}
    return said | {"standard_error": metrics.pop("standard_error", None), "metrics": metrics}


def describe(failure: Any) -> str:
    if isinstance(failure, BaseException):
        return f"{type(failure).__name__}: {failure}"
    return "It could not be measured." if failure is True else str(failure)


def _reading_in(row: Json, expects: str) -> Any:
    if (key := expects if expects in row else "y") not in row:
        raise ReadingError(
            f"The loss returned a dict with no {expects!r}: {fields.shown(row)}. Put the reading "
            "under that key."
        )
    return row.pop(key)


def _one_number(value: Any) -> float:
    if isinstance(value, float):
        return value
    try:
        return float(np.asarray(value, dtype=float).item())
    except (TypeError, ValueError):
        raise ReadingError(
            f"The loss must return one number, or a dict with `y`, not {fields.shown(value)}."
        ) from None


def _kind(said: Json, expects: str) -> str:
    kinds = [key for key in (*_READINGS, "failed") if said.get(key, False) is not False]
    kinds += [] if said.keys().isdisjoint(Match._fields) else ["wins"]
    if len(kinds) != 1:
        given = f", not {' and '.join(kinds)}" if kinds else ""
        raise ReadingError(f"Give either `{expects}` or `failed`{given}.")
    [kind] = kinds
    if kind != "failed" and ("difference" if kind == "wins" else kind) != expects:
        hint = ', or set feedback="difference"' if kind in ("wins", "difference") else ""
        raise ReadingError(f"These trials are answered with `{expects}=`. Give that{hint}.")
    return kind


def _match(said: Json) -> Match:
    match = Match(*(fields.whole(key, said.get(key, 0), 0, _MOST_GAMES) for key in Match._fields))
    if not any(match):
        raise ReadingError("This is a match of no games. Give `failed` if none could be played.")
    if "standard_error" in said:
        raise ReadingError("A match's `standard_error` follows from its games. Leave it out.")
    return match


def _in_order(gradient: Any, form: Form) -> Any:
    if not isinstance(gradient, Mapping):
        return gradient
    if odd := gradient.keys() ^ form.parameters.rows.keys():
        raise ReadingError(f"`gradient` needs one value for each parameter. Check {odd.pop()!r}.")
    return [gradient[name] for name in form.parameters.rows]


def _numbers(field: str, given: Any, count: int, *, or_one: bool = False) -> Array:
    try:
        values = np.array(given, dtype=float).ravel()
    except (TypeError, ValueError):
        raise ReadingError(f"`{field}` must hold numbers, not {fields.shown(given)}.") from None
    if or_one and len(values) == 1:
        return np.repeat(values, count)
    if len(values) != count:
        raise ReadingError(f"`{field}` holds {len(values)} value(s), and needs {count}, in order.")
    return values


def _metrics(given: Any, count: int, *, of_all: bool) -> dict[str, Array]:
    """If `of_all`, one value may describe a match as a whole."""
    if not isinstance(given, Mapping):
        raise ReadingError('`metrics` must be a dict like {"impurity": [0.011, 0.024]}.')
    read = {str(k): _numbers(f"metrics.{k}", v, count, or_one=of_all) for k, v in given.items()}
    return {name: np.where(np.isfinite(each), each, np.nan) for name, each in read.items()}
