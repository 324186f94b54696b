"""Surveys: runs of probes that measure curvature by direction, and step as they go.

A survey's probe, a *star*, is up to four orthogonal pairs and their centre. Surveys go along the
axes first, at O(p) in all; with few parameters, or `second_order`, in random directions after.
"""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.robust import EMPTY
from sa_engine.records.names import stored

PAIRS_IN_STAR = 4
MOST_FOR_ROTATION = 20  # without `second_order`
_COST_OF_PAIR = 2 + 1 / PAIRS_IN_STAR
_MOST_PAIRS = 600  # the state holds them, and the fit is cubic in their number
_MOST_AXES = 5000
AXIS_REACH = 2.5  # one axis alone curves less than all together, so it is probed farther
_LAST_START = 0.75  # of the budget: a later survey could not repay its cost


@stored("adaptive.survey", format_1="Survey")
class Survey(NamedTuple):
    kind: str = "axes"  # or "directions"
    pairs: int = 0  # 0 between surveys
    asked: int = 0
    answered: int = 0
    rows: Array = EMPTY  # a pair's offset (or its axis and length), then its even part
    due: int = 0  # the evaluation count at which the next one may start
    rest: int = 0  # the last pause, in survey lengths
    finished: int = 0

    @property
    def next_star(self) -> int:
        return min(PAIRS_IN_STAR, self.pairs - self.asked)


class Surveyor:
    """Decides which surveys a study can afford, and when."""

    def __init__(self, p: int, *, second_order: bool) -> None:
        self._p, self._second_order = p, second_order

    def begin(self, survey: Survey, spent: int, horizon: float) -> Survey:
        """Start the next survey, if one is due."""
        if survey.pairs or not survey.due <= spent < _LAST_START * horizon or self._p == 1:
            return survey
        if survey.kind == "directions" and (pairs := self._direction_pairs(horizon)):
            return survey._replace(pairs=pairs)
        if survey.kind == "axes" and self._p <= min(_MOST_AXES, 0.25 * horizon / _COST_OF_PAIR):
            return survey._replace(pairs=self._p)
        return survey

    def end(self, survey: Survey, speed_up: float, spent: int, horizon: float) -> Survey:
        """Survey again at once while it pays, and ever more rarely when it does not."""
        kind, finished = survey.kind, survey.finished + 1
        if kind == "axes" and self._direction_pairs(horizon) and (speed_up < 2 or finished >= 4):
            return Survey("directions", due=spent, finished=finished)
        rest = 0 if speed_up > 1.3 else min(max(1, 2 * survey.rest), 4)
        length = max(_COST_OF_PAIR * survey.pairs, horizon / 25) * (4 if kind == "axes" else 1)
        return Survey(kind, due=spent + int(rest * length), rest=rest, finished=finished)

    def directions(self, survey: Survey, pairs: int, rng: np.random.Generator) -> Array:
        p = self._p
        if survey.kind == "axes":
            return np.eye(pairs, p, survey.asked) * min(AXIS_REACH, math.sqrt(p))
        orthogonal: Array = np.linalg.qr(rng.standard_normal((p, pairs)))[0].T * math.sqrt(p)
        return orthogonal

    def _direction_pairs(self, horizon: float) -> int:
        wanted = int(1.25 * self._p * (self._p + 1) / 2) + 6
        affordable = int(0.4 * horizon / _COST_OF_PAIR)
        if self._second_order:  # a part of the Hessian still shows its stiffest directions
            return min(wanted, affordable, _MOST_PAIRS)
        return wanted if self._p <= MOST_FOR_ROTATION and wanted <= affordable else 0


def record(survey: Survey, pairs: int, rows: Array) -> Survey:
    """Count a star's pairs as answered, and keep the rows of those that can be used."""
    if len(rows):
        rows = np.vstack((survey.rows, rows)) if len(survey.rows) else rows
        survey = survey._replace(rows=rows)
    return survey._replace(answered=survey.answered + pairs)
