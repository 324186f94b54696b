"""Taking measurements that the study did not ask for."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sa_engine.engine import Engine
from sa_engine.errors import ReadingError, SettingsError, excerpt
from sa_engine.problem.points import read_measured
from sa_engine.records.state import Observation
from sa_engine.study import goals, residuals, slips
from sa_engine.study.answers import Answer, Verdict, counted, is_usable, key_of, standing, unusable
from sa_engine.study.arrays import Array, unpack
from sa_engine.study.correcting import doubt_about, duplicate
from sa_engine.study.points import reads
from sa_engine.study.rows import AnswerRow
from sa_engine.study.study import Study

_NO_ROOM = "It is kept, but the model has room only for the later ones that came with it."
_NO_MODEL = "It is kept among the readings, but only a model can use it, and this study has none."
_TAKEN = 'That id has another answer. Send "correct": true to replace it, or use a new id.'
_OWN = "That id is one of this study's own readings. To replace it, correct its trial."


class Measurement(NamedTuple):
    """An observation as it was sent."""

    point: Any  # None in a correction that keeps it
    y: Array | None
    reason: str | None = None
    standard_error: Array | None = None
    metrics: dict[str, Array] | None = None
    id: str | None = None
    correct: bool = False
    residuals: Array | None = None  # in place of `y`
    instance: str | None = None
    only_metrics: bool = False  # `reason` is then the failure that it is with no objectives


def checked(engine: Engine, measurements: Sequence[Measurement]) -> list[Answer]:
    if reads(engine) != "y":
        raise ReadingError(
            f"observations do not suit this study, whose trials are answered with "
            f"{engine.expects!r}: one value of the objective tells it nothing.",
            "observations",
        )
    return [_checked(engine, each, f"observations[{i}]") for i, each in enumerate(measurements)]


def _checked(engine: Engine, given: Measurement, where: str) -> Answer:
    point, y, reason, errors, metrics, _, correct, listed, instance, only_metrics = given
    metrics = metrics and goals.respelt(engine, metrics)
    rows, has_objectives = None, only_metrics and goals.stand_alone(engine, reason, where)
    if y is not None or listed is not None:
        _check_form("y" if listed is None else "residuals", engine, where)
    if listed is not None:
        y, rows = residuals.summed([listed], errors, where)
    if point is not None:
        point = read_measured(engine.settings.parameters, f"{where}.point", point)[None]
    if (has_objectives or is_usable(y)) and not correct:
        goals.check_named(engine, metrics or {}, where)
    goals.check_errors(engine, errors, where)
    instance = goals.read_instance(engine, instance, f"{where}.instance", needed=not correct)
    answer = Answer(y, reason, point, errors, metrics, residuals=rows, instance=instance)
    return answer._replace(reason=None).of_objectives(engine, 1) if has_objectives else answer


def _check_form(form: str, engine: Engine, where: str) -> None:
    if form != engine.expects:
        remedy = goals.how_to_answer(engine) if engine.settings.objectives else "Send that instead."
        raise ReadingError(
            f"{where}.{form} does not suit this study, whose observations have "
            f"{engine.expects!r}. {remedy}",
            f"{where}.{form}",
        )


def observe(
    study: Study,
    measurements: Sequence[Measurement],
    answers: Sequence[Answer],
    doubts: Sequence[str | None],
    worker: str | None,
) -> list[Verdict]:
    ids = [each.id for each in measurements if each.id is not None]
    earlier = study.answers("observation", ids)
    trials = study.answers("result", [id.rpartition("/")[0] for id in ids if "/" in id])
    check(study, measurements, answers)

    new = [a for each, a in zip(measurements, answers, strict=True) if each.id not in earlier]
    intake = _Intake(study, worker, sum(is_usable(each.reading) for each in new))
    verdicts, known = [], set(earlier)
    for each, answer, doubt in zip(measurements, answers, doubts, strict=True):
        id = each.id or f"{study.row.prefix}-o{study.row.entries + 1}"
        if id in known:
            before = earlier.pop(id, None) or study.answers("observation", [id])[id]
            if live := counted(before, study.aside):
                verdicts.append((intake.correct if each.correct else intake.repeat)(live, answer))
            else:  # its id is free again, for another reading than the one that was set aside
                whole = answer.filled_from(study.entry(before[-1].seq), study.engine)
                verdict = duplicate(study, before, answer)
                verdicts.append(
                    verdict or intake.take(id, whole if each.correct else answer, doubt)
                )
        elif own := trials.get(id.rpartition("/")[0]):
            verdicts.append(_own_reading(id, standing(own), answer))
        else:
            known.add(id)
            verdicts.append(intake.take(id, answer, doubt))
    intake.flush()
    study.check_for_end()
    return verdicts


def with_slips(
    study: Study, answers: Sequence[Answer], doubts: Sequence[str | None]
) -> list[str | None]:
    """The doubts about their readings, and with them any about their settings and metrics."""
    judge = slips.Slips(study, answers)
    return [slips.joined(d, judge.doubts(each)) for d, each in zip(doubts, answers, strict=True)]


def check(study: Study, measurements: Sequence[Measurement], answers: Sequence[Answer]) -> None:
    """What depends on the study as it stands, and not only on its settings."""
    residuals.check_alike(study.engine, study.state, answers, "observations")
    known = set(study.answers("observation", [m.id or "" for m in measurements if m.correct]))
    for index, each in enumerate(measurements):
        if each.correct and each.id not in known:
            raise SettingsError(
                f"observations[{index}].id",
                f"is {excerpt(each.id)}, which names no observation of this study. Check it, or "
                "leave out `correct`. Nothing in this request was recorded.",
            )
        known.add(each.id or "")


def _own_reading(id: str, trial: AnswerRow, answer: Answer) -> Verdict:
    """A sheet of the study's readings has come back to it. They must not count twice."""
    if answer.reading is not None and answer.reading[0] in unpack(trial.reading or b""):
        return Verdict(id, "duplicate")
    return Verdict(id, "unused", reason=_OWN)


