"""From accepted readings to a step of the engine, at once or when their batch is whole."""

import numpy as np

from sa_engine.errors import StepError
from sa_engine.records.state import State, Trial
from sa_engine.study import goals, residuals, slips, store
from sa_engine.study.answers import Answer
from sa_engine.study.arrays import Array, pack, to_json, unpack
from sa_engine.study.rows import TrialRow
from sa_engine.study.steps import Member, Step
from sa_engine.study.study import Study

_Answered = tuple[TrialRow, Trial, Array]


def accept(study: Study, row: TrialRow, answer: Answer, worker: str | None) -> str | None:
    """Use a finite reading, and return any doubt about it.

    Raises StepError, with nothing changed, if θ would overflow.
    """
    engine, before, reading = study.engine, study.state, answer.reading
    assert reading is not None
    issued = study.trial(row)
    trial = study.as_measured(issued, answer)
    doubt = engine.doubt(before, trial, reading)
    if answer.points is not None or answer.metrics:
        doubt = slips.joined(doubt, slips.Slips(study, [answer]).doubts(answer, issued.points))
    if engine.batch is not None:
        engine.vet(before, trial, reading)
    # Before the step, so that a correction which takes it again still knows the gaps.
    study.state = residuals.noted(engine, before, answer)
    if engine.batch is None:
        _step(study, [(row, trial, reading)])
    else:
        if _is_whole(study, row):
            _step(study, [*_waiting(study), (row, trial, reading)])
        else:
            body = None if trial is issued else study.body_of(trial)
            study.tables.trials.keep_answer(study.row.id, row.id, pack(reading), body)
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
        answer=answer._replace(instance=goals.instance_name(engine, trial.instance)),
        # A model of residuals takes more parameters than a detailed history, and needs its points.
        points=trial.points if study.detailed or trial.residuals is not None else None,
        gains=_gains(study, before, trial.c),
        doubt=doubt,
        checkpoint=k != before.k and k % store.CHECKPOINT_STEPS == 0,
    )
    return doubt


def step_if_batch_is_ready(study: Study) -> None:
    """A batch can also become whole by losing a member that the budget cannot replace."""
    if study.row.waiting and _is_whole(study):
        waiting = _waiting(study)
        try:
            _step(study, waiting)
        except StepError as error:
            for row, _, reading in waiting:
                study.discard(row, "failed", str(error), answer=Answer(reading))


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


def _waiting(study: Study) -> list[_Answered]:
    rows = study.trials_table().waiting(study.row.id)
    return [(row, study.trial(row), unpack(row.reading or b"")) for row in rows]


def _step(study: Study, answered: list[_Answered]) -> None:
    before = study.state
    study.state = study.engine.tell(before, [(trial, reading) for _, trial, reading in answered])
    for row, _, _ in answered:
        study.close(row)
    if study.keeps_steps:
        members = [Member(row.id, trial, reading) for row, trial, reading in answered]
        study.keep_step(Step(before, members, study.out))


def _gains(study: Study, before: State, c_k: float | Array) -> bytes | None:
    # An automatic step is clipped and discounted, so no a_k would replay it.
    a_k = None if study.engine.settings.gains is None else study.engine.gains_at(before)[0]
    if study.detailed or not (isinstance(a_k, np.ndarray) or isinstance(c_k, np.ndarray)):
        return to_json({"a_k": a_k, "c_k": c_k})
    return None
