"""A run as JSON: its settings and answers in the clear, and the engine's records as base64."""

import base64
import os
import secrets
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from sa_engine.adapters.answer import Answer
from sa_engine.adapters.ledger import Entry
from sa_engine.adapters.run import Run, Step
from sa_engine.arrays import Array, Json
from sa_engine.engine import Engine
from sa_engine.errors import FormatError
from sa_engine.problem.settings import Settings
from sa_engine.records import codec
from sa_engine.records.state import State, Trial

KIND, FORMAT = "sidestep-optimizer", 1
_COUNTS = ("max_failures", "issued", "observed", "failures", "failures_in_a_row")
_DAMAGE = ValueError, LookupError, TypeError, AttributeError


def to_json(run: Run) -> bytes:
    step = run.last_step and {
        "before": _text(codec.state_to_bytes(run.last_step.before)),
        "members": _trial_texts(run.last_step.members),
        "others": run.last_step.others,
    }
    document = {
        "kind": KIND,
        "format": FORMAT,
        "settings": run.engine.settings.to_dict(),
        "shape": run.shape,
        "prefix": run.prefix,
        **{key: getattr(run, key) for key in _COUNTS},
        "last_failure": run.last_failure,
        "answers": [
            {"id": id, **entry._asdict(), "answer": entry.answer._asdict()}
            for id, entry in run.ledger.entries.items()
        ],
        "out": _trial_texts(run.out),
        "released": run.released,
        "held": _trial_texts({id: trial for id, (trial, _) in run.held.items()}),
        "held_readings": {id: reading for id, (_, reading) in run.held.items()},
        "last_step": step,
        "state": _text(codec.state_to_bytes(run.state)),
    }
    return orjson.dumps(document, default=lambda array: array.tolist()) + b"\n"


def from_json(data: bytes | str) -> Run:
    try:
        document = orjson.loads(data.removeprefix(b"\xef\xbb\xbf") if type(data) is bytes else data)
        kind, version = document["kind"], int(document["format"])
    except _DAMAGE:
        kind = version = None
    if kind != KIND:
        raise FormatError("This is not a whole saved optimizer. Give what `Optimizer.save` wrote.")
    if version != FORMAT:
        raise FormatError(
            f"This optimizer is saved in format {version}, and this version of Sidestep reads "
            f"format {FORMAT}. Upgrade Sidestep."
        )
    try:
        return _run(document)
    except FormatError:
        raise
    except _DAMAGE as error:
        cause = f"it lacks {error}." if isinstance(error, KeyError) else error
        raise FormatError(f"This saved optimizer is damaged: {cause}") from error


def write_whole(path: Path, data: bytes) -> None:
    """A failure leaves whatever was there."""
    target = path.resolve()
    draft = target.with_name(f".sidestep-{secrets.token_hex(6)}.part")
    try:
        with draft.open("wb") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _run(document: Json) -> Run:
    shape = document["shape"]
    run = Run(Engine(Settings.from_dict(document["settings"])), shape and tuple(shape))
    run.state = _state(document["state"])
    if run.state.theta.shape != (run.engine.size,):
        raise ValueError("its state has other parameters than its settings")
    for key in _COUNTS:
        setattr(run, key, int(document[key]))
    run.prefix, run.last_failure = document["prefix"], document["last_failure"]
    for each in document["answers"]:
        entry = Entry(each["key"], _answer(**each["answer"]), each["withdrawn"], each["corrected"])
        run.ledger.put(each["id"], entry)
    run.out = _trials(document["out"])
    run.released = [id for id in document["released"] if id in run.out]
    run.inherited = [id for id in run.out if id not in run.released]
    readings = document["held_readings"]
    run.held = {id: (t, _array(readings[id])) for id, t in _trials(document["held"]).items()}
    if step := document["last_step"]:
        run.last_step = Step(_state(step["before"]), _trials(step["members"]), step["others"])
    return run


def _answer(reading: Any, points: Any, errors: Any, metrics: Json, reason: str | None) -> Answer:
    reading, errors = (None if each is None else _array(each) for each in (reading, errors))
    named = {name: _array(values) for name, values in metrics.items()}
    return Answer(reading, _array(points), errors, named, reason)


def _array(values: Any) -> Array:
    return np.array(values, dtype=float)


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _state(text: str) -> State:
    return codec.state_from_bytes(base64.b64decode(text, validate=True))


def _trial_texts(trials: dict[str, Trial]) -> dict[str, str]:
    return {id: _text(codec.trial_to_bytes(trial)) for id, trial in trials.items()}


def _trials(texts: dict[str, str]) -> dict[str, Trial]:
    return {id: codec.trial_from_bytes(base64.b64decode(text)) for id, text in texts.items()}
