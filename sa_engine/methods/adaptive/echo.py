"""Noise that a shared seed hides: a ladder's pair is measured again, in a trial of its own.

Workers that use the trial's seed see one smooth loss within a trial and another in the next, so
a ladder alone finds no noise. Such noise is in the gradient itself, and grows with the radius.
"""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.robust import EMPTY, push, spread
from sa_engine.records.names import stored

_WINDOW = 12
_MARGIN = 1.3
_LADDERS_BETWEEN_CHECKS = 8


@stored("adaptive.echo", format_1="Echo")
class Echo(NamedTuple):
    points: Array = EMPTY  # of the pair that is waiting to be issued again
    odd: float = 0.0  # and what it read the first time
    radius: float = 0.0
    gaps: Array = EMPTY  # between such readings, at a radius of one; 0 if plain noise explains it
    hidden: float = 0.0  # the deviation of an odd part, at a radius of one
    skipped: int = 0

    def offered(self, points: Array, odd: float, radius: float) -> "Echo":
        suspect = len(self.gaps) < 2 or self.hidden or self.gaps[-1]
        if suspect or self.skipped >= _LADDERS_BETWEEN_CHECKS:
            return self._replace(points=points, odd=odd, radius=radius, skipped=0)
        return self._replace(skipped=self.skipped + 1)

    def heard(self, difference: float, radius: float, noise: float) -> "Echo":
        gap = abs(difference) / math.sqrt(2)
        gaps = push(self.gaps, (gap / radius if gap > 3 * noise else 0.0,), _WINDOW)
        usual = 2 * np.count_nonzero(gaps) >= len(gaps)
        return self._replace(gaps=gaps, hidden=_MARGIN * spread(gaps.tolist()) if usual else 0.0)
