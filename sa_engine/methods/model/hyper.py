"""The model's hyperparameters, as one vector for the optimizer, and their prior."""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array

_UNLIKE_LENGTHS = 0.85  # the prior scales of what sets parameters, or the kernel's terms, apart
_UNLIKE_SKEWS = 0.18
_UNLIKE_AMPLITUDES = 0.8


class Hyper(NamedTuple):
    """All are logarithms, but for `skews`, `noise_power` and `apart`."""

    lengths: Array  # one a parameter, relative to one another
    skews: Array  # one a parameter: how much steeper the loss is on one side
    reach: float  # the Matérn kernel's length
    rough: float  # and its amplitude
    slope: float  # the amplitudes of the trend's terms
    bowl: float
    axes: float
    cross: float
    noise: float  # the deviation of a reading that is one spread above the best
    noise_power: float  # it grows as (excess + knee)^power
    noise_knee: float
    apart: float  # the logit of the share of the noise that two close points do not share
    parting: float  # the distance at which a pair's noises part
    stated: float  # a factor on the standard errors that workers state
    warp: float  # how hard bad readings are compressed
    level_drift: float  # how far each wanders in a hundred readings, where it does
    slope_drift: float

    def vector(self) -> Array:
        return np.concatenate((self.lengths, self.skews, self[2:]))

    @classmethod
    def from_vector(cls, vector: Array) -> "Hyper":
        p = (len(vector) - _SCALARS) // 2
        return cls(vector[:p], vector[p : 2 * p], *vector[2 * p :].tolist())


_SCALARS = len(Hyper._fields) - 2

_AMPLITUDES = slice(1, 6)


class Prior:
    """Sane with four readings, and out of the way with forty."""

    def __init__(self, p: int) -> None:
        self._p = p
        rows = {  # mean, deviation, least, most
            "reach": (math.log(1.5), 0.7, -3.0, 4.0),
            "rough": (0.0, 1.5, -14.0, 12.0),
            "slope": (-0.3, 1.5, -8.0, 12.0),
            "bowl": (-0.5, 1.5, -8.0, 12.0),
            "axes": (-1.0, 1.5, -12.0, 12.0),
            "cross": (-1.0 - math.log(p) / 2, 1.5, -12.0, 12.0),
            "noise": (-2.0, 1.8, -16.0, 3.0),
            "noise_power": (0.3, 0.4, -0.5, 1.5),
            "noise_knee": (-1.0, 2.0, -12.0, 4.0),
            "apart": (2.0, 3.5, -14.0, 8.0),
            "parting": (0.5, 1.5, -4.0, 10.0),
            "stated": (0.0, 0.3, -1.0, 4.0),
            "warp": (-1.0, 2.0, -12.0, 3.0),
            "level_drift": (-1.5, 2.0, -12.0, 6.0),
            "slope_drift": (-1.0, 1.5, -12.0, 6.0),
        }
        means, self._deviations, least, most = np.array([rows[f] for f in Hyper._fields[2:]]).T
        self.mean = np.concatenate((np.zeros(2 * p), means))
        self.low = np.concatenate((np.full(p, -6.0), np.full(p, -1.5), least))
        self.high = np.concatenate((np.full(p, 6.0), np.full(p, 1.5), most))

    def cost(self, vector: Array) -> tuple[float, Array]:
        """Minus the log density, and its gradient."""
        p, away = self._p, vector - self.mean
        gradient = np.empty_like(vector)
        level = away[:p].mean()
        # Parameters are alike until a few prove otherwise, which then frees the rest.
        lengths, gradient[:p] = _student(away[:p] - level, _UNLIKE_LENGTHS)
        gradient[:p] += level / p / 0.1**2
        skews, gradient[p : 2 * p] = _student(away[p : 2 * p], _UNLIKE_SKEWS)
        rest = away[2 * p :] / self._deviations
        amplitudes = away[2 * p :][_AMPLITUDES]
        loudness = amplitudes.mean()
        rest[_AMPLITUDES] = loudness / 1.5 / math.sqrt(len(amplitudes))
        gradient[2 * p :] = rest / self._deviations
        mixture, pull = _student(amplitudes - loudness, _UNLIKE_AMPLITUDES)
        gradient[2 * p :][_AMPLITUDES] = pull + loudness / 1.5**2 / len(amplitudes)
        return lengths + skews + mixture + (level / 0.1) ** 2 / 2 + float(rest @ rest) / 2, gradient


def _student(values: Array, scale: float) -> tuple[float, Array]:
    freedom = max(4, len(values))
    total = freedom * scale**2 + float(values @ values)
    weight = freedom + len(values)
    return weight / 2 * math.log(total), weight * values / total
