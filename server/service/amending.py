"""Changing a study by hand: its status, budget, gains, bounds, parameters or θ."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from server.problems import Invalid
from server.service.arrays import to_json
from server.service.cache import Snapshot, new_key
from server.service.setup import check_limits
from server.service.stepping import step_if_batch_is_ready
from server.service.study import Study
from server.storage.records import Status

_PAGE = 500
_REASONS = {"running": None, "paused": "Paused on request.", "finished": "Finished on request."}


class Draft(NamedTuple):
    """The engine for the changed settings, and the revision of those that it was made from."""

    revision: int
    engine: Engine


def draft(seen: Snapshot, change: Mapping[str, Any]) -> Draft | None:
    """For before the lock is taken: to check constraints against new bounds can take seconds."""
    if not (settings := _settings_in(change)):
        return None
    with _refusing():
        return Draft(seen.row.settings_revision, seen.setup.engine.amended(settings))


def amend(study: Study, change: Mapping[str, Any], drafted: Draft | None) -> Snapshot:
    settings, size = _settings_in(change), study.engine.size
    if drafted:
        is_current = drafted.revision == study.row.settings_revision
        _change_settings(study, settings, drafted.engine if is_current else None)
    moves_theta = bool(settings.keys() & {"theta", "fixed", "add"})
    if "status" in change:
        _request(study, change["status"])
    if change:
        study.record("patch", change=to_json(change), checkpoint=moves_theta)
    if settings:
        if moves_theta or settings.keys() & {"min", "max"}:
            study.trials_table().mark_outdated(study.row.id)
        if study.engine.expects == "gradient" and study.engine.size > size:
            _withdraw_short_gradients(study)
        _withdraw_what_cannot_be_paid_for(study)
        step_if_batch_is_ready(study)
        study.row.ended_because = None
    study.check_for_end()
    return study.snapshot()


def _settings_in(change: Mapping[str, Any]) -> dict[str, Any]:
    settings = {key: value for key, value in change.items() if key not in ("status", "unset")}
    for key in change.get("unset", ()):
        if key in change:
            raise Invalid(
                f"unset names {key}, which is also given. Send one or the other.", "unset"
            )
        settings[key] = None
    return settings


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except SettingsError as error:
        raise Invalid(str(error), error.field) from None


def _change_settings(study: Study, settings: dict[str, Any], amended: Engine | None) -> None:
    row = study.row
    if (settings.get("budget") or row.evaluations) < row.evaluations:
        raise Invalid(
            f"budget is {settings['budget']:,}, but {row.evaluations:,} evaluations have been "
            'made. Give at least that many, or stop now with {"status": "finished"}.',
            "budget",
        )
    with _refusing():
        engine, state = study.engine.amend(study.state, settings, amended)
    check_limits(engine.settings)
    study.engine, study.state = engine, state
    study.keep_step(None)
    study.setup = replace(study.setup, engine=study.engine)
    row.budget, row.settings_revision = study.engine.settings.budget, new_key()
    study.tables.studies.save_settings(row.id, study.setup.to_bytes())


def _request(study: Study, status: Status) -> None:
    row = study.row
    if status != row.requested:
        row.requested, row.requested_because = status, _REASONS[status]
    if status == "running":
        row.failures_in_a_row = 0


def _withdraw_what_cannot_be_paid_for(study: Study) -> None:
    row = study.row

    def overspent() -> bool:
        return row.budget is not None and study.state.evaluations + row.reserved > row.budget

    while row.unanswered and overspent():
        for trial in study.trials_table().newest_unanswered(row.id, _PAGE):
            if overspent():
                study.discard(trial, "unused", "Withdrawn: the budget was lowered.")


def _withdraw_short_gradients(study: Study) -> None:
    reason = "Withdrawn: its gradient would lack a parameter that has been added."
    for trial in study.trials_table().waiting(study.row.id):
        study.discard(trial, "corrected", reason)
    while study.row.unanswered:
        for trial in study.trials_table().newest_unanswered(study.row.id, _PAGE):
            study.discard(trial, "unused", reason)
