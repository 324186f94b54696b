"""A saved optimizer of format 1, as one of today's. It kept each trial's last answer, and no θ."""

from base64 import b64decode, b64encode
from collections.abc import Iterator

import numpy as np

from sa_engine.arrays import Json
from sa_engine.engine import Engine
from sa_engine.problem.settings import Settings
from sa_engine.records.codec import state_from_bytes, trial_from_bytes
from sa_engine.study.points import width_of
from sa_engine.study.rows import new_prefix
from sa_engine.study.steps import Member, Step
from sidestep_common.settings import LONGEST_LEASE

_NEVER = 1e11  # a time


def upgraded(old: Json) -> Json:
    own = {"max_failures": old["max_failures"], "lease_seconds": LONGEST_LEASE}
    engine = Engine(Settings.from_dict(old["settings"] | own))
    forgotten = max(old["issued"] + old["observed"] - len(old["answers"]) - len(old["out"]), 0)
    history = [each | {"seq": seq} for seq, each in enumerate(_entries(old, engine), forgotten + 1)]
    paused = old["failures_in_a_row"] >= old["max_failures"]
    because = f"{old['failures_in_a_row']} trials failed in a row. The last: {old['last_failure']}"
    return old | {
        "settings": old["settings"] | own,
        "first_settings": None,
        "prefix": new_prefix(),  # its ids counted trials, and today's are serial numbers
        "requested": "paused" if paused else "running",
        "requested_because": because if paused else None,
        **dict.fromkeys(("created", "updated", "unfitted"), 0),
        "entries": forgotten + len(history),
        "history": history,
        "trials": [_trial(old, engine, *each) for each in (old["held"] | old["out"]).items()],
        "last_step": old["last_step"] and _step(old),
    }


def _entries(old: Json, engine: Engine) -> Iterator[Json]:
    """The θ after each is taken to be the centre of the trial that was answered next."""
    state, steps = state_from_bytes(b64decode(old["state"], validate=True)), 0
    thetas, theta = [], engine.theta(state)
    for each in reversed(old["answers"]):
        thetas.append(theta.tolist())
        theta = theta if each["key"] < 0 else np.mean(each["answer"]["points"], axis=0)
    for each, after in zip(old["answers"], reversed(thetas), strict=True):
        answer, is_trial = each["answer"], each["key"] >= 0
        steps += is_trial and answer["reading"] is not None
        details = {
            "key": each["key"],
            "standard_error": answer["errors"],
            "metrics": answer["metrics"],
        }
        entry = {
            "time": 0,
            "event": "result" if is_trial else "observation",
            "iteration": min(steps // (engine.batch or 1), state.k),
            "trial": each["id"],
            "kind": "gradient" if is_trial else "observation",
            "width": len(answer["reading"] or ()) or width_of(engine, answer["points"]),
            "outcome": "unused"
            if each["withdrawn"]
            else "applied"
            if answer["reading"]
            else "failed",
            **{key: answer[key] for key in ("reason", "reading", "points")},
            "theta": after,
            "details": {key: value for key, value in details.items() if value not in (None, {})},
        }
        yield from [entry, entry | {"outcome": "corrected"}] if each["corrected"] else [entry]


def _trial(old: Json, engine: Engine, id: str, body: str) -> Json:
    trial, reading = trial_from_bytes(b64decode(body)), old["held_readings"].get(id)
    sizes = {
        "cost": trial.cost,
        "width": width_of(engine, trial.points),
        "numbers": trial.points.size,
    }
    lease = {"worker": None, "expires": None if reading else _NEVER * (id not in old["released"])}
    return {
        "id": id,
        "serial": trial.serial,
        **sizes,
        **lease,
        "outdated": 0,
        "reading": reading,
        "body": body,
    }


def _step(old: Json) -> str | None:
    step, read = (
        old["last_step"],
        {each["id"]: each["answer"]["reading"] for each in old["answers"]},
    )
    members = [
        Member(id, trial_from_bytes(b64decode(body)), read[id] and np.array(read[id]))
        for id, body in step["members"].items()
        if id in read
    ]
    whole = Step(state_from_bytes(b64decode(step["before"])), members, step["others"])
    return b64encode(whole.to_bytes()).decode() if len(members) == len(step["members"]) else None
