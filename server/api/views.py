"""From the service's objects to the documents on the wire."""

from datetime import UTC, datetime
from typing import Any

import numpy as np
import orjson

from sa_engine.engine import Engine
from server.api import documents
from server.service.arrays import Array, unpack
from server.service.asking import Offer
from server.service.cache import Snapshot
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
        "theta": report["theta"],
        "recommendation": report["recommendation"],
        "objective": report["objective"],
        "gains": report["gains"],
        "estimates": report["estimates"],
        "warnings": report["warnings"],
        "settings": snapshot.setup.to_dict(),
    }


def offer(offer: Offer) -> documents.Offer:
    row, setup, _ = offer.snapshot
    engine = setup.engine
    plain = engine.names is None and not engine.settings.parameters.integer.any()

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


def entry(row: EntryRow, engine: Engine) -> documents.Entry:
    reading: Any = row.reading and unpack(row.reading).tolist()
    if reading and engine.expects == "gradient" and engine.names:
        reading = dict(zip(engine.names, reading, strict=True))
    points = unpack(row.points).reshape(-1, engine.size) if row.points else None
    return {
        "seq": row.seq,
        "time": timestamp(row.time),
        "event": row.event,
        "trial": row.trial,
        "kind": row.kind,
        "worker": row.worker,
        "outcome": row.outcome,
        "iteration": row.iteration,
        "y": reading if engine.expects == "y" else None,
        "difference": reading[0] if reading and engine.expects == "difference" else None,
        "gradient": reading if engine.expects == "gradient" else None,
        "reason": row.reason,
        "points": None if points is None else [engine.to_point(point) for point in points],
        "theta": engine.to_point(unpack(row.theta)) if row.theta else None,
        "gains": orjson.loads(row.gains) if row.gains else None,
        "change": orjson.loads(row.change) if row.change else None,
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
