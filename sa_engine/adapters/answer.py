"""What a Python user says of a trial or an observation, in the form that a study takes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sa_engine.adapters.forms import Form
from sa_engine.arrays import Array, Json
from sa_engine.errors import ReadingError, SettingsError
from sa_engine.problem import fields
from sa_engine.problem.matches import Match
from sa_engine.study.observing import Measurement
from sa_engine.study.results import Result
from sidestep_common.returns import MeasurementError, NoReading, as_numbers, as_result, read_value

_READINGS = ("y", "difference", "gradient", "residuals")
_OBSERVED = (
    "point",
    "y",
    "residuals",
    "standard_error",
    "metrics",
    "id",
    "failed",
    "correct",
    "instance",
)
_MOST_GAMES = 2**53


def as_keywords(expects: str, values: list[Any], point: Any = None) -> Json:
    """What the loss returned, once for each call, as keywords of `tell`."""
    read, failure = [], None
    for value in values:
        try:
            read.append(read_value(expects, value, point))
        except NoReading as error:
            failure = str(error)
        except MeasurementError as error:
            raise ReadingError(str(error)) from None
    return {"failed": failure} if failure else as_result(expects, read)


def result_of(id: str, said: Json, expects: str, form: Form) -> Result:
    """`said` holds the keywords of `tell`."""
    said = _unpacked(said, expects)
    kind: Any = _kind(said, expects)
    values = _match(said) if kind == "wins" else said[kind] if kind in _READINGS else None
    if kind == "gradient" and isinstance(values, Mapping):
        values = {
            name: _numbers(kind, each).item() for name, each in form.flat(values, kind).items()
        }
    elif kind == "residuals":
        values = _lists(values)
    elif kind in _READINGS:
        values = _numbers(kind, values)
    points = form.listed(said["points"]) if "points" in said else None
    reason = describe(said["failed"]) if kind == "failed" else None
    cost = _numbers("cost", said["cost"]) if "cost" in said else None
    return Result(
        id, kind, values, reason, points, *_details(said), bool(said.get("correct")), cost
    )


def measurement_of(field: str, given: Any, expects: str, form: Form) -> Measurement:
    key = expects if expects in ("residuals", "metrics") else "y"
    if hasattr(given, "point") and hasattr(given, "y"):  # a reading, ours or the SDK's
        given = {name: getattr(given, name, None) for name in _OBSERVED}
        if given["residuals"] is not None:  # `y` is their sum of squares
            del given["y" if key == "residuals" else "residuals"]
    elif fields.is_sequence(given) and len(given) == 2:
        given = {"point": given[0], "y": given[1]}
        if given["y"] is None:
            given |= {"failed": True} if key == "metrics" else {key: np.nan}
    elif not isinstance(given, Mapping):
        raise SettingsError(
            field, f"must be a (point, {key}) pair, or a dict with `point` and `{key}`."
        )
    fields.refuse_unknown(given, _OBSERVED, f"{field}.")
    if given.get("point") is None and not given.get("correct"):
        raise SettingsError(f"{field}.point", "is missing. Give the point that was measured.")
    try:
        y = given.get("y")
        is_returned = isinstance(y, Mapping) or (key == "residuals" and _is_listed(y))
        said = _unpacked({**given, "y": [y] if is_returned else y}, key)
        kind = _kind(said, key)
        failed = describe(said["failed"]) if kind == "failed" else None
        y = _numbers("y", said["y"]) if "y" in said else None
        residuals = _residuals(said["residuals"]) if "residuals" in said else None
        errors, metrics = _details(said)
        if any(each is not None and len(each) != 1 for each in (y, errors, *metrics.values())):
            raise ReadingError("`y`, `standard_error` and each metric must be one number.")
    except ReadingError as error:
        raise ReadingError(f"In {field}: {error}") from None
    point = form.flat(said.get("point"), f"{field}.point")
    id = str(said["id"]) if "id" in said else None
    instance = str(said["instance"]) if "instance" in said else None
    rest = bool(said.get("correct")), residuals, instance, kind == "metrics"
    return Measurement(point, y, failed, errors, metrics, id, *rest)


def describe(failure: Any) -> str:
    if isinstance(failure, BaseException):
        return f"{type(failure).__name__}: {failure}"
    return "It could not be measured." if failure is True else str(failure)


def _unpacked(said: Json, expects: str) -> Json:
    """Without what is None. `y` may hold the dicts or the residuals that a loss returns."""
    said = {key: value for key, value in said.items() if value is not None}
    for key in ("y", "residuals"):
        if isinstance(said.get(key), Iterator):
            said[key] = list(said[key])
    if expects == "residuals":
        key = "residuals" if "residuals" in said else "y"
        returned = said[key] if _is_listed(said.get(key)) else ()
        if any(isinstance(each, Mapping) or (key == "y" and _is_listed(each)) for each in returned):
            return as_keywords(expects, list(said.pop(key))) | said
    values = said["y"] if isinstance(said.get("y"), list | tuple) else ()
    if expects in ("y", "metrics") and any(isinstance(value, Mapping) for value in values):
        return as_keywords(expects, said.pop("y")) | said
    if expects == "metrics" and isinstance(said.get("y"), Mapping) and "metrics" not in said:
        said["metrics"] = said.pop("y")
    return said


def _kind(said: Json, expects: str) -> str:
    kinds = [key for key in (*_READINGS, "failed") if said.get(key, False) is not False]
    kinds += [] if said.keys().isdisjoint(Match._fields) else ["wins"]
    if not kinds and expects == "metrics" and said.get("metrics"):
        kinds = ["metrics"]
    if len(kinds) != 1:
        given = f", not {' and '.join(kinds)}" if kinds else ""
        raise ReadingError(f"Give either `{expects}` or `failed`{given}.")
    [kind] = kinds
    if kind != "failed" and ("difference" if kind == "wins" else kind) != expects:
        hint = ', or set feedback="difference"' if kind in ("wins", "difference") else ""
        hint = ', or set feedback="residuals"' if kind == "residuals" else hint
        hint = ": a dict with the values of each objective" if expects == "metrics" else hint
        raise ReadingError(f"These trials are answered with `{expects}=`. Give that{hint}.")
    return kind


def _match(said: Json) -> Match:
    match = Match(*(fields.whole(key, said.get(key, 0), 0, _MOST_GAMES) for key in Match._fields))
    if not any(match):
        raise ReadingError("This is a match of no games. Give `failed` if none could be played.")
    if "standard_error" in said:
        raise ReadingError("A match's `standard_error` follows from its games. Leave it out.")
    return match


def _details(said: Json) -> tuple[Array | None, dict[str, Array]]:
    errors, metrics = None, said.get("metrics", {})
    if "standard_error" in said:
        errors = _numbers("standard_error", said["standard_error"])
        if (errors < 0).any():
            raise ReadingError("`standard_error` must not be negative. Leave it out if unknown.")
        errors[np.isinf(errors)] = np.nan
    if not isinstance(metrics, Mapping):
        raise ReadingError('`metrics` must be a dict like {"impurity": [0.011, 0.024]}.')
    return errors, {str(name): _numbers(f"metrics.{name}", each) for name, each in metrics.items()}


def _is_listed(given: Any) -> bool:
    return isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0


def _lists(given: Any) -> Array | list[Array]:
    rows = np.asarray(given) if hasattr(given, "columns") else given  # a frame lists its names
    if _is_listed(rows) and any(map(_is_listed, rows)):
        return list(map(_residuals, rows))
    return _residuals(given)


def _residuals(given: Any) -> Array:
    try:
        return as_numbers(given)
    except (TypeError, ValueError):
        problem = f"must hold real numbers, not {fields.shown(given)}."
        raise ReadingError(f"`residuals` {problem}") from None


def _numbers(field: str, given: Any) -> Array:
    try:
        return np.array(given, dtype=float).ravel()
    except (TypeError, ValueError):
        raise ReadingError(f"`{field}` must hold numbers, not {fields.shown(given)}.") from None
