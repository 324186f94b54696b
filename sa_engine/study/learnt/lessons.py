"""What a study has learnt, ready to draw. With a model this is slow, and runs in the pool."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from sa_engine.answers import elo, outlook, quadratic
from sa_engine.answers.axes import Axis, axis_of, to_bounds
from sa_engine.answers.limits import verdicts
from sa_engine.answers.outlook import Gain, Outlook
from sa_engine.answers.slices import Slice, map_of, margin_for, slices
from sa_engine.engine import Engine
from sa_engine.records.state import State
from sa_engine.records.survey import Surveyor
from sa_engine.study.arrays import Array
from sa_engine.study.learnt import insight_documents as documents
from sa_engine.study.points import reads


class Question(NamedTuple):
    measured: Array  # points
    readings: Array
    halfway: tuple[float, float] | None  # the objective's estimate then, and its error
    path: tuple[list[int], Array] | None  # for differences: entries, and a column of θ for each
    matches: bool
    pair: tuple[int, int] | None  # the columns to map, or else each pair of the `leading` ones
    leading: int


class _Basis(NamedTuple):
    """What the slices and maps are drawn from."""

    source: Literal["model", "quadratic"] | None
    points: Array  # whose reach the pictures cover
    cuts: list[Slice]
    for_maps: Surveyor | None


@np.errstate(all="ignore")  # what overflows goes out as null
def lessons(engine: Engine, state: State, question: Question) -> documents.Lessons:
    state = engine.settled(state)
    settings, centre = engine.settings, engine.recommendation(state)
    sign = settings.sign
    model = engine.surveyor(state)
    objective = engine.objective(state)
    now = objective["current"], objective["standard_error"]
    whole = _gain(sign, (objective["start"], objective["start_error"]), now)
    course, in_elo = None, bool(model and question.matches)
    if model and question.path:
        sign = -1.0 if in_elo else sign
        whole, course = _since_the_start(model, centre, question.path, sign, in_elo=in_elo)
        model = elo.surveyor(model, centre) if in_elo else model

    if model:
        basis = _with_model(engine, centre, question.measured, model)
    else:
        basis = _without_model(engine, centre, question.measured, sign * question.readings)
    error = now[1] or (whole.standard_error if whole else 0.0)
    margin = margin_for(whole.mean if whole else 0.0, error, len(basis.cuts) or 1)
    ranked = [cut.axis.column for cut in basis.cuts] or _tuned(engine, centre)
    has_map = len(basis.points) and not settings.has_front
    columns = (question.pair or ranked[: question.leading]) if has_map else []
    mapped = [axis_of(settings.parameters, column, centre, basis.points) for column in columns]

    left = outlook.room_left(basis.cuts) if model else None
    if left is not None:
        elsewhere = engine.unexplored(state)
        left = max(left, elo.of_small_lead(elsewhere) if in_elo else elsewhere)
        if engine.expects == "residuals" and now[0] is not None:
            left = min(left, now[0])  # a sum of squares has a floor
    ahead = outlook.outlook(whole, _gain(sign, question.halfway, now), left, " Elo" * in_elo)
    ahead = _qualified(engine, state, ahead)
    total = sum(cut.effect for cut in basis.cuts) * any(cut.is_telling for cut in basis.cuts)
    return {
        "source": basis.source,
        "reason": None if basis.source else _why_no_slices(engine, state),
        "elo": in_elo,
        "course": course,
        "gain": whole and {"mean": whole.mean, "standard_error": whole.standard_error},
        "outlook": {"verdict": ahead.verdict, "text": ahead.text},
        "margin": margin,
        "slices": [
            _slice(engine, cut, basis.points, centre, sign, total, margin) for cut in basis.cuts
        ],
        "axes": [
            {
                "axis": _axis(engine, each, centre),
                "measured": _places(engine, each, question.measured).tolist(),
            }
            for each in mapped
        ],
        "maps": _maps(engine, basis.for_maps, centre, mapped, sign) if basis.for_maps else [],
    }


def _qualified(engine: Engine, state: State, ahead: Outlook) -> Outlook:
    """Where the gain so far is not what decides."""
    settings, able = engine.settings, engine.method(state).can.advise
    standings = verdicts(settings.limits, engine.metrics(state)).values()
    if settings.exact and able and able.is_used_up(state):
        return outlook.USED_UP
    if any(each["met"] is False for each in standings):
        ahead = outlook.CORNERED
    elif settings.tracking:
        ahead = outlook.FOLLOWING
    elif settings.has_front:
        return outlook.FILLING_IN
    return outlook.in_context(ahead) if settings.parameters.context.any() else ahead


def _since_the_start(
    model: Surveyor, centre: Array, path: tuple[list[int], Array], sign: float, *, in_elo: bool
) -> tuple[Gain, documents.Course]:
    seq, thetas = path
    loss, error, *_ = model(np.vstack((centre, thetas.T)))
    if in_elo:
        loss, error = elo.in_elo(loss, error)
    return Gain(-float(loss[0]), float(error[0])), {
        "seq": seq,
        "mean": (sign * loss[1:]).tolist(),
        "standard_error": error[1:].tolist(),
    }


def _tuned(engine: Engine, centre: Array) -> list[int]:
    given = engine.settings.parameters
    return np.flatnonzero(engine.space.free & given.active(centre) & ~given.context).tolist()


def _free_axes(engine: Engine, centre: Array, points: Array) -> list[Axis]:
    given = engine.settings.parameters
    return [axis_of(given, column, centre, points) for column in _tuned(engine, centre)]


def _places(engine: Engine, axis: Axis, points: Array) -> Array:
    exists = engine.settings.parameters.active(points)[:, axis.column]
    return np.where(exists, axis.place_of(points), np.nan)


def _with_model(engine: Engine, centre: Array, measured: Array, model: Surveyor) -> _Basis:
    given = engine.settings.parameters
    axes = [to_bounds(axis, given) for axis in _free_axes(engine, centre, measured)]
    return _Basis("model", measured, slices(model, engine.space, centre, axes), model)


def _without_model(engine: Engine, centre: Array, measured: Array, losses: Array) -> _Basis:
    size = int(engine.space.free.sum())
    wanted = quadratic.readings_wanted(size, len(measured))
    is_one_surface = engine.settings.sources.count == 1 and not engine.settings.has_front
    if wanted and reads(engine) == "y" and is_one_surface:
        points = measured[-wanted:]
        axes = _free_axes(engine, centre, points)
        survey = quadratic.surveyor(axes, points, losses[-wanted:])
        if survey and quadratic.is_telling(cuts := slices(survey, engine.space, centre, axes)):
            # With no products among its terms, a map would deny every interaction.
            return _Basis(
                "quadratic", points, cuts, survey if size <= quadratic.MOST_CROSSED else None
            )
    return _Basis(None, measured, [], None)


def _why_no_slices(engine: Engine, state: State) -> str:
    if engine.settings.has_front:
        return "No one objective says which points are good. See the `front`."
    if engine.has_model(state) or reads(engine) != "y":
        return engine.why_no_model(state)
    if engine.space.free.sum() > quadratic.MOST_PARAMETERS:
        return f"Slices are drawn for at most {quadratic.MOST_PARAMETERS} parameters."
    return "This study has no model, and its readings do not yet tell the parameters apart."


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


def _axis(engine: Engine, axis: Axis, centre: Array) -> documents.Axis:
    given = engine.settings.parameters
    return {
        **documents.kind_of(given, axis.column),
        "column": axis.column,
        "recommendation": axis.centre if given.active(centre)[axis.column] else None,
        "span": [axis.low, axis.high],
    }


def _slice(
    engine: Engine,
    cut: Slice,
    points: Array,
    centre: Array,
    sign: float,
    total: float,
    margin: float,
) -> documents.Slice:
    tried = axis_of(engine.settings.parameters, cut.axis.column, centre, points)
    return {
        "axis": _axis(engine, cut.axis, centre),
        "share": cut.effect / total if total else 0.0,
        "tried": [tried.low, tried.high],
        "places": cut.places.tolist(),
        "mean": (sign * cut.mean).tolist(),
        "standard_error": cut.standard_error.tolist(),
        "barred": cut.barred.tolist(),
        "as_good": np.clip(cut.as_good(margin), tried.low, tried.high).tolist(),
    }


def _maps(
    engine: Engine, survey: Surveyor, centre: Array, axes: list[Axis], sign: float
) -> list[documents.Map]:
    maps: list[documents.Map] = []
    # The model answers for a full run only.
    for x, y in combinations([a for a in axes if a.column != engine.settings.sources.row], 2):
        found = map_of(survey, engine.space, centre, x, y)
        maps.append(
            {
                "columns": [x.column, y.column],
                "across": found.across.tolist(),
                "down": found.down.tolist(),
                "mean": (sign * found.mean).tolist(),
                "barred": np.flatnonzero(found.barred).tolist(),
            }
        )
    return maps
