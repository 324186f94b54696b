"""Replacing a trial's answer: in its batch, in the model, or by taking its step again."""

import numpy as np

from sa_engine.errors import StepError
from sa_engine.records.state import State, Trial, rows_of
from sa_engine.study import residuals, slips, stepping
from sa_engine.study.answers import (
    Answer,
    Verdict,
    details_of,
    has_reading,
    is_usable,
    key_of,
    standing,
)
from sa_engine.study.arrays import pack, unpack
from sa_engine.study.points import point_count, points_of, residuals_of
from sa_engine.study.redoing import redo
from sa_engine.study.rows import AnswerRow, EntryRow, TrialRow
from sa_engine.study.study import Study

SET_ASIDE = "A rewind has set this result aside. A later rewind can bring it back."


def duplicate(study: Study, earlier: list[AnswerRow], answer: Answer) -> Verdict | None:
    """The verdict on an answer that repeats one of these. The first may never have been read."""
    for old in earlier:
        if study.engine.expects == "metrics" and answer.reading is not None and old.reading:
            answer = answer._replace(reading=unpack(old.reading))  # its metrics say it all
        points = None if answer.points is None else points_of(study.engine, study.entry(old.seq))
        if answer.repeats(old, points) and _has_same_residuals(study, old, answer):
            reason = old.reason if old.outcome == "corrected" and old.reading else None
            reason = SET_ASIDE if old.seq in study.aside else reason
            return Verdict(old.trial, "duplicate", details_of(old).get("doubt"), reason)
    return None


def _has_same_residuals(study: Study, old: AnswerRow, answer: Answer) -> bool:
    """Their sums of squares cannot tell a wrong sign or a wrong order."""
    if answer.residuals is None:
        return True
    kept = residuals_of(study.entry(old.seq))
    return kept is not None and np.array_equal(kept, answer.residuals, equal_nan=True)


def correct(study: Study, earlier: list[AnswerRow], answer: Answer, worker: str | None) -> Verdict:
    # Only the standing answer makes a duplicate, so that a correction can itself be taken back.
    last = standing(earlier)
    if verdict := duplicate(study, [last], answer):
        return verdict
    old = study.entry(last.seq)
    said = answer = answer.filled_from(old, study.engine)
    if not is_usable(answer.reading):
        answer = answer._replace(reading=None)
    doubt = doubt_about(study, old, answer)
    try:
        note = _use(study, earlier[0], old, answer)
    except StepError as error:
        return Verdict(last.trial, "unused", reason=f"{error} The earlier answer stands.")
    study.state = residuals.noted(study.engine, study.state, answer)
    study.record(
        trial=last.trial,
        kind=last.kind,
        width=last.width,
        worker=worker,
        outcome="corrected",
        reason=answer.reason or note,
        answer=said,
        doubt=doubt,
        corrects=last.seq,
    )
    study.tally(worker)
    stepping.step_if_batch_is_ready(study)
    return Verdict(last.trial, "corrected", doubt, note)


def doubt_about(study: Study, old: EntryRow, answer: Answer) -> str | None:
    """The model and the running level have taken in the old answer, so cannot judge the new."""
    if answer.reading is None:
        return None
    judge = slips.Slips(study, [answer], [old.trial or ""], readings=True)
    before = points_of(study.engine, old)
    kept = None if before is None else np.where(before == answer.points, before, np.nan)
    return slips.joined(None, judge.doubts(answer, kept))


def _use(study: Study, first: AnswerRow, old: EntryRow, answer: Answer) -> str | None:
    """Bring the state and the budget into line. Returns a note if the state could not follow."""
    for row in study.trials_table().find(study.row.id, [first.trial]):
        _replace_in_batch(study, row, answer)
        return None
    cost = point_count(study.engine, first.width)
    spent = cost * ((answer.reading is not None) - has_reading(old))
    note, saved = None, study.state.saved
    if not redo(study, first.trial, answer):
        if not _correct_model(study, first, answer, is_held=has_reading(old)):
            note = _how_to_go_back(study, first)
        saved += answer.saved(study.engine) - details_of(old).get("saved", 0.0)
        study.state = _recounted(study.state, spent)._replace(saved=saved)
        if spent and (step := study.last_step()):
            study.keep_step(step._replace(before=_recounted(step.before, spent)))
    study.row.evaluations += spent
    if spent > 0 and old.outcome == "failed":
        study.row.failures = max(study.row.failures - 1, 0)
    return note


def _recounted(state: State, spent: int) -> State:
    return state._replace(evaluations=state.evaluations + spent)


def _replace_in_batch(study: Study, row: TrialRow, answer: Answer) -> None:
    """The trial still waits for the rest of its batch, so no step has used it."""
    if answer.reading is None:
        study.drop(row, failed=False)
        return
    trial = study.as_measured(study.trial(row), answer)
    study.engine.vet(study.state, trial, answer.reading)
    study.tables.trials.keep_answer(
        study.row.id, row.id, pack(answer.reading), study.body_of(trial)
    )


def _correct_model(study: Study, first: AnswerRow, answer: Answer, *, is_held: bool) -> bool:
    """`is_held` unless the old answer was a failure or a withdrawal."""
    serial = key_of(first, "result")
    if not study.has_model or answer.points is None or serial is None:
        return False
    points = np.array(answer.points)
    bare = Trial(serial, first.kind, 0, 0, len(points), points, 0.0, None)
    trial = study.as_measured(bare, answer._replace(points=None))
    rows = [] if answer.reading is None else rows_of(trial, answer.reading)
    state = study.engine.correct(study.state, trial.serial, rows)
    if state is None and not is_held:
        state = study.engine.observe(study.state, rows) if rows else study.state
    study.state = state or study.state
    return state is not None


def _how_to_go_back(study: Study, first: AnswerRow) -> str:
    if study.has_model:
        return "Only the history is corrected: the model does not hold this trial's readings."
    if first.outcome != "applied":
        return "Only the history is corrected: the trial had failed, and can take no step now."
    return (
        "Only the history is corrected: the step that the old answer took cannot be taken again. "
        f"To go back to before it, `rewind` to entry {first.seq - 1} of the history."
    )
