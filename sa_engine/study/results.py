"""What a worker says about a trial, and the check that it suits that trial."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from sa_engine.engine import Engine
from sa_engine.errors import ReadingError, excerpt
from sa_engine.problem.matches import Match, as_difference
from sa_engine.problem.points import read_all_measured
from sa_engine.study import goals, residuals
from sa_engine.study.answers import Answer, is_usable
from sa_engine.study.arrays import Array
from sa_engine.study.points import point_count

Form = Literal["y", "difference", "gradient", "residuals", "metrics", "wins", "failed", "released"]
_EACH_POINT = "point, in the order issued"


class Result(NamedTuple):
    """With the form "metrics", a `reason` is the failure that it is in a study of no objectives."""

    trial: str
    form: Form
    values: Array | list[Array] | dict[str, float] | Match | None = None
    reason: str | None = None
    points: list[Any] | None = None
    standard_error: Array | None = None
    metrics: dict[str, Array] | None = None
    correct: bool = False
    cost: Array | None = None


def checked(
    result: Result, engine: Engine, width: int, index: int, issued: Callable[[str], Array]
) -> Answer:
    """The result as an answer to a trial of this `width`, whose points `issued` can fetch."""
    where = f"results[{index}]"
    trial, form, values, reason, given_points, errors, given_metrics, correct, cost = result
    match, points, metrics, rows = None, None, {}, None
    has_objectives = form == "metrics" and goals.stand_alone(engine, reason, where)
    if values is not None:
        _check_form(form, engine, where)
        if isinstance(values, Match):
            match = values
            values, errors = np.array(as_difference(match, engine.settings), dtype=float)[:, None]
        elif isinstance(values, dict):
            names = engine.names and engine.names[:width]  # more may have been added since
            values = _in_order(values, names, f"{where}.{form}")
        elif form == "residuals" or isinstance(values, list):
            lists = residuals.by_point(values, width, f"{where}.residuals")
            values, rows = residuals.summed(lists, errors, where)
        if len(values) != width:
            each = "parameter" if form == "gradient" else _EACH_POINT
            raise _wrong_size(trial, f"{where}.{form}", values, width, each)
    goals.check_errors(engine, errors, where)
    if errors is not None:
        errors = np.repeat(errors, width) if len(errors) == 1 else errors
        if len(errors) != width:
            each = "value of the reading, or one for all"
            raise _wrong_size(trial, f"{where}.standard_error", errors, width, each)
    if given_points is not None:
        points = read_all_measured(
            engine.settings.parameters, f"{where}.points", given_points, issued(trial)
        )
    if given_metrics or cost is not None:
        given_metrics = goals.with_cost(
            engine, goals.respelt(engine, given_metrics), cost, width, where
        )
    for name, measured in given_metrics.items() if given_metrics else ():
        if engine.expects == "difference" and len(measured) == 1:  # of the match as a whole
            measured = np.repeat(measured, 2)
        if len(measured) != (count := point_count(engine, width)):
            raise _wrong_size(trial, f"{where}.metrics.{name}", measured, count, _EACH_POINT)
        metrics[name] = measured
    if not correct and (has_objectives or (engine.settings.limits and is_usable(values))):
        goals.check_named(engine, metrics, where)
    answer = Answer(values, reason, points, errors, metrics, match, residuals=rows)
    return answer._replace(reason=None).of_objectives(engine, width) if has_objectives else answer


def _wrong_size(trial: str, field: str, values: Array, wanted: int, each: str) -> ReadingError:
    return ReadingError(
        f"{field} has {len(values)} value(s), but trial {trial} needs {wanted}: one for each "
        f"{each}. Nothing in this request was recorded.",
        field,
    )


def _check_form(form: Form, engine: Engine, where: str) -> None:
    if ("difference" if form == "wins" else form) != engine.expects:
        hint = ', or create the study with "feedback": "difference"' if form == "wins" else ""
        remedy = goals.how_to_answer(engine) if engine.settings.objectives else None
        raise ReadingError(
            f"{where}.{form} does not suit this study, whose trials are answered with "
            f"{engine.expects!r}. {remedy or f'Send that instead{hint}.'}",
            f"{where}.{form}",
        )


def _in_order(values: dict[str, float], names: tuple[str, ...] | None, field: str) -> Array:
    if names is None:
        raise ReadingError(
            f"{field} must be an array: this study's parameters have no names.", field
        )
    if odd := values.keys() ^ set(names):
        name = min(odd)
        fault = "has the unknown parameter" if name in values else "lacks the parameter"
        raise ReadingError(f"{field} {fault} {excerpt(name)}. Give one value for each.", field)
    return np.array([values[name] for name in names])
