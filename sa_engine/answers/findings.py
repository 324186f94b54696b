"""What a method has found, as the plain data that answers are made from."""

from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space

NEAR = 0.02  # of a parameter's scale


class Findings(NamedTuple):
    settings: Settings
    space: Space
    scale: Array
    recommendation: Array  # in search coordinates
    optimum_error: Array | None  # None unless the method models it; then the tail is not used
    # The mean and the standard error of the true loss, at the start and at the recommendation.
    start: tuple[float, float | None] | None
    current: tuple[float, float | None] | None
    noise: float | None
    curvature: float | None

    @property
    def on_bounds(self) -> Mask:
        space, centre = self.space, self.recommendation
        near = NEAR * np.minimum(self.scale, space.widest)
        pressed: Mask = np.minimum(centre - space.low, space.high - centre) < near
        return pressed
