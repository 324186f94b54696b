"""Pace: longer steps while θ keeps going one way.

Where noise hides the curvature, the gain is a cautious guess, and θ can crawl for a whole run.
Steps made of noise add up as a random walk. A path that is longer than such a walk has a slope
under it; near an optimum it is shorter, and the pace falls. CMA-ES sets its step size by the same
test (cumulative step-size adaptation).
"""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.region import Frame
from sa_engine.methods.adaptive.robust import EMPTY, TINY
from sa_engine.records.names import stored

_FASTEST = 30.0
# The path is remembered for this share of the run, or these evaluations: in all, and a parameter.
_WINDOW, _LEAST_WINDOW, _LEAST_FOR_EACH = 0.1, 30, 5
_LEGS = 4  # in a window
_LONGEST_LEG = 3.0  # times a random walk's, so that one long step is soon forgotten
_DOUBT, _STRONGEST = 0.5, 2.0  # deviations


@stored("adaptive.pace")
class Pace(NamedTuple):
    factor: float = 1.0  # on the gain, where noise limits it
    wander: float = 0.0  # the sum of this leg's squared steps, in offsets at a radius of one
    origin: Array = EMPTY  # θ when the leg began
    evaluations: int = 0  # the count then
    path: Array | float = 0.0  # a fading sum of legs; its mean square is 1 for a random walk

    def after(self, squared_steps: float) -> "Pace":
        return Pace(self.factor, self.wander + squared_steps, *self[2:])


def reviewed(pace: Pace, evaluations: int, theta: Array, frame: Frame, horizon: float) -> Pace:
    """The same object, unless a leg has ended."""
    window = max(_WINDOW * horizon, _LEAST_WINDOW, _LEAST_FOR_EACH * len(theta))
    if window > horizon:
        return pace
    if not len(pace.origin):
        return Pace(1.0, 0.0, theta, evaluations)
    share = min(0.5, (evaluations - pace.evaluations) / window)
    if share < 1 / _LEGS:
        return pace
    # Each leg counts alike, or the long steps of a first descent would hold the pace up for good.
    leg = frame.direction(theta - pace.origin) * frame.radius
    leg /= math.sqrt(max(pace.wander, float(np.mean(leg**2)) / _LONGEST_LEG**2) + TINY)
    path = (1 - share) * pace.path + math.sqrt(share * (2 - share)) * leg
    surprise = (float(np.mean(path**2)) - 1) / math.sqrt(2 / len(theta)) - _DOUBT
    factor = pace.factor * math.exp(share * min(max(surprise, -_STRONGEST), _STRONGEST))
    return Pace(min(max(factor, 1.0), _FASTEST), 0.0, theta, evaluations, path)
