"""Doubts that need no model: about a setting, a metric, or a reading that replaces another."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from sa_engine.answers.doubts import REMEDY, Crowd, about_settings
from sa_engine.study.answers import Answer, details_of, has_reading
from sa_engine.study.arrays import Array, unpack
from sa_engine.study.points import reads
from sa_engine.study.study import Study


class Slips:
    """Judges each of `answers` by the others, and by the latest results not `replaced`."""

    def __init__(
        self,
        study: Study,
        answers: Iterable[Answer],
        replaced: Iterable[str] = (),
        *,
        readings: bool = False,
    ) -> None:
        self._engine, answers = study.engine, list(answers)
        self._alike = study.engine.settings.sources.count == 1  # or else each has its own level
        self._readings = readings and self._alike and reads(study.engine) == "y"
        self._readings &= not study.engine.settings.objectives  # which are judged as metrics
        values: dict[str | None, list[float]] = defaultdict(list)  # None for the reading
        for answer in answers:
            if self._readings and answer.reading is not None:
                values[None] += answer.reading.tolist()
            for name, each in (answer.metrics or {}).items():
                values[name] += list(each)
        if values:
            aside, gone = study.aside, set(replaced)
            latest = {each.trial: each for each in study.recent() if each.seq not in aside}
            for id, entry in latest.items():
                if id not in gone and has_reading(entry):
                    values[None] += unpack(entry.reading or b"").tolist()
                    for name, each in details_of(entry).get("metrics", {}).items():
                        values[name] += each
        self._crowds = {name: Crowd(each) for name, each in values.items()}

    def doubts(self, answer: Answer, planned: Array | None = None) -> list[str]:
        """`planned` are the points that it was meant to be measured at."""
        found: list[str | None] = []
        if self._readings and answer.reading is not None:
            found += map(self._crowds[None].doubt, answer.reading.tolist())
        for place, point in enumerate(() if answer.points is None else answer.points):
            meant = np.full(len(point), math.nan) if planned is None else planned[place]
            found += about_settings(self._engine.settings.parameters, point, meant)
        for name, values in (answer.metrics or {}).items() if self._alike else ():
            found += [self._crowds[name].doubt(value, name) for value in values]
        return list(dict.fromkeys(filter(None, found)))


def plain(doubt: str) -> str:
    """Without the remedy, for a reading that has not been taken yet."""
    return doubt.removesuffix(f" {REMEDY}")


def joined(doubt: str | None, more: list[str]) -> str | None:
    """One text, which ends in the remedy."""
    said = dict.fromkeys([plain(doubt), *more] if doubt else more)
    return " ".join([*list(said)[:4], REMEDY]) if said else None
