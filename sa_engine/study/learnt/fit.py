"""Simulated against measured, before and after, and how the parameters depend on one another."""

from collections import defaultdict
from itertools import islice
from typing import NamedTuple

import numpy as np

from sa_engine.engine import Engine
from sa_engine.problem.measured import Measured
from sa_engine.problem.residuals import sum_of_squares
from sa_engine.records.state import State
from sa_engine.study.arrays import Array
from sa_engine.study.calibrating import named_groups
from sa_engine.study.learnt.insight_documents import Correlations, Curve, Fit
from sa_engine.study.points import residuals_of
from sa_engine.study.readings import readings_of
from sa_engine.study.store import Tables
from sa_engine.study.study import Snapshot

MOST_CURVES, MOST_CORRELATED = 12, 10
_MOST_POINTS = 600  # of one curve
_NEAR_AN_END = 64  # entries


class Ends(NamedTuple):
    start: Array
    current: Array


def told_ends(tables: Tables, study: Snapshot) -> Ends | None:
    """Where there is no model: the mean residuals of the first trial, and of the latest."""
    if study.engine.expects != "residuals" or study.engine.has_model(study.state):
        return None
    id, aside = study.row.id, study.aside
    seqs, means = range(1, study.row.entries + 1), []
    for order, end in ((seqs, 0), (seqs[::-1], -1)):
        near = list(islice((seq for seq in order if seq not in aside), _NEAR_AN_END))
        found = readings_of(tables.history, study, tables.samples.entries(id, sorted(near)))
        told = [each.entry.seq for each in found if each.entry.event == "result"]
        if not told or (rows := residuals_of(tables.history.entry(id, told[end]))) is None:
            return None
        means.append(rows.mean(axis=0))
    return Ends(*means)


def fit(engine: Engine, state: State, told: Ends | None) -> Fit | None:
    """As slow as a fit of the model."""
    found = engine.calibration(state) if engine.expects == "residuals" else None
    if (ends := Ends(found.start, found.current) if found else told) is None:
        return None
    measured, known = engine.settings.measured, np.isfinite(ends.current)
    if measured is not None:
        known &= np.isfinite(measured.value)
    series = defaultdict(list)
    for place in np.flatnonzero(known).tolist():
        series[measured.series[place] if measured and measured.series else None].append(place)
    by_misfit = sorted(series, key=lambda name: -_typical(ends.current[series[name]]))
    shown = by_misfit[:MOST_CURVES] if len(series) > MOST_CURVES else list(series)
    curves = [_curve(name, series[name], ends, measured) for name in shown]
    if measured is not None and len(series) > MOST_CURVES:
        everything = np.flatnonzero(known).tolist()
        curves.insert(0, _curve(None, everything, ends, measured._replace(x=None)))
    return {
        "source": "model" if found else "readings",
        "x_name": measured and measured.x_name,
        "weighted": measured is not None and measured.error is not None,
        "series": len(series),
        "complete": len(series) <= MOST_CURVES,
        "curves": curves,
        "correlations": found and _correlations(engine, found.covariance),
        "unidentified": found and named_groups(engine, found),
    }


def _typical(residuals: Array) -> float:
    return float(np.sqrt(sum_of_squares(residuals) / len(residuals)))


def _curve(name: str | None, places: list[int], ends: Ends, measured: Measured | None) -> Curve:
    x = measured.x if measured else None
    if x is not None and any(x[place] is None for place in places):
        x = None
    if x is not None and not isinstance(x[places[0]], str):
        places = sorted(places, key=lambda place: x[place] or 0.0)
    stride = (len(places) - 1) // _MOST_POINTS + 1
    drawn = places[::stride]
    return {
        "name": name,
        "stride": stride,
        "misfit": [_typical(each[places]) for each in ends],
        "places": drawn,
        "x": None if x is None else [x[place] for place in drawn],
        "residuals": [each[drawn].tolist() for each in ends],
        "measured": measured and measured.value[drawn].tolist(),
        "simulated": measured and [measured.simulated(each)[drawn].tolist() for each in ends],
    }


def _correlations(engine: Engine, covariance: Array) -> Correlations | None:
    variance = np.diag(covariance)
    known = np.flatnonzero(np.isfinite(variance) & (variance > 0))
    if len(known) < 2:
        return None
    deviation = np.sqrt(variance[known])
    matrix = (covariance[np.ix_(known, known)] / deviation / deviation[:, None]).clip(-1, 1)
    strongest = np.abs(np.nan_to_num(matrix) - np.eye(len(known))).max(axis=1)
    shown = np.sort(np.argsort(-strongest.round(9), kind="stable")[:MOST_CORRELATED])
    return {
        "names": list(map(engine.settings.parameters.label, known[shown].tolist())),
        "matrix": matrix[np.ix_(shown, shown)].tolist(),
        "among": len(known),
    }
