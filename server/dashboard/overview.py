"""Putting a study's overview together."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sa_engine.engine import Engine
from server.api import views
from server.dashboard import series
from server.dashboard.documents import GainsInForce, Overview, ParameterPage, Span
from server.service.cache import Snapshot
from server.storage.tables import Tables

_LEVEL = 0.95


class Selection(NamedTuple):
    """Which part of the history, and which parameters."""

    last: int | None
    search: str
    offset: int
    limit: int


def overview(tables: Tables, study: Snapshot, selection: Selection) -> Overview:
    row, engine = study.row, study.setup.engine
    after = max(row.entries - (selection.last or row.entries), 0)
    report = engine.report(study.state)
    readings, trend = series.readings(tables, study, after)
    return {
        **views.summary(row),
        "size": engine.size,
        "entries": row.entries,
        "after": after,
        "algorithm": engine.settings.algorithm,
        "second_order": engine.settings.second_order,
        "direction": engine.settings.direction,
        "expects": engine.expects,
        "objective": report["objective"],
        "noise": report["estimates"]["noise"],
        "curvature": report["estimates"]["curvature"],
        "gains": _gains(engine, report),
        "warnings": report["warnings"],
        "readings": readings,
        "trend": trend,
        "parameters": _parameters(tables, study, after, selection),
    }


def _gains(engine: Engine, report: dict[str, Any]) -> GainsInForce:
    gains, now = report["gains"] or {}, report["estimates"]
    perturbs = engine.expects != "gradient"
    return {
        "automatic": engine.settings.gains is None,
        "a": _span(gains.get("a")),
        "c": _span(gains.get("c")) if perturbs else None,
        "A": gains.get("A"),
        "alpha": gains.get("alpha"),
        "gamma": gains.get("gamma") if perturbs else None,
        "a_k": _span(now["a_k"]),
        "c_k": _span(now["c_k"]) if perturbs else None,
    }


def _span(gain: Any) -> Span | None:
    if gain is None:
        return None
    values = np.asarray(gain, dtype=float)
    return {"least": float(values.min()), "most": float(values.max())}


def _matching(engine: Engine, search: str) -> Sequence[int]:
    if not search:
        return range(engine.size)
    label, search = engine.settings.parameters.label, search.casefold()
    return [column for column in range(engine.size) if search in label(column).casefold()]


def _parameters(tables: Tables, study: Snapshot, after: int, selection: Selection) -> ParameterPage:
    engine, state = study.setup.engine, study.state
    given = engine.settings.parameters
    matching = _matching(engine, selection.search)
    columns = matching[selection.offset : selection.offset + selection.limit]
    seq, paths = series.paths(tables, study, after, columns)
    theta, recommendation = engine.theta(state), engine.recommendation(state)
    interval = engine.interval(state, _LEVEL)

    def end(side: str, column: int) -> Any:
        return interval[side] and interval[side][given.names[column] if given.names else column]

    # Infinite bounds and unknown ends go out as null: see `answer`.
    return {
        "matching": len(matching),
        "seq": seq,
        "rows": [
            {
                "name": given.label(column),
                "type": "int" if given.integer[column] else "float",
                "log": bool(given.log[column]),
                "min": given.low[column],
                "max": given.high[column],
                "start": given.start[column],
                "theta": theta[column],
                "recommendation": recommendation[column],
                "low": end("low", column),
                "high": end("high", column),
                "path": path.tolist(),
            }
            for column, path in zip(columns, paths, strict=True)
        ],
        "reason": interval["reason"],
    }
