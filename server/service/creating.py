"""Creating a study, or finding that it is there already with the same settings."""

import secrets
import time
from collections.abc import Mapping
from typing import Any

import orjson

from sa_engine.records.codec import state_to_bytes
from server.problems import Conflict
from server.service.cache import Cache, Snapshot, new_key
from server.service.setup import Setup, first_difference
from server.storage.records import StudyRow
from server.storage.tables import Tables


def new_prefix() -> str:
    """The start of a study's trial ids. It opens with a letter, so nothing reads it as a number."""
    return "t" + secrets.token_hex(5)


def draft(name: str, settings: Mapping[str, Any]) -> Snapshot:
    """A study that has not been stored yet."""
    setup = Setup.from_dict({"seed": secrets.randbelow(2**31), **settings})
    now = time.time()
    budget = setup.engine.settings.budget
    row = StudyRow(new_key(), name, new_prefix(), new_key(), new_key(), now, now, budget)
    return Snapshot(row, setup, setup.engine.start())


def store(tables: Tables, study: Snapshot) -> bool:
    """False if somebody else has just taken the name."""
    settings = study.setup.to_bytes()
    return tables.studies.add(study.row, state_to_bytes(study.state), settings, settings)


def _other_remedy(field: str) -> str:
    if field.startswith(("constraints", "limits", "tracking", "local", "model")):
        return (
            "or choose another name, since that cannot be changed. A new study can take this "
            "one's readings as observations."
        )
    return "change it with PATCH, or choose another name."


def join(tables: Tables, cache: Cache, name: str, settings: Mapping[str, Any]) -> Snapshot:
    """The study, if these are the settings that it began with or those that it has now."""
    study = cache.load(tables, name)
    sent = Setup.from_dict({"seed": study.setup.engine.settings.seed, **settings}).to_dict()
    if sent != study.setup.to_dict():
        original = orjson.loads(tables.studies.settings(study.row.id, original=True))
        # Through Setup again, to fill in any default that is newer than the study.
        if difference := first_difference(Setup.from_dict(original).to_dict(), sent):
            field, stored, given = difference
            raise Conflict(
                f"Study {name!r} was created with {field} = {stored}, but this request has "
                f"{given}. Send the same settings to join it, {_other_remedy(field)}",
                field,
            )
    return study
