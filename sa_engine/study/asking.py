"""Handing out trials: those that were given back or abandoned, and new ones."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from sa_engine.engine import Engine
from sa_engine.records.state import State, Trial
from sa_engine.study import contexts
from sa_engine.study.contexts import Context
from sa_engine.study.points import width_of
from sa_engine.study.rows import TrialRow
from sa_engine.study.stepping import step_if_batch_is_ready
from sa_engine.study.study import Study


@dataclass(slots=True)
class Basket:
    """The trials for one answer: as many as were asked for and fit, and never none for size."""

    room: int
    worker: str | None = None
    spare_numbers: float = math.inf
    trials: list[tuple[str, Trial]] = field(default_factory=list)
    context: Context = None

    def admits(self, numbers: int) -> bool:
        if self.trials and numbers > self.spare_numbers:
            self.room = 0
        return self.room > 0

    def add(self, trial_id: str, trial: Trial) -> None:
        self.trials.append((trial_id, trial))
        self.spare_numbers -= trial.points.size
        self.room -= 1


def lease_end(study: Study) -> float:
    return study.now + study.engine.settings.lease_seconds


def take_over(study: Study, basket: Basket, ending_by: float) -> None:
    """Add the trials whose leases end by then. Those that are out of date are withdrawn."""
    while basket.room and study.row.unanswered:
        rows = study.trials_table().expired(study.row.id, ending_by, basket.room)
        study.may_have_expired = bool(rows)
        if not hand_on(study, basket, rows):
            return


def hand_on(study: Study, basket: Basket, rows: list[TrialRow]) -> bool:
    """True if some had to be withdrawn instead."""
    taken, withdrawn = [], False
    for row in rows:
        if row.outdated:
            study.discard(row, "unused", "Withdrawn: it was issued before θ or a bound was set.")
            withdrawn = True
        elif not contexts.suits(study, row, basket.context):
            contexts.withdraw(study, row)
            withdrawn = True
        elif basket.admits(row.numbers):
            basket.add(row.id, study.trial(row))
            taken.append(row.id)
    if taken:
        study.tables.trials.lease(study.row.id, taken, basket.worker, lease_end(study))
    if withdrawn:
        step_if_batch_is_ready(study)
    return withdrawn


def placed(engine: Engine, state: State, out: int, reserved: int) -> Iterator[tuple[State, Trial]]:
    """New trials for as long as any may be issued, each with the state that follows it."""
    while cost := engine.next_cost(state, out=out, reserved=reserved):
        state, trial = engine.issue(state, cost)
        out, reserved = out + 1, reserved + trial.cost
        yield state, trial


def issue(study: Study, basket: Basket, most: float = math.inf) -> None:
    """Add up to `most` new trials."""
    state, trials = study.state, list[Trial]()
    fresh = placed(study.engine, state, study.out, study.row.reserved)
    while basket.room and len(trials) < most and (found := next(fresh, None)):
        if basket.admits(found[1].points.size):
            state, trial = found
            trials.append(trial)
            basket.add(id_of(study, trial), trial)
    open_trials(study, state, trials, basket.worker)


def id_of(study: Study, trial: Trial) -> str:
    return f"{study.row.prefix}-{trial.serial}"


def open_trials(study: Study, state: State, trials: list[Trial], worker: str | None) -> None:
    """Take in trials that were placed from the study's state, and the state after them."""
    if trials:
        study.state, study.changed = state, True
        add_rows(study, [row_of(study, id_of(study, trial), trial, worker) for trial in trials])


def row_of(study: Study, id: str, trial: Trial, worker: str | None = None) -> TrialRow:
    sizes = trial.serial, trial.cost, width_of(study.engine, trial.points), trial.points.size
    return TrialRow(id, *sizes, worker, lease_end(study), 0, None, study.body_of(trial))


def add_rows(study: Study, rows: list[TrialRow]) -> None:
    study.trials_table().add(study.row.id, rows)
    for row in rows:
        study.row.reserved += row.cost
        study.row.unanswered += row.expires is not None
        study.row.waiting += row.expires is None
