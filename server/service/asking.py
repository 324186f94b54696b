"""Handing out work: the worker's own trials, then abandoned ones, then new ones."""

from dataclasses import dataclass, field
from typing import Literal

from sa_engine.records.state import Trial
from server import limits
from server.service.cache import Snapshot
from server.service.stepping import step_if_batch_is_ready
from server.service.study import Study
from server.storage.records import TrialRow


@dataclass(slots=True)
class Offer:
    """The answer to an ask."""

    snapshot: Snapshot
    status: Literal["running", "waiting", "paused", "finished"]
    reason: str | None
    retry_after: float
    trials: list[tuple[str, Trial]]
    at_limit: bool = False


@dataclass(slots=True)
class _Basket:
    """The trials for one answer: as many as were asked for and fit, and never none for size."""

    room: int
    numbers: int = 0
    trials: list[tuple[str, Trial]] = field(default_factory=list)

    def admits(self, numbers: int) -> bool:
        if self.trials and self.numbers + numbers > limits.NUMBERS_PER_ANSWER:
            self.room = 0
        return self.room > 0

    def add(self, trial_id: str, trial: Trial) -> None:
        self.trials.append((trial_id, trial))
        self.numbers += trial.points.size
        self.room -= 1


def awaits_fit(study: Study, count: int, worker: str | None, max_in_flight: int) -> int | None:
    """For how many new trials a fit should plan before this ask; None if it needs no fit."""
    engine, state, row = study.engine, study.state, study.row
    if not engine.needs_fit(state, count):
        return None
    wanted = min(count, limits.TRIALS_PER_REQUEST) if row.status == "running" else 0
    if wanted and row.unanswered:
        trials = study.trials_table()
        held = trials.held_by(row.id, worker, wanted) if worker is not None else []
        expired = [each for each in trials.expired(row.id, study.now, wanted) if not each.outdated]
        wanted -= len({each.id for each in held + expired})
    new, reserved = 0, row.reserved
    while new < min(wanted, max_in_flight - row.unanswered) and (
        cost := engine.next_cost(state, out=study.out + new, reserved=reserved)
    ):
        new, reserved = new + 1, reserved + cost
    return new if engine.needs_fit(state, new) else None


def ask(study: Study, count: int, worker: str | None, max_in_flight: int) -> Offer:
    row = study.row
    basket = _Basket(min(count, limits.TRIALS_PER_REQUEST) if row.status == "running" else 0)
    expires = study.now + study.setup.lease_seconds
    if worker is not None and row.unanswered:
        _renew(study, basket, worker, expires)
    if basket.room and row.unanswered > len(basket.trials):
        _take_over(study, basket, worker, expires)
    _issue(study, basket, worker, expires, max_in_flight)
    if basket.trials:
        study.tally(worker)
    study.check_for_end()

    if basket.trials or row.status == "finished" or (row.status == "running" and not count):
        return Offer(study.snapshot(), row.status, row.reason, 0, basket.trials)
    # The longer nothing has happened, the less often it is worth asking.
    pause = round(min(max((study.now - row.updated) / 2, 0.05), 5), 2)
    if row.status == "paused":
        return Offer(study.snapshot(), "paused", row.reason, max(pause, 1), [])
    if row.unanswered >= max_in_flight:
        reason = (
            f"{row.unanswered:,} trials are in flight, which is the limit. Tell or release some, "
            "wait for their leases to end, or raise SIDESTEP_MAX_IN_FLIGHT."
        )
        return Offer(study.snapshot(), "waiting", reason, pause, [], at_limit=True)
    reason = "All the work that can be given out now is with other workers."
    return Offer(study.snapshot(), "waiting", reason, pause, [])


def _renew(study: Study, basket: _Basket, worker: str, expires: float) -> None:
    trials = study.trials_table()
    held = trials.held_by(study.row.id, worker, max(basket.room, 1))
    if held:
        trials.renew(study.row.id, worker, expires)
        study.tally(worker)
    for row in held:
        if basket.admits(row.numbers):
            basket.add(row.id, study.trial(row))


def _take_over(study: Study, basket: _Basket, worker: str | None, expires: float) -> None:
    while basket.room and study.may_have_expired:
        taken, withdrawn = [], False
        expired = study.trials_table().expired(study.row.id, study.now, basket.room)
        study.may_have_expired = len(expired) > 0
        for row in expired:
            if row.outdated:
                study.discard(
                    row, "unused", "Withdrawn: it was issued before θ or a bound was set."
                )
                withdrawn = True
            elif basket.admits(row.numbers):
                basket.add(row.id, study.trial(row))
                taken.append(row.id)
        if taken:
            study.tables.trials.lease(study.row.id, taken, worker, expires)
        if not withdrawn:
            return
        step_if_batch_is_ready(study)


def _issue(
    study: Study, basket: _Basket, worker: str | None, expires: float, max_in_flight: int
) -> None:
    row, engine, first = study.row, study.engine, len(basket.trials)
    while basket.room and row.unanswered < max_in_flight and (cost := study.next_cost()):
        state, trial = engine.issue(study.state, cost)
        if not basket.admits(trial.points.size):
            break
        study.state = state
        row.unanswered += 1
        row.reserved += trial.cost
        basket.add(f"{row.prefix}-{trial.serial}", trial)
    if issued := basket.trials[first:]:
        _store(study, issued, worker, expires)


def _store(
    study: Study, issued: list[tuple[str, Trial]], worker: str | None, expires: float
) -> None:
    fixed_width = {"difference": 1, "gradient": study.engine.size}.get(study.engine.expects)
    rows = []
    for trial_id, trial in issued:
        sizes = (trial.serial, trial.cost, fixed_width or len(trial.points), trial.points.size)
        body = study.cache.encode_trial(trial)
        rows.append(TrialRow(trial_id, *sizes, worker, expires, 0, None, body))
    study.tables.trials.add(study.row.id, rows)
