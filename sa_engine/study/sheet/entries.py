"""One row as a person sent it, and what it means for what the study has."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from sa_engine.engine import Engine
from sa_engine.errors import ReadingError, SettingsError, excerpt
from sa_engine.problem.points import read_measured
from sa_engine.study import goals
from sa_engine.study.answers import Answer
from sa_engine.study.arrays import Array
from sa_engine.study.correcting import SET_ASIDE
from sa_engine.study.sheet.slots import Slot
from sa_engine.study.standings import Told

Outcome = Literal["applied", "failed", "corrected", "duplicate", "unused", "waiting"]
_SAVED = 1e-9  # a spreadsheet drops a reading's last digits


class Entry(NamedTuple):
    """With neither `y` nor `failed`, its reading is still to come.

    With `objectives`, `checked` makes the first of them its `y`.
    """

    row: int | None = None
    trial: str | None = None  # its id, or the number that ends it
    place: int | None = None  # from 0
    id: str | None = None
    point: Any = None
    y: float | None = None
    failed: str | None = None
    error: Array | None = None
    metrics: dict[str, Array] | None = None
    correct: bool = False
    instance: str | None = None

    @property
    def is_filled(self) -> bool:
        return self.y is not None or self.failed is not None


def checked(engine: Engine, entry: Entry, where: str) -> Entry:
    instance = goals.read_instance(engine, entry.instance, f"{where}.instance", needed=False)
    entry = entry._replace(instance=instance, metrics=goals.respelt(engine, entry.metrics))
    goals.check_errors(engine, entry.error, where)
    goals.with_cost(engine, entry.metrics or {}, None, 1, where)
    if not engine.settings.objectives:
        return entry
    if entry.y is not None:
        remedy = goals.how_to_answer(engine)
        raise ReadingError(f"{where}.y does not suit this study. {remedy}", f"{where}.y")
    first = _objectives(engine, entry.metrics).get(engine.settings.objectives[0].name)
    return entry if entry.failed else entry._replace(y=first)


def _objectives(engine: Engine, metrics: dict[str, Array] | None) -> dict[str, float]:
    """Those that have been measured."""
    given = {e.name: (metrics or {}).get(e.name, [math.nan])[0] for e in engine.settings.objectives}
    return {name: float(value) for name, value in given.items() if math.isfinite(value)}


@dataclass
class Match:
    """An entry, with the row of the sheet or the observation that it was taken for."""

    index: int
    entry: Entry
    slot: Slot | None = None
    id: str | None = None  # of the observation, if there is no slot
    old: Told | None = None
    roughly: bool = False  # its settings are the old ones, with fewer digits
    answer: Answer = Answer(None)  # noqa: RUF009 - it is immutable
    outcome: Outcome = "waiting"
    reason: str | None = None
    doubt: str | None = None

    @property
    def is_placed(self) -> bool:
        return self.slot is not None or self.id is not None

    @property
    def is_news(self) -> bool:
        return self.outcome in ("applied", "failed", "corrected")

    def judge(self, engine: Engine) -> None:
        """Work out the answer, and what taking it would do."""
        entry, old = self.entry, self.old
        self.answer, self.reason = self._whole(engine), None
        if not entry.failed and _objectives(engine, entry.metrics):
            entry = entry._replace(y=self._take_objectives(engine))
        if not entry.is_filled:
            self.outcome = "waiting"
        elif old is None or (old.set_aside and not _is_among(entry.y, old.past | {old.y})):
            self.outcome = "applied" if entry.failed is None else "failed"
        elif old.set_aside:
            self.outcome, self.reason = "duplicate", SET_ASIDE
        elif not (change := _change(engine, old.answer, self.answer)):
            self.outcome = "duplicate"
        elif entry.correct:
            self.outcome, self.reason = "corrected", f"It replaces {change}."
        elif _is_among(entry.y, old.past - {old.y}):
            self.outcome, self.reason = "duplicate", f"It has since been changed to {change}."
        else:
            self.outcome, self.reason = "unused", f"It was recorded before, with {change}."

    def _take_objectives(self, engine: Engine) -> float | None:
        """The first of them, once the entry and what was told before hold them all."""
        known = _objectives(engine, self.answer.metrics)
        if lacking := [each.name for each in engine.settings.objectives if each.name not in known]:
            self.answer = self.answer._replace(reading=None)
            self.reason = f"It lacks {', '.join(lacking)}, so is not recorded yet. Send it whole."
            return None
        self.answer = self.answer.of_objectives(engine, 1)
        return next(iter(known.values()))

    def _instance(self, engine: Engine, old: Answer) -> str | None:
        given, field = self.entry.instance, f"entries[{self.index}].instance"
        if self.slot is None:
            return goals.read_instance(
                engine, given or old.instance, field, needed=self.entry.is_filled
            )
        if given not in (None, self.slot.instance):
            raise SettingsError(
                field,
                f"is {excerpt(given)}, but that experiment is for {excerpt(self.slot.instance)}. "
                "To keep a measurement of another, send it with no row, trial or id.",
            )
        return self.slot.instance

    def _whole(self, engine: Engine) -> Answer:
        """What the entry leaves out stays as it was told, or else as it was planned."""
        entry, parameters = self.entry, engine.settings.parameters
        old = self.old.answer if self.old and not self.old.set_aside else Answer(None)
        planned = self.slot.planned if self.slot else None
        point = planned if old.points is None else old.points[0]
        if entry.point is not None and not self.roughly and (entry.is_filled or self.slot):
            given = read_measured(parameters, f"entries[{self.index}].point", entry.point, point)
            point = given if point is None else np.where(same(given, point), point, given)
        unmeasured = {limit.name: np.full(1, np.nan) for limit in engine.settings.limits}
        return Answer(
            None if entry.y is None else np.array([entry.y]),
            entry.failed,
            None if point is None else point[None],
            old.errors if entry.error is None else entry.error,
            unmeasured | (old.metrics or {}) | (entry.metrics or {}),
            instance=self._instance(engine, old),
        )


def same(one: Array, other: Array) -> Any:

    return np.isclose(one, other, rtol=_SAVED, atol=0)


def _is_among(y: float | None, values: frozenset[float | None]) -> bool:
    if y is None:
        return None in values
    return any(each is not None and math.isclose(y, each, rel_tol=_SAVED) for each in values)


def _change(engine: Engine, old: Answer, new: Answer) -> str | None:
    """What the old answer had in place of the first thing that differs."""
    said = next((f"{each.name} at" for each in engine.settings.objectives), "the reading")
    if old.instance != new.instance:
        return f"the instance {old.instance}"
    if old.reading is None or new.reading is None:
        if old.reading is not None:
            return f"{said} {old.reading[0]:.10g}"
        if new.reading is not None:
            return "a failure"
    elif not same(old.reading, new.reading).all():
        return f"{said} {old.reading[0]:.10g}"
    if old.points is not None and new.points is not None:
        for column in np.flatnonzero(~same(old.points[0], new.points[0])).tolist():
            point, name = engine.to_point(old.points[0]), engine.settings.parameters.label(column)
            return f"{name} at {point[name] if isinstance(point, dict) else point[column]}"
    if new.reading is None:
        return None
    pairs = [(name, (old.metrics or {}).get(name), x) for name, x in (new.metrics or {}).items()]
    for name, before, now in [*pairs, ("standard error", old.errors, new.errors)]:
        was, value = (math.nan if each is None else float(each[0]) for each in (before, now))
        if not np.isclose(was, value, rtol=_SAVED, atol=0, equal_nan=True):
            return f"no {name}" if math.isnan(was) else f"{name} at {was:.10g}"
    return None
