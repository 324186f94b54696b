"""Putting a study's overview together."""

from collections.abc import Sequence
from threading import Lock
from typing import Any, NamedTuple, cast

import numpy as np
from cachetools import LRUCache, cached

from sa_engine.answers.limits import verdicts
from sa_engine.engine import Engine
from sa_engine.problem.constraints import Constraints
from sa_engine.records.state import State
from sa_engine.study import views
from sa_engine.study.arrays import Array
from sa_engine.study.learnt import goals, series
from sa_engine.study.learnt.documents import (
    GainsInForce,
    LimitStanding,
    Overview,
    ParameterPage,
    Span,
)
from sa_engine.study.learnt.insight_documents import kind_of
from sa_engine.study.store import Tables
from sa_engine.study.study import Snapshot

_LEVEL = 0.95


class Selection(NamedTuple):
    """Which part of the history, and which parameters."""

    last: int | None
    search: str
    offset: int
    limit: int


FOR_A_REPORT = Selection(None, "", 0, 200)


def overview(tables: Tables, study: Snapshot, selection: Selection) -> Overview:
    row, engine = study.row, study.engine
    after = max(row.entries - (selection.last or row.entries), 0)
    # Not `engine.report`, which spends most of its time listing every parameter's value.
    noise, curvature = engine.estimates(study.state)
    readings, trend, course = series.readings(tables, study, after)
    circumstances = goals.circumstances(tables, study, readings["seq"])
    if circumstances and not after and circumstances[0]["cheap"]:
        course = goals.since_a_full_run(course, readings["seq"], circumstances)
    return {
        **views.summary(row),
        **goals.goals(engine, study.state),
        "size": engine.size,
        "entries": row.entries,
        "after": after,
        "method": engine.method(study.state).name,
        "tracking": engine.settings.tracking,
        "constraints": _constraints(study),
        "forbidden": [*map(engine.settings.parameters.stated, engine.settings.forbidden)],
        "limits": _limits(engine, study.state),
        "algorithm": engine.settings.algorithm,
        "second_order": engine.settings.second_order,
        "direction": goals.direction(engine.sign),
        "expects": engine.expects,
        "objective": views.objective(engine, engine.objective(study.state)),
        "noise": noise,
        "curvature": curvature,
        "gains": _gains(engine, study.state),
        "warnings": engine.warnings(study.state),
        "readings": readings,
        "circumstances": circumstances,
        "trend": trend,
        "course": course,
        "parameters": _parameters(tables, study, after, selection),
    }


@cached(LRUCache(8), key=lambda study: study.engine.settings.constraints, lock=Lock())
def _constraints(study: Snapshot) -> list[str]:
    settings = study.engine.settings
    stated = settings.constraints
    rows = zip(stated.matrix[:, None], stated.low[:, None], stated.high[:, None], strict=True)
    return [Constraints(*row).text(0, settings.parameters) for row in rows]


def _limits(engine: Engine, state: State) -> dict[str, LimitStanding]:
    stated = engine.settings.limits
    found = verdicts(stated, engine.metrics(state))
    return {
        name: cast(LimitStanding, {"min": low, "max": high} | found[name])
        for name, low, high in stated
    }


def _gains(engine: Engine, state: State) -> GainsInForce:
    gains = engine.explicit_gains(state) or {}
    a_k, c_k = engine.gains_at(state)
    perturbs = engine.expects != "gradient"
    return {
        "automatic": engine.settings.gains is None,
        "a": _span(gains.get("a")),
        "c": _span(gains.get("c")) if perturbs else None,
        "A": gains.get("A"),
        "alpha": gains.get("alpha"),
        "gamma": gains.get("gamma") if perturbs else None,
        "a_k": _span(a_k),
        "c_k": _span(c_k) if perturbs else None,
    }


def _span(gain: Any) -> Span | None:
    if gain is None:
        return None
    values = np.asarray(gain, dtype=float)
    return {"least": float(values.min()), "most": float(values.max())}


# A tab repeats its search at every refresh.
@cached(
    LRUCache(8), key=lambda study, search: (study.engine.settings.parameters, search), lock=Lock()
)
def _matching(study: Snapshot, search: str) -> Sequence[int]:
    engine = study.engine
    if not search:
        return range(engine.size)
    label, search = engine.settings.parameters.label, search.casefold()
    return [column for column in range(engine.size) if search in label(column).casefold()]


def _where_active(engine: Engine, points: Array) -> Array:
    given = engine.settings.parameters
    return np.where(given.active(points), points, np.nan) if given.when else points


def _parameters(tables: Tables, study: Snapshot, after: int, selection: Selection) -> ParameterPage:
    engine, state = study.engine, study.state
    given = engine.settings.parameters
    matching = _matching(study, selection.search)
    columns = matching[selection.offset : selection.offset + selection.limit]
    # Whether one exists may depend on parameters that are not on this page.
    seq, paths = series.paths(tables, study, after, range(engine.size) if given.when else columns)
    if given.when:
        paths = _where_active(engine, paths.T).T[list(columns)]
    start, theta, recommendation = (
        _where_active(engine, point)
        for point in (engine.origin(state), engine.theta(state), engine.recommendation(state))
    )
    low, high, reason = engine.interval_ends(state, _LEVEL)
    # Infinite bounds and unknown ends go out as null: see `answer`.
    return {
        "matching": len(matching),
        "seq": seq,
        "rows": [
            {
                **kind_of(given, column),
                "start": start[column],
                "theta": theta[column],
                "recommendation": recommendation[column],
                "low": low[column],
                "high": high[column],
                "path": path.tolist(),
            }
            for column, path in zip(columns, paths, strict=True)
        ],
        "reason": reason,
    }
