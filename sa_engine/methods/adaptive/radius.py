"""The choice of c: as large as the loss's shape allows, since noise in ĝ falls as 1/c.

Two things limit it: the odd part stops being linear (skew, kinks, noise that grows with
distance), or the even part stops being quadratic (a well, a period). Each limit has a posterior,
which every calibration adds to whatever its radius, and c is a low quantile of the smaller.
Deciding line by line instead lets a few unlucky readings collapse c for good.
"""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.statistics import TINY

_LIMITS = np.linspace(-28, 8, 145)  # the candidates: logarithms, in scales
# Centred on twice the scale, with tails heavy enough for a scale that is far off.
_PRIOR = -1.5 * np.log1p(((_LIMITS - 0.7) / 1.5) ** 2)
_QUANTILE = 0.3
_DISTANCES = np.array([0, 1 / 3, 1, 3])
_EXCESS = 3.0  # at the first limit the outer residual's variance is this much above the noise's
_CONE_EXCESS = (3.0, 9.0)  # on a lopsided cone the inner and the outer one stop growing here
_WELL_SHARE = 0.6  # the second limit, in half-widths of a well: near where its wall is steepest
_DEPTH = 10.0  # of a well that matters, in deviations of the noise
_MODEL_ERROR = 0.06
_UNSEEN = 0.4  # of that limit: the radius on a loss that has shown no skew
_CUBIC = 1.5  # noises: a pair's cubic part at the first limit, with room for a kink


class Line(NamedTuple):
    """What a calibration shows of the loss."""

    odd: float  # of the working pair
    levels: Array  # the mean reading at 0, ⅓, 1 and 3 offsets
    # Three estimates of one reading's noise, from ever farther out.
    repeat: float  # 0 if its two readings cannot differ
    inner: float
    outer: float


def likelihoods(line: Line, radius: float, noise: float, harmless: float) -> Array:
    """Logarithms, for each candidate as the limit from skew, from a cone's skew, and from a well.

    `harmless` is the size below which a residual does not matter.
    """
    reach = radius / np.exp(_LIMITS)
    repeat, inner, outer = (math.hypot(size, harmless) for size in line[2:])
    repeat, outer = min(repeat / inner, 1e6) * bool(line.repeat), min(outer / inner, 1e6)
    # Only the ratios of a line's residuals count, so the noise may change between lines.
    excess = _EXCESS * reach**4 * [[1 / 81], [1]]
    near, far = 1 + np.stack((excess, excess / (1 + excess.T / _CONE_EXCESS).T), axis=1)
    size = repeat**2 + 1 / near + outer**2 / far
    skew = -(np.log(near * far) + (2 + bool(repeat)) * np.log(size)) / 2

    # Fit the levels with depth·u/(1 + u), where u = (offset/width)².
    levels = line.levels - line.levels.mean()
    levels = levels / max(noise, np.abs(levels).max() * 1e-30, TINY)
    u = (reach[:, None] * _DISTANCES * _WELL_SHARE) ** 2
    shape = u / (1 + u)
    shape -= shape.mean(axis=1, keepdims=True)
    power, norm = levels @ levels, (shape * shape).sum(axis=1) + TINY
    misfit = np.maximum(0, power - (shape @ levels) ** 2 / norm) / (0.7 + _MODEL_ERROR**2 * power)
    # A narrow well would have shown its depth. So where nothing shows, look farther.
    unseen = np.log1p(_DEPTH**2 * norm) / 2 * np.exp(-power / 4)
    return np.vstack((skew, -3 * np.log1p(misfit / 5) - unseen))


def choose_radius(evidence: Array | float, radius: float) -> float:
    smooth, cone, well = np.asarray(evidence)
    logs = _PRIOR + np.array((np.logaddexp(smooth, cone - 1), well))
    logs[:, np.abs(_LIMITS - math.log(radius) - 1) > 5] = -np.inf
    density = np.exp(logs - logs.max(axis=1, keepdims=True))
    below = (density.cumsum(axis=1) - density / 2) / density.sum(axis=1, keepdims=True)
    return math.exp(np.interp(_QUANTILE, 1 - (1 - below).prod(axis=0), _LIMITS))


def cubic_part(evidence: Array | float, radius: float) -> float:
    """In noises, at the median of the limit from skew."""
    smooth, cone, _ = np.broadcast_to(evidence, (3, len(_LIMITS)))
    logs = _PRIOR + np.logaddexp(smooth, cone - 1)
    below = np.exp(logs - logs.max()).cumsum()
    limit = math.exp(np.interp(below[-1] / 2, below, _LIMITS))
    return _CUBIC * max(min(radius / limit, 2) ** 3 - _UNSEEN**3, 0)
