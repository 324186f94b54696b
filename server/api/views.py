"""From the service's objects to the documents on the wire."""

from datetime import UTC, datetime
from typing import Any

import numpy as np
import orjson

from sa_engine.engine import Engine
from server.api import documents
from server.service.answers import Verdict, details_of
from server.service.arrays import Array, unpack
from server.service.asking import Offer
from server.service.cache import Snapshot
from server.service.points import points_of, stored_points
from server.service.readings import Reading
from server.storage.records import EntryRow, StudyRow, TokenRow, WorkerRow


def timestamp(seconds: float) -> str:
    moment = datetime.fromtimestamp(seconds, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def summary(row: StudyRow) -> documents.Summary:
    return {
        "name": row.name,
        "status": row.status,
        "reason": row.reason,
        "iteration": row.iteration,
        "evaluations": row.evaluations,
        "budget": row.budget,
        "in_flight": row.unanswered,
        "failures": row.failures,
        "created": timestamp(row.created),
        "updated": timestamp(row.updated),
    }


def study(snapshot: Snapshot) -> documents.Study:
    report = snapshot.setup.engine.report(snapshot.state)
    return {
        **summary(snapshot.row),
        "method": report["method"],
        "theta": report["theta"],
        "recommendation": report["recommendation"],
        "objective": report["objective"],
        "limits": report["limits"],
        "gains": report["gains"],
        "estimates": report["estimates"],
        "warnings": report["warnings"],
        "settings": snapshot.setup.to_dict(),
    }


def offer(offer: Offer) -> documents.Offer:
    row, setup, _ = offer.snapshot
    engine = setup.engine
    plain = engine.settings.parameters.is_vector

    def points(rows: Array) -> Any:
        # orjson writes an array as it is, with no Python object for each number.
        return np.ascontiguousarray(rows) if plain else [engine.to_point(row) for row in rows]

    return {
        "status": offer.status,
        "reason": offer.reason,
        "retry_after": offer.retry_after,
        "evaluations": row.evaluations,
        "budget": row.budget,
        "lease_seconds": setup.lease_seconds,
        "trials": [
            {
                "id": trial_id,
                "kind": trial.kind,
                "iteration": trial.iteration,
                "seed": trial.seed,
                "expects": engine.expects,
                "points": points(trial.points),
            }
            for trial_id, trial in offer.trials
        ],
    }


def verdict(key: str, verdict: Verdict) -> Any:
    """`key` is the name under which its id goes out."""
    document = {key: verdict.id, "outcome": verdict.outcome}
    if verdict.doubt:
        document["doubt"] = verdict.doubt
    if verdict.reason:
        document["reason"] = verdict.reason
    return document


def _values(values: Array, engine: Engine) -> dict[str, Any]:
    """A reading under the name that the study expects, and null under the others."""
    reading: Any = values.tolist() or None
    if reading and engine.expects == "gradient" and engine.names:
        reading = dict(zip(engine.names, reading, strict=False))  # some may have been added since
    elif reading and engine.expects == "difference":
        reading = reading[0]
    return {"y": None, "difference": None, "gradient": None, engine.expects: reading}


def entry(row: EntryRow, engine: Engine) -> documents.Entry:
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
    }


def worker(row: WorkerRow) -> documents.Worker:
    return {
        "name": row.name or None,
        "results": row.results,
        "failures": row.failures,
        "last_seen": timestamp(row.last_seen),
        "last_reason": row.last_reason,
    }


def token(row: TokenRow) -> documents.Token:
    return {"id": row.id, "label": row.label, "created": timestamp(row.created)}
