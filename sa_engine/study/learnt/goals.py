"""A study's objectives, instances, context and fidelity, as its pages need them."""

from bisect import bisect_left
from collections import defaultdict
from math import inf
from typing import cast

import numpy as np

from sa_engine.engine import Engine
from sa_engine.records.state import State
from sa_engine.study import views
from sa_engine.study.learnt.documents import Aim, Circumstances, Goals, Imposed
from sa_engine.study.learnt.insight_documents import Course, kind_of
from sa_engine.study.readings import Reading, readings_of
from sa_engine.study.store import Tables
from sa_engine.study.study import Snapshot


def goals(engine: Engine, state: State) -> Goals:
    settings = engine.settings
    row = settings.sources.row
    return {
        "objectives": _aims(engine, state),
        "has_front": settings.has_front,
        "instances": len(settings.instances),
        "context": context(engine, state),
        "fidelity": None if row is None else settings.parameters.label(row),
        "exact": settings.exact,
        "stop_at": settings.stop_at,
    }


def direction(sign: float) -> str:
    return "minimize" if sign > 0 else "maximize"


def _aims(engine: Engine, state: State) -> dict[str, Aim]:
    found = views.objectives(engine, engine.objectives(state))
    return {
        name: cast(
            Aim,
            {
                **found[name],
                "direction": direction(sign) if target is None else None,
                "target": target,
            },
        )
        for name, sign, target in engine.settings.objectives
    }


def context(engine: Engine, state: State) -> list[Imposed]:
    given = engine.settings.parameters
    columns = np.flatnonzero(given.context).tolist()
    values = given.as_given(engine.recommendation(state)) if columns else []
    return [{**kind_of(given, column), "value": values[column]} for column in columns]


def is_cheap(engine: Engine, reading: Reading) -> bool:
    sources = engine.settings.sources
    if sources.row is None or reading.point is None:
        return False
    return bool(sources.rung[sources.of(reading.point[None], np.zeros(1))[0]])


def since_a_full_run(course: Course, seqs: list[int], found: list[Circumstances]) -> Course:
    """Before one, an estimate has the cheap runs' level, and its fall would pass for progress."""
    first = next((seq for seq, each in zip(seqs, found, strict=True) if not each["cheap"]), inf)
    kept = slice(bisect_left(course["seq"], first), None)
    return {
        "seq": course["seq"][kept],
        "mean": course["mean"][kept],
        "standard_error": course["standard_error"][kept],
    }


def circumstances(tables: Tables, study: Snapshot, seqs: list[int]) -> list[Circumstances] | None:
    engine = study.engine
    settings, given = engine.settings, engine.settings.parameters
    columns = np.flatnonzero(given.context | given.fidelity).tolist()
    if not (columns or settings.objectives or settings.instances):
        return None
    told = defaultdict(list)
    for each in readings_of(tables.history, study, tables.samples.entries(study.row.id, seqs)):
        told[each.seq].append(each)

    def described(readings: list[Reading]) -> Circumstances:
        point = readings[0].point if readings and columns else None
        values = [] if point is None else given.as_given(point)
        return {
            "instance": readings[0].instance if readings else None,
            "at": {given.label(column): values[column] for column in columns if values},
            "cheap": any(is_cheap(engine, each) for each in readings),
            "objectives": {
                aim.name: [each.metrics.get(aim.name) for each in readings]
                for aim in settings.objectives
            },
        }

    return [described(told[seq]) for seq in seqs]
