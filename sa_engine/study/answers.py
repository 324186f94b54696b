"""A checked answer, its form in the history, and which of several answers stands."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import orjson

from sa_engine.engine import Engine
from sa_engine.problem.matches import Match
from sa_engine.study.arrays import Array, to_json, unpack
from sa_engine.study.aside import Aside
from sa_engine.study.points import points_of, residuals_of
from sa_engine.study.rows import AnswerRow, EntryRow, Event
from sa_engine.study.store import History

Outcome = Literal["applied", "duplicate", "unused", "failed", "released", "corrected"]

_EVENTS: tuple[Event, ...] = ("result", "observation")


class Verdict(NamedTuple):
    """What became of one result or observation."""

    id: str
    outcome: Outcome
    doubt: str | None = None
    reason: str | None = None


class Answer(NamedTuple):
    """What was said of a trial or an observation. Without a reading, it failed."""

    reading: Array | None
    reason: str | None = None
    points: Array | None = None
    errors: Array | None = None  # one for each value of the reading; NaN if unknown
    metrics: dict[str, Any] | None = None  # by name, one value a point
    match: Match | None = None
    elsewhere: bool = False  # other entries say what was measured: see `parts.py`
    residuals: Array | None = None  # a row a point; the reading is their sums of squares
    instance: str | None = None

    @classmethod
    def of(cls, entry: EntryRow, engine: Engine) -> "Answer":
        details, reading = details_of(entry), unpack(entry.reading) if entry.reading else None
        errors = np.array(details["standard_error"], float) if "standard_error" in details else None
        said = reading, entry.reason, points_of(engine, entry), errors, details.get("metrics")
        return cls(
            *said, None, "elsewhere" in details, residuals_of(entry), details.get("instance")
        )

    def details(self, doubt: str | None = None, corrects: int | None = None) -> dict[str, Any]:
        """What its history entry has no column for, with the server's own remarks."""
        details: dict[str, Any] = {} if self.match is None else self.match._asdict()
        if self.errors is not None:
            details["standard_error"] = self.errors
        if self.metrics:
            details["metrics"] = self.metrics
        if self.instance is not None:
            details["instance"] = self.instance
        if self.elsewhere:
            details["elsewhere"] = True
        if doubt:
            details["doubt"] = doubt
        if corrects:
            details["corrects"] = corrects
        return details

    def columns(self, engine: Engine, count: int) -> Array | None:
        """Its metrics as the engine takes them: a row a point, and a column for each it uses."""
        if not (names := engine.settings.metric_names):
            return None
        columns = [(self.metrics or {}).get(name, [None] * count) for name in names]
        values = np.array(columns, dtype=float).T
        return np.ascontiguousarray(np.where(np.isfinite(values), values, np.nan))

    def of_objectives(self, engine: Engine, count: int) -> "Answer":
        """With the reading that its metrics make, in a study of `objectives`."""
        columns = self.columns(engine, count)
        assert columns is not None
        return self._replace(reading=engine.reading_of(columns))

    def saved(self, engine: Engine) -> float:
        """By how much its evaluations cost less than one each."""
        if self.points is None or not is_usable(self.reading):
            return 0.0
        return engine.settings.sources.saving(self.points, self.columns(engine, len(self.points)))

    def filled_from(self, entry: EntryRow, engine: Engine) -> "Answer":
        """A correction keeps whatever it does not replace, beside the reading."""
        details = details_of(entry)
        points, errors = self.points, self.errors
        if points is None:
            points = points_of(engine, entry)
        if errors is None and "standard_error" in details and "wins" not in details:
            errors = np.array(details["standard_error"], dtype=float)
        metrics = details.get("metrics", {}) | (self.metrics or {})
        instance = self.instance or details.get("instance")
        filled = self._replace(points=points, errors=errors, metrics=metrics, instance=instance)
        if engine.expects == "metrics" and self.reading is not None:
            return filled.of_objectives(engine, len(self.reading))
        return filled

    def repeats(self, earlier: AnswerRow | EntryRow, points: Array | None) -> bool:
        """Whether it adds nothing to an `earlier` answer, which was measured at `points`."""
        if self.reading is None or earlier.reading is None:
            same = self.reading is None and not earlier.reading and self.reason == earlier.reason
        else:
            same = np.array_equal(unpack(earlier.reading), self.reading, equal_nan=True)
        if self.points is not None and (points is None or (points != self.points).any()):
            return False
        said, kept = orjson.loads(to_json(self.details())), details_of(earlier)
        metrics = said.pop("metrics", {}).items(), kept.get("metrics", {}).items()
        return same and metrics[0] <= metrics[1] and said.items() <= kept.items()


def details_of(entry: AnswerRow | EntryRow) -> dict[str, Any]:
    return orjson.loads(entry.details) if entry.details else {}


def answers_to(
    history: History, study: int, event: Event, ids: Sequence[str]
) -> dict[str, list[AnswerRow]]:
    """Every entry of these trials or observations, oldest first."""
    answers = defaultdict(list)
    for answer in history.answers(study, ids, event) if ids else ():
        answers[answer.trial].append(answer)
    return answers


def answers_of(
    history: History, study: int, entries: list[EntryRow]
) -> Iterator[tuple[EntryRow, list[AnswerRow]]]:
    """Each entry, with every entry of the trial or observation that it answers."""
    answers = {
        event: answers_to(
            history, study, event, [e.trial or "" for e in entries if e.event == event]
        )
        for event in _EVENTS
    }
    for entry in entries:
        yield entry, answers.get(entry.event, {}).get(entry.trial or "", [])


def counted(answers: list[AnswerRow], aside: Aside) -> list[AnswerRow]:
    return [answer for answer in answers if answer.seq not in aside]


def key_of(first: AnswerRow | EntryRow, event: Event) -> int | None:
    """What a model knows a trial or an observation by, from its first entry."""
    if (key := details_of(first).get("key")) is not None:  # from an optimizer saved in format 1
        return int(key)
    serial = (first.trial or "").rpartition("-")[2]
    return -first.seq if event == "observation" else int(serial) if serial.isdecimal() else None


def standing(answers: list[AnswerRow]) -> AnswerRow:
    """The first answer, unless a correction has replaced it or its batch has failed."""
    later = [answer for answer in answers if answer.outcome in ("corrected", "failed")]
    return later[-1] if later else answers[0]


def is_usable(reading: Array | None) -> bool:
    return reading is not None and bool(np.isfinite(reading).all())


def unusable(engine: Engine) -> str:
    """Why a reading that is not usable counts as a failure."""
    if engine.expects == "residuals":
        return "residuals held an infinite value, or no number at all."
    if engine.expects == "metrics":
        return "An objective held a null, NaN or infinite value."
    return f"{engine.expects} held a null, NaN or infinite value."


def has_reading(answer: AnswerRow | EntryRow) -> bool:
    """Whether a standing answer is a measurement, and neither a failure nor a withdrawal."""
    return answer.outcome != "failed" and is_usable(
        unpack(answer.reading) if answer.reading else None
    )
