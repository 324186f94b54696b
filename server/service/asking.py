"""Handing out work: the worker's own trials, abandoned ones, new ones, and at last overdue ones."""

import statistics
import time
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple

from sa_engine.engine import Engine
from sa_engine.problem.context import read_context
from sa_engine.records.state import State, Trial
from sa_engine.study import asking, contexts
from sa_engine.study.asking import Basket
from sa_engine.study.contexts import Context
from sa_engine.study.rows import TrialRow
from sa_engine.study.study import Snapshot, Study
from server import limits
from server.service.study import LockedStudy

_PLACING_SECONDS = 0.2  # at a stretch, during which the study's results wait
# A trial is overdue once its worker has been silent for this many usual trials, and seconds.
_OVERDUE_TRIALS, _OVERDUE_SECONDS = 3, 5.0
_FIRST_OVERDUE_SECONDS = 30.0  # before any result has shown how long a trial takes
_RECENT_ENTRIES = 64
_WITHDRAWN_AT_ONCE = 500


@dataclass(slots=True)
class Offer:
    """The answer to an ask."""

    snapshot: Snapshot
    status: Literal["running", "waiting", "paused", "finished"]
    reason: str | None
    retry_after: float
    trials: list[tuple[str, Trial]]
    at_limit: bool = False


class Order(NamedTuple):
    """An ask, or what is left of one that takes several commits."""

    wanted: int
    worker: str | None
    max_in_flight: int
    context: Context = None
    trials: tuple[tuple[str, Trial], ...] = ()
    spare_numbers: float = limits.NUMBERS_PER_ANSWER
    held_after: int | None = -1  # the serial of the last of the worker's own; None after them all
    to_place: int = 0  # how many new trials it now needs another process to place


def check(engine: Engine, order: Order) -> None:
    """Before anything is changed."""
    if order.wanted or order.context:
        read_context(engine.settings.parameters, order.context)


def _enter(study: LockedStudy, order: Order) -> None:
    """Go to its context, and withdraw the trials of others that it would have been given."""
    if not (order.context and order.wanted and study.row.status == "running"):
        return
    contexts.enter(study, order.context)
    study.trials_table()
    id, trials, worker = study.row.id, study.tables.trials, order.worker
    rows = trials.held_by(id, worker, _WITHDRAWN_AT_ONCE) if worker is not None else []
    rows += trials.expired(id, study.now, order.wanted)
    if not rows and study.row.unanswered and not study.next_cost():
        rows = _overdue(study, _patience(study))
    for row in {row.id: row for row in rows}.values():
        if not contexts.suits(study, row, order.context):
            contexts.withdraw(study, row)


def awaits_fit(study: LockedStudy, order: Order) -> int | None:
    """For how many new trials a fit should plan before this ask; None if it needs no fit."""
    _enter(study, order)
    count, worker, max_in_flight = order[:3]
    engine, state, row = study.engine, study.state, study.row
    if not engine.needs_fit(state, count):
        return None
    wanted = count if row.status == "running" else 0
    if wanted and row.unanswered:
        study.trials_table()
        trials = study.tables.trials
        held = trials.held_by(row.id, worker, wanted) if worker is not None else []
        expired = [each for each in trials.expired(row.id, study.now, wanted) if not each.outdated]
        wanted -= len({r.id for r in held + expired if contexts.suits(study, r, order.context)})
    new, reserved = 0, row.reserved
    while new < min(wanted, max_in_flight - row.unanswered) and (
        cost := engine.next_cost(state, out=study.out + new, reserved=reserved)
    ):
        new, reserved = new + 1, reserved + cost
    return new if engine.needs_fit(state, new) else None


def ask(study: LockedStudy, order: Order, portion: int) -> Offer | Order:
    """Hand out up to `portion` trials. Returns the rest of the order, if that is not all."""
    _enter(study, order)
    row, worker = study.row, order.worker
    wanted = order.wanted - len(order.trials) if row.status == "running" else 0
    basket = Basket(
        min(wanted, portion), worker, order.spare_numbers, [*order.trials], order.context
    )
    if worker is not None and row.unanswered and order.held_after is not None:
        order = order._replace(held_after=_renew(study, basket, worker, order.held_after))
    if study.may_have_expired and row.unanswered > len(basket.trials):
        asking.take_over(study, basket, study.now)
    wanted -= len(basket.trials) - len(order.trials)
    if not basket.room:
        if wanted and len(basket.trials) - len(order.trials) == portion:
            return _rest(study, order, basket)
    elif study.engine.reached(study.state):
        pass  # or else busy workers would keep every fit a result behind, and it would never end
    elif wanted <= portion and not study.engine.space.slow_to_place:
        asking.issue(study, basket, order.max_in_flight - row.unanswered)
    elif row.unanswered < order.max_in_flight and study.next_cost():
        return _rest(study, order, basket, wanted)
    return offer(study, order, basket)


