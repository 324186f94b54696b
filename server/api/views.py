"""From the service's objects to the documents on the wire."""

from typing import Any

import numpy as np

from sa_engine.study.answers import Verdict
from sa_engine.study.arrays import Array
from sa_engine.study.goals import instance_name
from sa_engine.study.study import Snapshot
from sa_engine.study.views import objective, objectives, summary
from server.api import documents
from server.service.asking import Offer
from server.storage.tokens import TokenRow
from server.storage.workers import WorkerRow
from sidestep_common.values import timestamp


def study(snapshot: Snapshot) -> documents.Study:
    report = snapshot.engine.report(snapshot.state)
    return {
        **summary(snapshot.row),
        "method": report["method"],
        "start": report["start"],
        "theta": report["theta"],
        "recommendation": report["recommendation"],
        "objective": objective(snapshot.engine, report["objective"]),
        "objectives": objectives(snapshot.engine, report["objectives"]),
        "limits": report["limits"],
        "gains": report["gains"],
        "estimates": report["estimates"],
        "warnings": report["warnings"],
        "settings": snapshot.engine.settings.to_dict(),
    }


def offer(offer: Offer) -> documents.Offer:
    row, engine, _ = offer.snapshot
    plain = engine.settings.parameters.is_vector

    def points(rows: Array) -> Any:
        # orjson writes an array as it is, with no Python object for each number.
        return np.ascontiguousarray(rows) if plain else [engine.to_point(row) for row in rows]

    return {
        "status": offer.status,
        "reason": offer.reason,
        "retry_after": offer.retry_after,
        "evaluations": row.evaluations,
        "spent": row.spent,
        "budget": row.budget,
        "lease_seconds": engine.settings.lease_seconds,
        "trials": [
            {
                "id": trial_id,
                "kind": trial.kind,
                "iteration": trial.iteration,
                "seed": trial.seed,
                "expects": engine.expects,
                "instance": instance_name(engine, trial.instance),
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
