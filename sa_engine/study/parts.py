"""A trial that is measured a point at a time.

Until it is whole, each of its readings counts as an observation. Then those are withdrawn, and the
trial is answered. So a reading counts at once, and never twice.
"""

import re

import numpy as np

from sa_engine.study import observing
from sa_engine.study.answers import Answer, Verdict, counted
from sa_engine.study.rows import TrialRow
from sa_engine.study.study import Study
from sidestep_common.settings import LONGEST_LEASE

FOR_GOOD = 5e10  # when the lease of a trial on the sheet ends
_ID = re.compile(r"(.+-\d+)([#/])(\d{1,6})")
_JOINED = Answer(None, "It now counts with the rest of its trial.", elsewhere=True)


def is_held(row: TrialRow) -> bool:
    return abs((row.expires or 0) - FOR_GOOD) <= LONGEST_LEASE  # a new `lease_seconds` moves it


def id_of(trial: str, place: int) -> str:
    return f"{trial}#{place + 1}"


def place_in(id: str) -> tuple[str, int] | None:
    """The trial and the place that a part's id, or a reading's, names."""
    found = _ID.fullmatch(id)
    return (found[1], int(found[3]) - (found[2] == "#")) if found else None


def keep(
    study: Study, trial: str, place: int, answer: Answer, doubt: str | None, worker: str | None
) -> Verdict:
    id = id_of(trial, place)
    is_known = bool(study.answers("observation", [id]))
    measurement = observing.Measurement(None, None, id=id, correct=is_known)
    return observing.observe(study, [measurement], [answer], [doubt], worker)[0]


def join(study: Study, trial: str, count: int, worker: str | None) -> None:
    """Withdraw a trial's parts, just before it is answered whole."""
    kept = study.answers("observation", [id_of(trial, place) for place in range(count)])
    for place in range(count):
        if counted(kept.get(id_of(trial, place), []), study.aside):
            keep(study, trial, place, _JOINED, None, worker)


def whole(answers: list[Answer]) -> Answer:
    """A trial's answer, from a reading at each of its points."""
    unknown = np.full(1, np.nan)
    names = dict.fromkeys(name for each in answers for name in each.metrics or ())
    errors = np.concatenate([unknown if each.errors is None else each.errors for each in answers])
    return Answer(
        np.concatenate([unknown if each.reading is None else each.reading for each in answers]),
        None,
        np.concatenate([each.points for each in answers if each.points is not None]),
        None if np.isnan(errors).all() else errors,
        {
            name: np.concatenate([(each.metrics or {}).get(name, unknown) for each in answers])
            for name in names
        },
    )