def _rest(study: Study, order: Order, basket: Basket, to_place: int = 0) -> Order:
    study.tally(order.worker)
    return order._replace(
        trials=tuple(basket.trials), spare_numbers=basket.spare_numbers, to_place=to_place
    )


def place(
    engine: Engine, state: State, out: int, reserved: int, most: int
) -> tuple[State, list[Trial]]:
    """New trials, and the state after them. On a lattice, one can take seconds."""
    trials, until = [], time.monotonic() + _PLACING_SECONDS
    for after, trial in islice(asking.placed(engine, state, out, reserved), most):
        state = after
        trials.append(trial)
        if time.monotonic() > until:
            break
    return state, trials


def room_to_place(study: Snapshot, order: Order) -> int:
    numbers = study.engine.size * study.engine.settings.trial_cost
    fitting = max(int(order.spare_numbers // numbers), not order.trials)
    room = min(order.to_place, order.max_in_flight - study.row.unanswered, fitting)
    return max(room, 0) if study.row.status == "running" else 0


def take_placed(
    study: LockedStudy, order: Order, state: State, trials: list[Trial]
) -> Offer | Order:
    basket = Basket(
        order.to_place, order.worker, order.spare_numbers, [*order.trials], order.context
    )
    asking.open_trials(study, state, trials, order.worker)
    for trial in trials:
        basket.add(asking.id_of(study, trial), trial)
    if trials and basket.room and study.next_cost():
        return _rest(study, order, basket, basket.room)
    return offer(study, order, basket)


def offer(study: LockedStudy, order: Order, basket: Basket) -> Offer:
    row, patience = study.row, None
    if basket.room and not basket.trials and row.unanswered and not study.next_cost():
        patience = _patience(study)
        basket.room = 1  # others may be idle too
        asking.hand_on(study, basket, _overdue(study, patience))
    if basket.trials:
        study.tally(order.worker)
    study.check_for_end()

    trials = list(dict(basket.trials).items())  # a short lease may have ended between two commits
    if trials or row.status == "finished" or (row.status == "running" and not order.wanted):
        return Offer(study.snapshot(), row.status, row.reason, 0, trials)
    # The longer nothing has happened, the less often it is worth asking.
    pause = round(min(max((study.now - row.updated) / 2, 0.05), 5), 2)
    if row.status == "paused":
        return Offer(study.snapshot(), "paused", row.reason, max(pause, 1), [])
    if row.unanswered >= order.max_in_flight:
        reason = (
            f"{row.unanswered:,} trials are in flight, which is the limit. Tell or release some, "
            "wait for their leases to end, or raise SIDESTEP_MAX_IN_FLIGHT."
        )
        return Offer(study.snapshot(), "waiting", reason, pause, [], at_limit=True)
    reason = "All the work that can be given out now is with other workers."
    if patience and patience < study.engine.settings.lease_seconds:
        reason += f" Once one has been silent for {patience:,.0f} s, its trial is given out again."
    return Offer(study.snapshot(), "waiting", reason, pause, [])


def _renew(study: LockedStudy, basket: Basket, worker: str, after: int) -> int | None:
    """Returns the last one's serial, if the worker may hold more."""
    study.trials_table()
    trials, room = study.tables.trials, max(basket.room, 1)
    held = trials.held_by(study.row.id, worker, room, after)
    if held and after < 0:
        trials.renew(study.row.id, worker, asking.lease_end(study))
        study.tally(worker)
    for row in held:
        if contexts.suits(study, row, basket.context) and basket.admits(row.numbers):
            basket.add(row.id, study.trial(row))
    return held[-1].serial if len(held) == room else None


def _overdue(study: LockedStudy, patience: float) -> list[TrialRow]:
    ending_by = study.now + study.engine.settings.lease_seconds - patience
    return study.trials_table().expired(study.row.id, ending_by, 1)


def _patience(study: LockedStudy) -> float:
    """For how long a worker may be silent. A trial usually takes the time between two results."""
    row, after = study.row, max(study.row.entries - _RECENT_ENTRIES, 0)
    study.history_table()
    latest: dict[str | None, float] = {}
    gaps = []
    for worker, when in study.tables.history.times(row.id, after):
        gaps.append(when - latest.get(worker, when if after else row.created))
        latest[worker] = when
    if not any(gap > 0 for gap in gaps):
        return max(_FIRST_OVERDUE_SECONDS, (study.now - row.created) / 2)
    return max(_OVERDUE_SECONDS, _OVERDUE_TRIALS * statistics.median(g for g in gaps if g > 0))