class _Intake:
    """Records each observation, and hands the new ones to the engine together."""

    def __init__(self, study: Study, worker: str | None, count: int) -> None:
        self._study, self._worker = study, worker
        self._rows: list[Observation] = []
        model = study.engine.method(study.state).can.keep_readings
        self._passed_over = model.passed_over(study.state, count) if model else range(0)
        self._places = itertools.count()

    def take(self, id: str, answer: Answer, doubt: str | None) -> Verdict:
        study = self._study
        verdict = Verdict(id, "applied", doubt)
        if not is_usable(answer.reading):
            reason = answer.reason or unusable(study.engine)
            verdict = Verdict(id, "failed", reason=reason)
        elif not study.has_model:
            verdict = Verdict(id, "unused", doubt, _NO_MODEL)
        elif next(self._places) in self._passed_over:
            verdict = Verdict(id, "unused", doubt, _NO_ROOM)
        self._rows.append(as_row(study.engine, -study.row.entries - 1, answer))
        study.await_fit()
        return self._record(verdict, answer)

    def repeat(self, earlier: list[AnswerRow], answer: Answer) -> Verdict:
        unused = Verdict(earlier[0].trial, "unused", reason=_TAKEN)
        return duplicate(self._study, earlier, answer) or self._record(unused, answer)

    def correct(self, earlier: list[AnswerRow], answer: Answer) -> Verdict:
        study, last, key = self._study, standing(earlier), key_of(earlier[0], "observation") or 0
        if verdict := duplicate(study, [last], answer):
            return verdict
        self.flush()
        old = study.entry(last.seq)
        answer = answer.filled_from(old, study.engine)
        doubt = doubt_about(study, old, answer)
        rows = [as_row(study.engine, key, answer)] if is_usable(answer.reading) else []
        if (state := study.engine.correct(study.state, key, rows)) is None:
            self._rows += rows  # a model that has let the old value go can still use the new one
        else:
            study.state = state
        note = _NO_MODEL if rows and not study.has_model else None
        return self._record(Verdict(last.trial, "corrected", doubt, note), answer, last.seq)

    def flush(self) -> None:
        if self._rows:
            self._study.state = self._study.engine.observe(self._study.state, self._rows)
            self._rows = []

    def _record(self, verdict: Verdict, answer: Answer, corrects: int | None = None) -> Verdict:
        self._study.state = residuals.noted(self._study.engine, self._study.state, answer)
        self._study.record(
            "observation",
            trial=verdict.id,
            kind="observation",
            width=1,
            worker=self._worker,
            outcome=verdict.outcome,
            reason=answer.reason or verdict.reason,
            answer=answer,
            doubt=verdict.doubt,
            corrects=corrects,
        )
        return verdict


def as_rows(engine: Engine, answers: Sequence[Answer]) -> list[Observation]:
    """For a look at them before they are taken. One with no point reads as failed."""
    nowhere = Answer(None, points=np.ones((1, engine.size)))
    sums = [nowhere if each.points is None else each._replace(residuals=None) for each in answers]
    return [as_row(engine, -1, answer) for answer in sums]


def as_row(engine: Engine, key: int, answer: Answer) -> Observation:
    assert answer.points is not None
    y = math.nan if answer.reading is None else float(answer.reading[0])
    error = math.nan if answer.errors is None else float(answer.errors[0])
    metrics = answer.columns(engine, 1)
    point, y = np.array(answer.points[0]), y if math.isfinite(y) else math.nan
    listed = None if answer.residuals is None else np.array(answer.residuals[0])
    own = None if metrics is None else metrics[0]
    return Observation(
        key, point, y, error, own, listed, goals.instance_index(engine, answer.instance)
    )
