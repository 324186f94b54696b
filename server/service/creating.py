"""Creating a study, or finding that it is there already with the same settings."""

import secrets
import time
from collections.abc import Mapping
from typing import Any

from sa_engine.records.codec import state_to_bytes
from sa_engine.study.rows import StudyRow, new_prefix
from sa_engine.study.study import Snapshot
from server.problems import Conflict
from server.service.cache import Cache, new_key
from server.service.settings import engine_for, first_difference, from_bytes, to_bytes
from server.storage.tables import Tables
from sidestep_common.settings import CHANGEABLE, SETTINGS


def draft(name: str, settings: Mapping[str, Any]) -> Snapshot:
    """A study that has not been stored yet."""
    engine = engine_for({"seed": secrets.randbelow(2**31), **settings})
    to_bytes(engine)
    now = time.time()
    budget = engine.settings.budget
    row = StudyRow(new_key(), name, new_prefix(), new_key(), new_key(), now, now, budget)
    return Snapshot(row, engine, engine.start())


def store(tables: Tables, study: Snapshot) -> bool:
    """False if somebody else has just taken the name."""
    settings = to_bytes(study.engine)
    return tables.studies.add(study.row, state_to_bytes(study.state), settings, settings)


def _other_remedy(field: str) -> str:
    if field.startswith(tuple(SETTINGS.keys() - CHANGEABLE)):
        return (
            "or choose another name, since that cannot be changed. A new study can take this "
            "one's readings as observations."
        )
    return "change it with PATCH, or choose another name."


def join(tables: Tables, cache: Cache, name: str, settings: Mapping[str, Any]) -> Snapshot:
    """The study, if these are the settings that it began with or those that it has now."""
    study = cache.load(tables, name)
    sent = engine_for({"seed": study.engine.settings.seed, **settings}).settings.to_dict()
    if sent != study.engine.settings.to_dict():
        original = from_bytes(tables.studies.settings(study.row.id, original=True))
        # Through the engine, to fill in any default that is newer than the study.
        if difference := first_difference(original.settings.to_dict(), sent):
            field, stored, given = difference
            raise Conflict(
                f"Study {name!r} was created with {field} = {stored}, but this request has "
                f"{given}. Send the same settings to join it, {_other_remedy(field)}",
                field,
            )
    return study
