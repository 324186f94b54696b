"""What a study has learnt, ready to draw. With a model this is slow, and runs in the pool."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sa_engine.answers import outlook
from sa_engine.answers.axes import Axis, axis_of
from sa_engine.answers.outlook import Gain
from sa_engine.answers.slices import Slice, map_of, margin_for, slices
from sa_engine.engine import Engine
from sa_engine.records.state import State
from sa_engine.records.survey import Surveyor
from server.dashboard import insight_documents as documents
from server.service.arrays import Array


class Question(NamedTuple):
    measured: Array  # points
    halfway: tuple[float, float] | None  # the objective's estimate then, and its error
    pair: tuple[int, int] | None  # the columns to map, or else each pair of the `leading` ones
    leading: int


@np.errstate(all="ignore")  # what overflows goes out as null
def lessons(engine: Engine, state: State, question: Question) -> documents.Lessons:
    state = engine.settled(state)
    settings, space, centre = engine.settings, engine.space, engine.recommendation(state)
    sign = -1.0 if settings.direction == "maximize" else 1.0
    survey = engine.method(state).surveyor(state)
    objective = engine.objective(state)
    now = objective["current"], objective["standard_error"]
    whole = _gain(sign, (objective["start"], objective["start_error"]), now)
    if survey and engine.expects == "difference":
        here = survey(centre[None])
        whole = Gain(-float(here.mean[0]), float(here.standard_error[0]))

    def axis(column: int) -> Axis:
        return axis_of(settings.parameters, column, centre, question.measured)

    free = np.flatnonzero(space.free).tolist()
    cuts = slices(survey, space, centre, [axis(column) for column in free]) if survey else []
    margin = margin_for(whole.mean, now[1] or whole.standard_error) if cuts and whole else 0.0
    ranked = [cut.axis.column for cut in cuts] or free
    columns = question.pair or ranked[: question.leading]
    mapped = [axis(column) for column in columns] if len(question.measured) else []

    ahead = outlook.outlook(
        whole, _gain(sign, question.halfway, now), outlook.room_left(cuts) if cuts else None
    )
    if settings.tracking:
        ahead = outlook.FOLLOWING
    elif settings.limits and survey and not survey(centre[None]).allowed[0]:
        ahead = outlook.CORNERED
    total = sum(cut.effect for cut in cuts)
    return {
        "reason": None if survey else engine.why_no_model(state),
        "gain": whole and {"mean": whole.mean, "standard_error": whole.standard_error},
        "outlook": {"verdict": ahead.verdict, "text": ahead.text},
        "margin": margin,
        "slices": [_slice(engine, cut, sign, total, margin) for cut in cuts],
        "axes": [
            {"axis": _axis(engine, each), "measured": each.place_of(question.measured).tolist()}
            for each in mapped
        ],
        "maps": _maps(engine, survey, centre, mapped, sign) if survey else [],
    }


def _gain(
    sign: float, then: Sequence[float | None] | None, now: Sequence[float | None]
) -> Gain | None:
    if then is None or then[0] is None or now[0] is None:
        return None
    errors = [error for error in (then[1], now[1]) if error is not None and math.isfinite(error)]
    if not errors:
        return None
    # A start that was read once has no error of its own, and is no surer than the other.
    return Gain(sign * (then[0] - now[0]), math.hypot(errors[0], errors[-1]))


def _axis(engine: Engine, axis: Axis) -> documents.Axis:
    return {
        **documents.kind_of(engine.settings.parameters, axis.column),
        "column": axis.column,
        "recommendation": axis.centre,
        "span": [axis.low, axis.high],
    }


def _slice(engine: Engine, cut: Slice, sign: float, total: float, margin: float) -> documents.Slice:
    return {
        "axis": _axis(engine, cut.axis),
        "share": cut.effect / total if total else 0.0,
        "places": cut.places.tolist(),
        "mean": (sign * cut.mean).tolist(),
        "standard_error": cut.standard_error.tolist(),
        "allowed": cut.allowed.tolist(),
        "as_good": cut.as_good(margin).tolist(),
    }


def _maps(
    engine: Engine, survey: Surveyor, centre: Array, axes: list[Axis], sign: float
) -> list[documents.Map]:
    maps: list[documents.Map] = []
    for x, y in combinations(axes, 2):
        found = map_of(survey, engine.space, centre, x, y)
        maps.append(
            {
                "columns": [x.column, y.column],
                "across": found.across.tolist(),
                "down": found.down.tolist(),
                "mean": (sign * found.mean).tolist(),
                "barred": np.flatnonzero(~found.allowed).tolist(),
            }
        )
    return maps
