"""Taking results: each is checked before any is used, and none is ever used twice."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

import numpy as np

from sa_engine.errors import StepError
from server.problems import Invalid, excerpt
from server.service import stepping
from server.service.arrays import Array, pack, unpack
from server.service.results import Result, checked_reading
from server.service.study import Study
from server.storage.records import AnswerRow, TrialRow

Outcome = Literal["applied", "duplicate", "unused", "failed", "released"]


def tell(study: Study, results: Sequence[Result], worker: str | None) -> list[Outcome]:
    if not results:
        return []
    ids = [result.trial for result in results]
    in_flight = study.trials_table().find(study.row.id, ids)
    unanswered = {row.id: row for row in in_flight if row.expires is not None}
    widths = {row.id: row.width for row in in_flight}
    answers = _answers(study, [trial for trial in ids if trial not in unanswered])
    widths |= {trial: earlier[0].width for trial, earlier in answers.items()}

    readings = []
    for index, result in enumerate(results):
        if result.trial not in widths:
            raise _unknown_trial(result.trial, index)
        readings.append(checked_reading(result, study.engine, widths[result.trial], index))

    outcomes: list[Outcome] = []
    for result, reading in zip(results, readings, strict=True):
        row = unanswered.get(result.trial)
        if result.form == "released":
            outcomes.append("unused" if row is None else _release(study, row, worker))
        elif row is not None:
            del unanswered[result.trial]
            outcomes.append(_answer(study, row, result, reading, worker))
        else:
            if result.trial not in answers:  # answered earlier in this very request
                answers |= _answers(study, [result.trial])
            outcomes.append(_repeat(study, answers[result.trial], result, reading, worker))
    if applied := outcomes.count("applied"):
        study.tally(worker, results=applied)
    study.check_for_end()
    return outcomes


def _answers(study: Study, trials: list[str]) -> dict[str, list[AnswerRow]]:
    answers = defaultdict(list)
    for answer in study.history_table().answers(study.row.id, trials) if trials else ():
        answers[answer.trial].append(answer)
    return answers


def _unknown_trial(trial: str, index: int) -> Invalid:
    field = f"results[{index}].trial"
    return Invalid(
        f"{field} is {excerpt(trial)}, which this study never issued. Send the id that came "
        "with the trial. Nothing in this request was recorded.",
        field,
    )


def _release(study: Study, row: TrialRow, worker: str | None) -> Outcome:
    # A slow worker must not end the lease of the one that took the trial over.
    if worker is None or row.worker in (None, worker):
        study.tables.trials.lease(study.row.id, [row.id], None, expires=0)
        study.may_have_expired = True
        study.tally(worker)
    return "released"


def _answer(
    study: Study, row: TrialRow, result: Result, reading: Array | None, worker: str | None
) -> Outcome:
    if study.row.requested == "finished":
        study.discard(row, "unused", result.reason or "The study had finished.", worker, reading)
        study.tally(worker, results=1)
        return "unused"
    if reading is None:
        reason = result.reason or ""
    elif not all(map(math.isfinite, reading.tolist())):
        reason = f"{result.form} held a null, NaN or infinite value."
    else:
        try:
            stepping.accept(study, row, reading, worker)
        except StepError as error:
            reason = str(error)
        else:
            study.row.failures_in_a_row = 0
            return "applied"
    study.discard(row, "failed", reason, worker, reading)
    _count_failure(study, reason, worker)
    stepping.step_if_batch_is_ready(study)
    return "failed"


def _count_failure(study: Study, reason: str, worker: str | None) -> None:
    row = study.row
    row.failures += 1
    row.failures_in_a_row += 1
    study.tally(worker, failure=reason)
    if row.failures_in_a_row >= study.setup.max_failures and row.requested == "running":
        row.requested = "paused"
        row.requested_because = (
            f"Paused after {row.failures_in_a_row} failed trials in a row. Mend the cause, then "
            f"resume the study. The last failure: {reason}"
        )


def _repeat(
    study: Study,
    earlier: list[AnswerRow],
    result: Result,
    reading: Array | None,
    worker: str | None,
) -> Outcome:
    if any(_same(answer, result, reading) for answer in earlier):
        return "duplicate"
    answer = earlier[0]._replace(
        reason=result.reason or "The trial had already been answered or withdrawn.",
        reading=None if reading is None else pack(reading),
    )
    earlier.append(answer)
    study.record(worker=worker, outcome="unused", **answer._asdict())
    study.tally(worker, results=1)
    return "unused"


def _same(answer: AnswerRow, result: Result, reading: Array | None) -> bool:
    if reading is None or answer.reading is None:
        return reading is None and answer.reading is None and answer.reason == result.reason
    return np.array_equal(unpack(answer.reading), reading, equal_nan=True)
