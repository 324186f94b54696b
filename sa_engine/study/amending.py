"""Changing a study by hand: its status, its settings, its θ, or how far back it stands."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.records.state import State, Trial
from sa_engine.study import asking
from sa_engine.study.arrays import to_json
from sa_engine.study.rows import Status, TrialRow, new_prefix
from sa_engine.study.stepping import step_if_batch_is_ready
from sa_engine.study.study import Snapshot, Study

PAGE = 64  # trials that are withdrawn at a time
_REASONS = {"running": None, "paused": "Paused on request.", "finished": "Finished on request."}


class Draft(NamedTuple):
    """A change that has been checked. With constraints that can take seconds."""

    change: Mapping[str, Any]
    settings: dict[str, Any]  # the part of it that is the engine's
    engine: Engine  # for the new settings
    rewind: int | None = None
    replays: bool = False  # whether the state must first be rebuilt from the history


class Replayed(NamedTuple):
    """A study as its history makes it."""

    engine: Engine
    state: State
    waiting: list[tuple[TrialRow, Trial]]
    failures: int
    failures_in_a_row: int


def draft(study: Snapshot, change: Mapping[str, Any]) -> Draft:
    settings, rewind, entries = settings_in(change), change.get("rewind"), study.row.entries
    engine = study.engine.amended(settings) if settings else study.engine
    if "status" in change:
        fields.choice("status", change["status"], _REASONS)
    if rewind is not None:
        if (rewind := fields.whole("rewind", rewind, 0, 2**62)) > entries:
            problem = f"is {rewind:,}, but the history ends at entry {entries:,}. Give one of its"
            raise SettingsError("rewind", f"{problem} `seq` numbers, or 0 for the start.")
        if rewind == entries or (entries, rewind) in study.state.rewinds[-1:]:  # it is there
            change, rewind = {key: change[key] for key in change if key != "rewind"}, None
    replays = rewind is not None or study.engine.gains_model(study.state, engine)
    return Draft(change, settings, engine, rewind, replays)


def settings_in(change: Mapping[str, Any]) -> dict[str, Any]:
    settings = {key: change[key] for key in change if key not in ("status", "unset", "rewind")}
    unset = change.get("unset") or ()
    for key in [unset] if isinstance(unset, str) else unset:
        if key in change:
            raise SettingsError(
                "unset", f"names {key}, which is also given. Send one or the other."
            )
        settings[key] = None
    return settings


def amended_state(study: Snapshot | Study, drafted: Draft, replayed: Replayed | None) -> State:
    """The state after the change. Raises SettingsError if the study as it stands rules it out."""
    engine, state = replayed[:2] if replayed else (study.engine, study.state)
    made = (
        state.evaluations + sum(r.cost for r, _ in replayed.waiting)
        if replayed
        else study.row.evaluations
    )
    spent = math.ceil(made - state.saved - 1e-6)
    if "budget" in drafted.change and (budget := drafted.engine.settings.budget or spent) < spent:
        used = "has been spent" if state.saved else "evaluations have been made"
        raise SettingsError(
            "budget",
            f"is {budget:,}, but {spent:,} {used}. Give at least that many, "
            'or stop now by setting `status` to "finished".',
        )
    return engine.amend(state, drafted.settings, drafted.engine)[1] if drafted.settings else state


def amend(study: Study, drafted: Draft, replayed: Replayed | None = None) -> None:
    """A lowered budget is not yet paid for: see `shed`."""
    change, settings, old = drafted.change, drafted.settings, study.engine
    state, written = amended_state(study, drafted, replayed), to_json(change)
    if drafted.rewind is not None:
        for row in study.trials_table().newest_unanswered(study.row.id, 1):
            state = drafted.engine.left_at(state, study.trial(row).points)
        while withdraw_for_rewind(study):
            pass
        rewinds = (*study.state.rewinds, (study.row.entries + 1, drafted.rewind))
        state, study.row.prefix = state._replace(rewinds=rewinds), new_prefix()
    elif replayed:
        state = state._replace(
            evaluations=study.row.evaluations,
            serial=study.state.serial,
            rewinds=study.state.rewinds,
        )
    if settings or replayed:
        study.engine, study.state = drafted.engine, state
        study.row.budget, study.row.ended_because = drafted.engine.settings.budget, None
        study.keep_step(None)
        study.settings_changed()
    if replayed:
        _take_books(study, replayed)
    if "status" in change:
        request(study, change["status"])
    moves_theta = bool(settings.keys() & {"theta", "fixed", "add"})
    if change:
        study.record("patch", change=written, checkpoint=moves_theta or bool(replayed))
    if moves_theta or settings.keys() & {"min", "max"}:
        study.trials_table().mark_outdated(study.row.id)
    if longer := study.engine.settings.lease_seconds - old.settings.lease_seconds:
        study.trials_table().prolong(study.row.id, longer)
        study.may_have_expired = True
    if study.engine.expects == "gradient" and study.engine.size > old.size:
        _withdraw_short_gradients(study)


def withdraw_for_rewind(study: Study) -> bool:
    """Some of the trials that are out. True while there are more."""
    for trial in study.trials_table().newest_unanswered(study.row.id, PAGE):
        study.discard(trial, "unused", "Withdrawn: the study was rewound.")
    return study.row.unanswered > 0


def shed(study: Study, *, rebudgeted: bool) -> bool:
    """After a change, withdraw some trials that the budget no longer covers. True while more."""
    row = study.row

    def overspent() -> bool:
        # With a fidelity, results that cost more than was foreseen are no cause to withdraw any.
        return (rebudgeted or study.engine.settings.sources.row is None) and study.is_overspent

    for trial in study.trials_table().newest_unanswered(row.id, PAGE) if overspent() else ():
        if overspent():
            study.discard(trial, "unused", "Withdrawn: the budget was lowered.")
    if overspent():
        return True
    step_if_batch_is_ready(study)
    study.check_for_end()
    return False


def _take_books(study: Study, replayed: Replayed) -> None:
    row = study.row
    for trial in study.trials_table().waiting(row.id):
        study.close(trial)
    asking.add_rows(study, [r._replace(body=study.body_of(t)) for r, t in replayed.waiting])
    row.evaluations = study.state.evaluations + sum(r.cost for r, _ in replayed.waiting)
    most = study.engine.settings.max_failures
    if row.requested == "paused" and row.failures_in_a_row >= most > replayed.failures_in_a_row:
        request(study, "running")  # the failures that paused it are set aside
    row.failures, row.unfitted = replayed.failures, 0
    row.failures_in_a_row = min(row.failures_in_a_row, replayed.failures_in_a_row)


def request(study: Study, status: Status) -> None:
    row = study.row
    if status != row.requested:
        row.requested, row.requested_because = status, _REASONS[status]
    if status == "running":
        row.failures_in_a_row = 0


def _withdraw_short_gradients(study: Study) -> None:
    reason = "Withdrawn: its gradient would lack a parameter that has been added."
    for trial in study.trials_table().waiting(study.row.id):
        study.discard(trial, "corrected", reason)
    while study.row.unanswered:
        for trial in study.trials_table().newest_unanswered(study.row.id, PAGE):
            study.discard(trial, "unused", reason)
