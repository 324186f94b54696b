"""An output warp (Snelson et al., 2004), for readings that span many decades.

Above a knee it is a Box–Cox transformation, whose power and scale are learnt with the kernel. Below
the knee, which is where the answer lies, readings are only rescaled, and means stay unbiased.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.memory import Frame

_LEAST_POWER = 1e-6  # as good as a logarithm
_MOST_FOLDS = 200.0


class OutputWarp:
    """Whatever its power, the frame's `usual` readings come out two spreads apart."""

    def __init__(self, frame: Frame, power: float, log_scale: float) -> None:
        self._knee, self._scale = frame.knee, frame.bend * math.exp(log_scale)
        self._power, self._spread = max(power, _LEAST_POWER), 1.0
        low, high = self.forward(frame.usual)
        self._spread = max((high - low) / 2, 1e-150)
        self.spread: float = self._scale * self._spread  # in the readings' units, below the knee

    def forward(self, y: Array) -> Array:
        u = (y - self._knee) / self._scale
        above = np.expm1(self._power * np.log1p(np.maximum(u, 0))) / self._power
        return (np.minimum(u, 0) + above) / self._spread

    def inverse(self, w: Array) -> Array:
        return self._knee + self._scale * (
            np.minimum(w, 0) * self._spread + np.expm1(self._folds(w))
        )

    def stretch(self, w: Array) -> Array:
        """dy/dw."""
        return self.spread * np.exp((1 - self._power) * self._folds(w))

    def _folds(self, w: Array) -> Array:
        """log(1 + u), above the knee."""
        folds = np.log1p(self._power * self._spread * np.maximum(w, 0)) / self._power
        return np.minimum(folds, _MOST_FOLDS)
