"""Taking results: each is checked before any is used, and none is ever used twice."""

import math
from collections.abc import Sequence

import numpy as np

from sa_engine.errors import ReadingError, StepError, excerpt
from sa_engine.study import contexts, correcting, parts, residuals, stepping
from sa_engine.study.answers import (
    Answer,
    Verdict,
    counted,
    details_of,
    is_usable,
    standing,
    unusable,
)
from sa_engine.study.arrays import Array
from sa_engine.study.points import point_count, points_of
from sa_engine.study.results import Result, checked
from sa_engine.study.rows import AnswerRow, TrialRow
from sa_engine.study.study import Study


def tell(study: Study, results: Sequence[Result], worker: str | None) -> list[Verdict]:
    if not results:
        return []
    unanswered, earlier, answers = check(study, results)

    verdicts = []
    for result, answer in zip(results, answers, strict=True):
        trial, row = result.trial, unanswered.get(result.trial)
        if result.form == "released":
            verdict = Verdict(trial, "unused") if row is None else _release(study, row, worker)
            if row is not None and parts.is_held(row):
                del unanswered[trial]
        elif row is not None:
            del unanswered[trial]
            if parts.is_held(row) and is_usable(answer.reading):
                parts.join(study, trial, row.width, worker)
            verdict = take_answer(study, row, answer, worker)
        else:
            # What was fetched is out of date once this very request has added to it.
            before = earlier.pop(trial, None) or study.answers("result", [trial])[trial]
            live = counted(before, study.aside)
            if result.correct and live and standing(live).outcome != "unused":
                if "elsewhere" in details_of(standing(live)) and is_usable(answer.reading):
                    parts.join(study, trial, live[0].width, worker)
                verdict = correcting.correct(study, live, answer, worker)
            elif contexts.is_still_wanted(study, live, answer) and not result.correct:
                verdict = correcting.correct(study, live, answer, worker)
                verdict = verdict._replace(outcome="applied")
                contexts.make_room(study)
            else:
                verdict = _repeat(study, before, answer, worker)
            if verdict.outcome in ("corrected", "applied"):
                earlier.clear()  # it may have withdrawn other trials
                left = study.trials_table().find(study.row.id, list(unanswered))
                unanswered = {row.id: row for row in left}
        verdicts.append(verdict)
    if applied := sum(verdict.outcome == "applied" for verdict in verdicts):
        study.tally(worker, results=applied)
    study.check_for_end()
    return verdicts


def check(
    study: Study, results: Sequence[Result]
) -> tuple[dict[str, TrialRow], dict[str, list[AnswerRow]], list[Answer]]:
    """Refuse them all, or return the open trials, the others' entries, and each one's answer."""
    ids = [result.trial for result in results]
    in_flight = study.trials_table().find(study.row.id, ids)
    unanswered = {row.id: row for row in in_flight if row.expires is not None}
    earlier = study.answers("result", [trial for trial in ids if trial not in unanswered])
    engine, widths = study.engine, {trial: row.width for trial, row in unanswered.items()}
    widths |= {trial: answers[0].width for trial, answers in earlier.items()}

    def issued(trial: str) -> Array:
        if trial in unanswered:
            return study.trial(unanswered[trial]).points
        if (points := points_of(engine, study.entry(standing(earlier[trial]).seq))) is not None:
            return points
        return np.full((point_count(engine, widths[trial]), engine.size), np.nan)

    answers, answered = [], set(earlier)
    for index, result in enumerate(results):
        if result.trial not in widths:
            fault = "this study never issued. Send the id that came with the trial"
            raise _refusal(result.trial, index, fault)
        if result.correct and result.trial not in answered:
            fault = "has no answer to correct. Check the id, or leave out `correct`"
            raise _refusal(result.trial, index, fault)
        if result.form != "released":
            answered.add(result.trial)
        answers.append(checked(result, engine, widths[result.trial], index, issued))
    residuals.check_alike(engine, study.state, answers, "results")
    return unanswered, earlier, answers


def _refusal(trial: str, index: int, fault: str) -> ReadingError:
    field = f"results[{index}].trial"
    return ReadingError(
        f"{field} is {excerpt(trial)}, which {fault}. Nothing in this request was recorded.", field
    )


def _release(study: Study, row: TrialRow, worker: str | None) -> Verdict:
    if parts.is_held(row):  # part of it may have been measured, so nobody else can take it on
        study.discard(row, "unused", "Withdrawn: its sheet was given back.")
        stepping.step_if_batch_is_ready(study)
    # A slow worker must not end the lease of the one that took the trial over.
    elif worker is None or row.worker in (None, worker):
        study.tables.trials.lease(study.row.id, [row.id], None, expires=0)
        study.may_have_expired = True
        study.tally(worker)
    return Verdict(row.id, "released")


def take_answer(study: Study, row: TrialRow, answer: Answer, worker: str | None) -> Verdict:
    if study.row.requested == "finished":
        study.discard(row, "unused", answer.reason or "The study had finished.", worker, answer)
        study.tally(worker, results=1)
        return Verdict(row.id, "unused")
    if answer.reading is None:
        reason = answer.reason or ""
    elif not all(map(math.isfinite, answer.reading.tolist())):
        reason = unusable(study.engine)
    else:
        try:
            doubt = stepping.accept(study, row, answer, worker)
        except StepError as error:
            reason = str(error)
        else:
            study.row.failures_in_a_row = 0
            return Verdict(row.id, "applied", doubt)
    study.discard(row, "failed", reason, worker, answer)
    _count_failure(study, reason, worker)
    stepping.step_if_batch_is_ready(study)
    return Verdict(row.id, "failed")


def _count_failure(study: Study, reason: str, worker: str | None) -> None:
    row = study.row
    row.failures += 1
    row.failures_in_a_row += 1
    study.tally(worker, failure=reason)
    if row.failures_in_a_row >= study.engine.settings.max_failures and row.requested == "running":
        row.requested = "paused"
        row.requested_because = (
            f"Paused after {row.failures_in_a_row} failed trials in a row. Mend the cause, then "
            f"resume the study. The last failure: {reason}"
        )


def _repeat(study: Study, earlier: list[AnswerRow], answer: Answer, worker: str | None) -> Verdict:
    if verdict := correcting.duplicate(study, earlier, answer):
        return verdict
    first = earlier[0]
    study.record(
        trial=first.trial,
        kind=first.kind,
        width=first.width,
        worker=worker,
        outcome="unused",
        reason=answer.reason or "The trial had already been answered or withdrawn.",
        answer=answer._replace(instance=details_of(first).get("instance")),
    )
    study.tally(worker, results=1)
    return Verdict(
        first.trial, "unused", reason=correcting.SET_ASIDE if first.seq in study.aside else None
    )
