"""Gathering what a study has learnt, at a cost that neither its history nor its watchers raise."""

import asyncio
import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from sa_engine.answers import quadratic
from server import limits
from server.dashboard.insight_documents import Insights
from server.dashboard.lessons import Question, lessons
from server.dashboard.series import affordable, paths
from server.dashboard.thinning import spaced, stride_for
from server.problems import Invalid
from server.service.answers import details_of
from server.service.arrays import Array, unpack
from server.service.cache import Snapshot
from server.service.readings import Reading, readings_of
from server.service.service import Service
from server.storage.tables import Tables

MOST_ENTRIES = 256
_ENTRIES_A_TERM = 4  # for a quadratic, where there is no model
_MOST_DRAWN = 4 * MOST_ENTRIES  # points
_NUMBERS = 800_000
_MOST_METRICS = 12
_REST, _LONGEST_REST = 20, 30.0  # times as long as the work took, and seconds


class _Sample(NamedTuple):
    study: Snapshot
    stride: int
    readings: list[Reading]
    halfway: tuple[float, float] | None
    path: tuple[list[int], Array] | None
    matches: bool


async def insights(
    service: Service, name: str, pair: tuple[int, int] | None = None, leading: int = 2
) -> Insights:
    study, stride, readings, halfway, path, matches = await service.read_study(name, _sample)
    engine = study.setup.engine
    for key, column in zip("xy", pair or (), strict=False):
        if column >= engine.size:
            raise Invalid(f"{key} must be below {engine.size:,}: it counts parameters from 0.", key)
    points = [each.point for each in readings if each.point is not None]
    measured = np.reshape(points, (len(points), engine.size))
    single = engine.expects != "gradient"
    values = np.array([each.value[0] if single else math.nan for each in readings])
    question = Question(measured, values, halfway, path, matches, pair, leading)
    learnt = await service.compute(study, lessons, question)
    drawn = slice(None, None, len(readings) // _MOST_DRAWN + 1)
    for axis in learnt["axes"]:
        axis["measured"] = axis["measured"][drawn]
    metrics = dict.fromkeys(limit.name for limit in engine.settings.limits)
    metrics |= dict.fromkeys(name for each in readings for name in each.metrics)
    return {
        **learnt,
        "entries": study.row.entries,
        "names": list(engine.settings.parameters.rows) if points else [],
        "stride": stride * drawn.step,
        "readings": values[drawn].tolist(),
        "metrics": {
            name: [each.metrics.get(name) for each in readings[drawn]]
            for name in list(metrics)[:_MOST_METRICS]
        },
    }


def _sample(tables: Tables, study: Snapshot) -> _Sample:
    row, engine = study.row, study.setup.engine
    numbers = engine.size * engine.settings.trial_cost
    terms = quadratic.terms(engine.size) if engine.size <= quadratic.MOST_PARAMETERS else 0
    most = max(MOST_ENTRIES, _ENTRIES_A_TERM * terms)
    stride = stride_for(row.entries, affordable(_NUMBERS // numbers, most))
    entries = tables.samples.entries(row.id, spaced(0, row.entries, stride))
    readings = list(readings_of(tables.history, row.id, engine, entries))
    readings = readings[:: len(readings) // (4 * most) + 1]  # where trials have many points
    if engine.size > limits.DETAILED_PARAMETERS:  # only the odd entry has its points
        readings = [each._replace(point=None) for each in readings]
    kept = entries[len(entries) // 2].estimate if entries else None
    halfway = (float(unpack(kept)[0]), float(unpack(kept)[1])) if kept else None
    relative = engine.expects == "difference" and engine.has_model(study.state)
    path = paths(tables, study, 0, range(engine.size)) if relative else None
    matches = relative and any("wins" in details_of(entry) for entry in entries)
    return _Sample(study, stride, readings, halfway, path, matches)


@dataclass
class _Kept:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    answer: Insights | None = None
    revision: int = 0
    took: float = 0.0
    rests_until: float = 0.0


class Throttle:
    """Every watcher of a study gets the same answer, which a running study may have outgrown."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._kept: LRUCache[object, _Kept] = LRUCache(32)

    async def insights(self, name: str, pair: tuple[int, int] | None) -> Insights:
        row = await self._service.read_stored(name, lambda _, study: study.row)
        kept = self._kept.setdefault((row.id, row.settings_revision, pair), _Kept())
        async with kept.lock:
            began = time.monotonic()
            resting = row.status == "running" and began < kept.rests_until
            if kept.answer is None or not (resting or kept.revision == row.revision):
                kept.answer = await insights(self._service, name, pair)
                took = time.monotonic() - began
                # The lesser of two, since one of them may have waited for a process to start.
                rest = min(_REST * min(took, kept.took), _LONGEST_REST)
                kept.revision, kept.took, kept.rests_until = row.revision, took, began + took + rest
            return kept.answer
