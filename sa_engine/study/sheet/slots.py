"""A trial's points as they stand: where each is planned, and what has been told of it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sa_engine.study import goals, parts
from sa_engine.study.answers import details_of, has_reading
from sa_engine.study.arrays import Array
from sa_engine.study.points import points_of, stored_points
from sa_engine.study.rows import TrialRow
from sa_engine.study.sheet.rows import Rows
from sa_engine.study.standings import Standing, Told, standing_of
from sa_engine.study.study import Study

_LEAST_DIGITS = 6


class Slot(NamedTuple):
    trial: str
    place: int
    number: int | None  # of its row, if it is on a sheet
    planned: Array
    told: Told | None
    out: TrialRow | None  # while its trial is unanswered
    standing: Standing | None  # of its trial
    instance: str | None

    @property
    def key(self) -> tuple[str, int]:
        return self.trial, self.place

    @property
    def counts(self) -> Told | None:
        return None if self.told is None or self.told.set_aside else self.told

    @property
    def is_open(self) -> bool:
        return self.out is not None and self.counts is None


def slots_of(study: Study, rows: Rows, trials: Iterable[str]) -> dict[str, list[Slot]]:
    """For those of these trials that the study knows the points of."""
    ids, id, engine = list(dict.fromkeys(trials)), study.row.id, study.engine
    if not ids:
        return {}
    history, aside = study.history_table(), study.aside
    out = {row.id: row for row in study.trials_table().find(id, ids) if row.expires is not None}
    answered = study.answers("result", [trial for trial in ids if trial not in out])
    numbered = {(row.trial, row.place): row for row in rows.of_trials(id, ids)}
    found = {}
    for trial in filter(lambda trial: trial in out or trial in answered, ids):
        whole = None if trial in out else standing_of(history, id, aside, answered[trial])
        points = points_of(engine, whole.entry) if whole else study.trial(out[trial]).points
        if points is None:  # an answer that came too late does not repeat them
            points = points_of(engine, study.entry(answered[trial][0].seq))
        if points is None:
            continue
        slots = []
        if whole:
            instance = details_of(whole.entry).get("instance")
        else:
            instance = goals.instance_name(engine, study.trial(out[trial]).instance)
        told = _told(study, trial, len(points), whole)
        for place, point in enumerate(points if whole else legible(points)):
            row = numbered.get((trial, place))
            planned = stored_points(engine, row.point, 1)[0] if row else point
            number = row.number if row else None
            stands = told[place], out.get(trial), whole
            slots.append(Slot(trial, place, number, planned, *stands, instance))
        found[trial] = slots
    return found


def _told(study: Study, trial: str, count: int, whole: Standing | None) -> list[Told | None]:
    told: list[Told | None] = [None] * count
    if whole and not whole.is_idle:
        told = list(whole.points(study.engine))
        if has_reading(whole.entry) and not whole.set_aside:
            return told
    ids = [parts.id_of(trial, place) for place in range(count)]
    for id, answers in study.answers("observation", ids).items():
        part = standing_of(study.history_table(), study.row.id, study.aside, answers)
        if not part.is_idle and not (part.set_aside and told[ids.index(id)]):
            [told[ids.index(id)]] = part.points(study.engine)
    return told


def legible(points: Array) -> Array:
    """Without digits far finer than the points lie apart, which nobody could set."""
    shown = np.array(points)
    for column in shown.T:
        size, spread = np.abs(column).max(), np.ptp(column)
        needed = math.ceil(math.log10(size / spread)) + 4 if spread else 0
        for row, value in enumerate(column.tolist()):
            clean = float(f"{value:.15g}")
            # One that is short once rid of binary dust may be a multiple of a resolution.
            is_exact = not spread or value.is_integer() or clean == float(f"{value:.11g}")
            column[row] = clean if is_exact else float(f"{value:.{max(_LEAST_DIGITS, needed)}g}")
    return shown
