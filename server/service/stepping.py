"""From accepted readings to a step of the engine, at once or when their batch is whole."""

import numpy as np

from sa_engine.errors import StepError
from sa_engine.records.state import State, Trial
from server import limits
from server.service.arrays import Array, pack, unpack
from server.service.study import Study, to_json
from server.storage.records import TrialRow


def accept(study: Study, row: TrialRow, reading: Array, worker: str | None) -> None:
    """Use a finite reading. Raises StepError, with nothing changed, if θ would overflow."""
    engine, before = study.engine, study.state
    trial = study.trial(row)
    if engine.batch is None:
        study.state = engine.tell(before, [(trial, reading)])
        study.close(row)
    else:
        engine.vet(before, trial, reading)
        if _is_whole(study, row):
            waiting = study.trials_table().waiting(study.row.id)
            _step_together(study, waiting, [(trial, reading)])
            study.close(row)
        else:
            study.tables.trials.set_aside(study.row.id, row.id, pack(reading))
            study.row.unanswered -= 1
            study.row.waiting += 1
    study.row.evaluations += row.cost
    k = study.state.k
    study.record(
        trial=row.id,
        kind=trial.kind,
        width=row.width,
        worker=worker,
        outcome="applied",
        reading=pack(reading),
        gains=_gains(study, before, trial.c),
        points=pack(trial.points) if study.detailed else None,
        checkpoint=k != before.k and k % limits.CHECKPOINT_STEPS == 0,
    )


def step_if_batch_is_ready(study: Study) -> None:
    """A batch can also become whole by losing a member that the budget cannot replace."""
    row = study.row
    if row.waiting and _is_whole(study):
        waiting = study.trials_table().waiting(row.id)
        try:
            _step_together(study, waiting, [])
        except StepError as error:
            for member in waiting:
                study.discard(member, "failed", str(error), reading=_reading(member))


def _is_whole(study: Study, *joining: TrialRow) -> bool:
    """Whether the waiting trials, with those just answered, make a step."""
    row = study.row
    waiting_cost = row.evaluations - study.state.evaluations
    return study.engine.ready(
        study.state,
        held=row.waiting + len(joining),
        out=row.unanswered - len(joining),
        reserved=waiting_cost + sum(trial.cost for trial in joining),
    )


def _step_together(study: Study, waiting: list[TrialRow], last: list[tuple[Trial, Array]]) -> None:
    pairs = [(study.trial(member), _reading(member)) for member in waiting]
    study.state = study.engine.tell(study.state, pairs + last)
    for member in waiting:
        study.close(member)


def _reading(row: TrialRow) -> Array:
    assert row.reading is not None
    return unpack(row.reading)


def _gains(study: Study, before: State, c_k: float | Array) -> bytes | None:
    # An automatic step is clipped and discounted, so no a_k would replay it.
    a_k = None if study.engine.settings.gains is None else study.engine.gains_at(before)[0]
    if study.detailed or not (isinstance(a_k, np.ndarray) or isinstance(c_k, np.ndarray)):
        return to_json({"a_k": a_k, "c_k": c_k})
    return None
