"""A run as JSON: its settings and answers in the clear, and the engine's records as base64."""

import base64
import os
import secrets
from pathlib import Path

import numpy as np
import orjson

from sa_engine.adapters.run import Run
from sa_engine.adapters.saved_format_1 import upgraded
from sa_engine.arrays import Json
from sa_engine.engine import Engine
from sa_engine.errors import FormatError
from sa_engine.problem.settings import Settings
from sa_engine.records import codec
from sa_engine.study.arrays import pack, to_json, unpack
from sa_engine.study.rows import EntryRow, TrialRow
from sa_engine.study.steps import Step
from sidestep_common import tuples

# There is no 2: that names the release whose databases had format 2, and whose optimizers had 1.
KIND, FORMAT = "sidestep-optimizer", 3
_KEPT = ("prefix", "created", "updated", "requested", "requested_because")
_COUNTS = ("failures", "failures_in_a_row", "entries", "unfitted")
_ARRAYS, _OBJECTS = ("reading", "theta", "points", "estimate"), ("gains", "change", "details")
_DAMAGE = ValueError, LookupError, TypeError, AttributeError


def to_bytes(run: Run) -> bytes:
    study, step = run.study, run.study.last_step()
    study.trials_table()
    settings = run.engine.settings.to_dict()
    document = {
        "kind": KIND,
        "format": FORMAT,
        "settings": settings,
        "tuples": tuples.places_in(settings.get("parameters")),
        "first_settings": run.first,
        "shape": run.shape,
        **{key: getattr(study.row, key) for key in (*_KEPT, *_COUNTS)},
        "history": [_in_the_clear(entry._asdict()) for entry in run.history()],
        "trials": [
            _in_the_clear(row._asdict()) | {"body": _text(codec.trial_to_bytes(row.body))}
            for row in run.memory.trials.rows.values()
        ],
        "last_step": step and _text(step.to_bytes()),
        "state": _text(codec.state_to_bytes(study.state)),
    }
    return to_json(document) + b"\n"


def from_bytes(data: bytes | str) -> Run:
    try:
        document = orjson.loads(data.removeprefix(b"\xef\xbb\xbf") if type(data) is bytes else data)
        kind, version = document["kind"], int(document["format"])
    except _DAMAGE:
        kind = version = None
    if kind != KIND:
        raise FormatError("This is not a whole saved optimizer. Give what `Optimizer.save` wrote.")
    if version not in (1, FORMAT):
        raise FormatError(
            f"This optimizer is saved in format {version}, and this version of Sidestep reads "
            f"formats 1 and {FORMAT}. Upgrade Sidestep."
        )
    try:
        return _run(upgraded(document) if version == 1 else document)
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
    settings, shape = document["settings"], document["shape"]
    if places := document.get("tuples"):
        settings["parameters"] = tuples.restored(settings["parameters"], places)
    engine = Engine(Settings.from_dict(settings))
    run = Run(engine, shape and tuple(shape), document["first_settings"])
    study = run.study
    study.state = codec.state_from_bytes(_bytes(document["state"]))
    if study.state.theta.shape != (engine.size,):
        raise ValueError("its state has other parameters than its settings")
    for key in (*_KEPT, *_COUNTS):
        setattr(study.row, key, int(document[key]) if key in _COUNTS else document[key])
    run.memory.history.add(0, [EntryRow(**_packed(each)) for each in document["history"]])
    for each in document["trials"]:
        row = TrialRow(**_packed(each))._replace(body=codec.trial_from_bytes(_bytes(each["body"])))
        run.memory.trials.add(0, [row])
        run.inherited += [row.id] if row.expires else []
    if step := document["last_step"]:
        study.keep_step(Step.from_bytes(_bytes(step)))
    run.recount()
    return run


def _in_the_clear(row: Json) -> Json:
    arrays = {key: unpack(row[key]) for key in _ARRAYS if row.get(key)}
    if residuals := row.pop("residuals", None):  # in the clear they would take twice the room
        row["residuals"] = _text(residuals)
    return row | arrays | {key: orjson.loads(row[key]) for key in _OBJECTS if row.get(key)}


def _packed(row: Json) -> Json:
    arrays = {key: pack(np.array(row[key], dtype=float)) for key in _ARRAYS if row.get(key)}
    if row.get("residuals"):
        arrays["residuals"] = _bytes(row["residuals"])
    return row | arrays | {key: to_json(row[key]) for key in _OBJECTS if row.get(key)}


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _bytes(text: str) -> bytes:
    return base64.b64decode(text, validate=True)
