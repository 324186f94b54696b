"""Gathering what a study has learnt, at a cost that its history does not raise."""

import math
from typing import NamedTuple, cast

import numpy as np

from sa_engine.answers import quadratic
from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.records.state import State
from sa_engine.study.answers import details_of
from sa_engine.study.arrays import Array, unpack
from sa_engine.study.learnt.fit import Ends, fit, told_ends
from sa_engine.study.learnt.goals import context, is_cheap
from sa_engine.study.learnt.insight_documents import DrawnFront, Insights, kind_of
from sa_engine.study.learnt.lessons import Question, lessons
from sa_engine.study.learnt.series import affordable, counted_entries, paths
from sa_engine.study.learnt.thinning import stride_for
from sa_engine.study.readings import Reading, readings_of
from sa_engine.study.store import DETAILED_PARAMETERS, Tables
from sa_engine.study.study import Snapshot

MAPPED_IN_A_REPORT = 8
MOST_ENTRIES = 256
_ENTRIES_A_TERM = 4  # for a quadratic, where there is no model
_MOST_DRAWN = 4 * MOST_ENTRIES  # points
_NUMBERS = 800_000
_MOST_METRICS = 12


class Sample(NamedTuple):
    entries: int
    stride: int
    readings: list[Reading]
    halfway: tuple[float, float] | None
    path: tuple[list[int], Array] | None
    matches: bool
    ends: Ends | None


def insights(
    engine: Engine, state: State, sampled: Sample, pair: tuple[int, int] | None, leading: int = 2
) -> Insights:
    """With a model this is slow."""
    entries, stride, readings, halfway, path, matches, ends = sampled
    for key, column in zip("xy", pair or (), strict=False):
        if column >= engine.size:
            raise SettingsError(key, f"must be below {engine.size:,}: it counts parameters from 0.")
    points = [each.point for each in readings if each.point is not None]
    measured = np.reshape(points, (len(points), engine.size))
    single = engine.expects != "gradient"
    values = np.array([each.value[0] if single else math.nan for each in readings])
    state, settings = engine.settled(state), engine.settings
    question = Question(measured, values, halfway, path, matches, pair, leading)
    learnt = lessons(engine, state, question)
    drawn = slice(None, None, len(readings) // _MOST_DRAWN + 1)
    for axis in learnt["axes"]:
        axis["measured"] = axis["measured"][drawn]
    metrics = dict.fromkeys(name for name, *_ in (*settings.objectives, *settings.limits))
    metrics |= dict.fromkeys(name for each in readings for name in each.metrics)
    return {
        **learnt,
        "entries": entries,
        "context": {each["name"]: each["value"] for each in context(engine, state)},
        "names": list(settings.parameters.rows) if points else [],
        "stride": stride * drawn.step,
        "readings": values[drawn].tolist(),
        "partial": [
            len(settings.instances) > 1 or is_cheap(engine, each) for each in readings[drawn]
        ],
        "metrics": {
            name: [each.metrics.get(name) for each in readings[drawn]]
            for name in list(metrics)[:_MOST_METRICS]
        },
        "fit": fit(engine, state, ends),
        "front": _front(engine, state) if settings.has_front else None,
    }


def _front(engine: Engine, state: State) -> DrawnFront:
    kinds = [kind_of(engine.settings.parameters, column) for column in range(engine.size)]
    return cast(DrawnFront, engine.front(state) | {"parameters": kinds})


def sample(tables: Tables, study: Snapshot) -> Sample:
    row, engine = study.row, study.engine
    numbers = engine.size * engine.settings.trial_cost
    terms = quadratic.terms(engine.size) if engine.size <= quadratic.MOST_PARAMETERS else 0
    most = max(MOST_ENTRIES, _ENTRIES_A_TERM * terms)
    stride = stride_for(row.entries, affordable(_NUMBERS // numbers, most))
    entries = tables.samples.entries(row.id, counted_entries(study, 0, stride))
    readings = list(readings_of(tables.history, study, entries))
    readings = readings[:: len(readings) // (4 * most) + 1]  # where trials have many points
    if engine.size > DETAILED_PARAMETERS:  # only the odd entry has its points
        readings = [each._replace(point=None) for each in readings]
    kept = entries[len(entries) // 2].estimate if entries else None
    halfway = (float(unpack(kept)[0]), float(unpack(kept)[1])) if kept else None
    relative = engine.expects == "difference" and engine.has_model(study.state)
    path = paths(tables, study, 0, range(engine.size)) if relative else None
    matches = relative and any("wins" in details_of(entry) for entry in entries)
    return Sample(row.entries, stride, readings, halfway, path, matches, told_ends(tables, study))
