"""A study's rows as plain documents."""

from typing import Any, cast

import orjson

from sa_engine.arrays import Json
from sa_engine.engine import Engine
from sa_engine.study import documents
from sa_engine.study.answers import details_of
from sa_engine.study.arrays import Array, nulled, unpack
from sa_engine.study.aside import Aside
from sa_engine.study.points import points_of, reads, stored_points
from sa_engine.study.readings import Reading
from sa_engine.study.rows import EntryRow, StudyRow
from sidestep_common.values import timestamp

_AROUND = (
    "With explicit gains, the objective's figures are means of the readings at θ ± c, "
    "and not its value at θ."
)


def summary(row: StudyRow) -> documents.Summary:
    return {
        "name": row.name,
        "status": row.status,
        "reason": row.reason,
        "iteration": row.iteration,
        "evaluations": row.evaluations,
        "spent": row.spent,
        "budget": row.budget,
        "in_flight": row.unanswered,
        "failures": row.failures,
        "created": timestamp(row.created),
        "updated": timestamp(row.updated),
    }


def objective(engine: Engine, found: Json) -> documents.Objective:
    """`found` is the engine's."""
    is_around = engine.settings.gains is not None and reads(engine) == "y"
    return cast(documents.Objective, found | {"note": _AROUND if is_around else None})


def objectives(engine: Engine, found: Json) -> dict[str, documents.Objective]:
    return {name: objective(engine, each) for name, each in found.items()}


def _values(values: Array, engine: Engine) -> dict[str, Any]:
    """A reading under the name that the study expects, and null under the others."""
    reading: Any = None if engine.expects == "metrics" else values.tolist() or None
    if reading and engine.expects == "gradient" and engine.names:
        reading = dict(zip(engine.names, reading, strict=False))  # some may have been added since
    elif reading and engine.expects == "difference":
        reading = reading[0]
    return {"y": None, "difference": None, "gradient": None, reads(engine): reading}


def entry(row: EntryRow, engine: Engine, aside: Aside) -> documents.Entry:
    values, details = _values(unpack(row.reading or b""), engine), details_of(row)
    observed = row.event == "observation"
    points = points_of(engine, row)
    return {
        "seq": row.seq,
        "time": timestamp(row.time),
        "event": row.event,
        "trial": None if observed else row.trial,
        "kind": row.kind,
        "worker": row.worker,
        "outcome": row.outcome,
        "iteration": row.iteration,
        "y": values["y"],
        "difference": values["difference"],
        "gradient": values["gradient"],
        "reason": row.reason,
        "points": None if points is None else [engine.to_point(point) for point in points],
        "theta": engine.to_point(stored_points(engine, row.theta, 1)[0]) if row.theta else None,
        "gains": orjson.loads(row.gains) if row.gains else None,
        "change": orjson.loads(row.change) if row.change else None,
        "id": row.trial if observed else None,
        "standard_error": details.get("standard_error"),
        "metrics": details.get("metrics"),
        "wins": details.get("wins"),
        "losses": details.get("losses"),
        "draws": details.get("draws"),
        "doubt": details.get("doubt"),
        "corrects": details.get("corrects"),
        "set_aside": row.seq in aside and row.event != "patch",
        "instance": details.get("instance"),
    }


def reading(reading: Reading, engine: Engine) -> documents.Reading:
    entry, values = reading.entry, _values(reading.value, engine)
    return {
        "id": reading.id,
        "seq": reading.seq,
        "time": timestamp(entry.time),
        "trial": entry.trial if entry.event == "result" else None,
        "worker": entry.worker,
        "point": None if reading.point is None else engine.to_point(reading.point),
        "y": values["y"] and values["y"][0],
        "difference": values["difference"],
        "gradient": values["gradient"],
        "standard_error": reading.error,
        "metrics": reading.metrics,
        "corrected": entry.outcome == "corrected",
        "residuals": None if reading.residuals is None else nulled(reading.residuals),
        "instance": reading.instance,
    }
