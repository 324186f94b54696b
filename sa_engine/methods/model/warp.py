"""Readings above a knee are compressed by a logarithm, so that a disaster cannot flatten the rest.

Below the knee, which is where the answer lies, they are only rescaled, and means stay unbiased.
"""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array


class Warp(NamedTuple):
    knee: float
    spread: float
    strength: float

    def forward(self, y: Array) -> Array:
        u = (y - self.knee) / self.spread
        return np.minimum(u, 0) + np.log1p(self.strength * np.maximum(u, 0)) / self.strength

    def inverse(self, w: Array) -> Array:
        above = np.expm1(np.minimum(self.strength * np.maximum(w, 0), 200)) / self.strength
        return self.knee + self.spread * (np.minimum(w, 0) + above)

    def stretch(self, w: Array) -> Array:
        """dy/dw."""
        return self.spread * np.exp(np.minimum(self.strength * np.maximum(w, 0), 200))

    def cost(self, w: Array, by_w: Array, by_error: Array) -> tuple[float, float]:
        """Minus the log Jacobian, and the whole cost's gradient in log strength.

        It is given that in w, and that in the logarithm of each stated error, once warped.
        """
        logs = self.strength * np.maximum(w, 0)
        share = -np.expm1(-logs)
        by_strength = float(share @ (1 - by_error) + by_w @ (share - logs) / self.strength)
        return float(logs.sum()) + len(w) * math.log(self.spread), by_strength
