"""The choice of c: as large as the loss's shape allows, since noise in ĝ falls as 1/c.

Two things limit it: the odd part stops being linear (skew, kinks, noise that grows with
distance), or the even part stops being quadratic (a well, a period). Each limit gets a posterior
from all recent calibrations, whatever their radii, and c is a low quantile of the smaller. Deciding
line by line instead lets a few unlucky readings collapse c for good.
"""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array

# One row a calibration: its radius, weight, outer/inner residual, the noise then, four levels,
# and repeat/inner residual (0 if it has no repeat that can differ).
NO_EVIDENCE: Array = np.empty((0, 9))
_KEPT, _FORGETTING = 40, 0.94
_CANDIDATES = np.linspace(-4, 6, 51)  # log(limit/radius)
_DISTANCES = np.array([0, 1 / 3, 1, 3])
_QUANTILE = 0.35
# At the first limit the outer residual's variance is this much above the noise's.
_EXCESS = 3.0
# The second limit, in half-widths of a well: near where its wall is steepest.
_WELL_SHARE = 0.6
_MODEL_ERROR = 0.06
# On a lopsided cone the inner and the outer residual's excess stop growing at these values.
_CONE_EXCESS = (3.0, 9.0)
_ODDS_AGAINST_CONE = 1.0  # a logarithm


class Profile(NamedTuple):
    """What a calibration shows of the loss along its line."""

    odd: float  # of the working pair
    even: float
    levels: tuple[float, ...]  # the mean reading at 0, ⅓, 1 and 3 offsets
    # Three estimates of one reading's noise, from ever farther out.
    repeat: float
    inner: float
    outer: float


def add_evidence(
    evidence: Array, radius: float, line: Profile, noise: float, harmless: float
) -> Array:
    """`harmless` is the size below which a residual does not matter."""
    ratio = math.hypot(line.outer, harmless) / math.hypot(line.inner, harmless)
    repeat = math.hypot(line.repeat, harmless) / math.hypot(line.inner, harmless)
    repeat = min(repeat, 1e6) if line.repeat and line.repeat != line.inner else 0.0
    levels = np.array(line.levels) - line.levels[0]
    row = np.array([radius, 1.0, min(ratio, 1e6), noise, *(levels - levels.mean()), repeat])
    evidence = np.vstack((evidence[1 - _KEPT :], row))
    evidence[:-1, 1] *= _FORGETTING
    return evidence


def clearly_curved(evidence: Array, noise: float) -> bool:
    """Whether the lines' outer points stand above their centres by more than chance allows."""
    weight, rise = evidence[:, 1], evidence[:, 7] - evidence[:, 4]
    return bool(weight @ rise > 3 * noise * np.linalg.norm(weight))


def choose_radius(evidence: Array, radius: float, noise: float) -> float:
    """Radii are in units of the parameters' scale."""
    limits = math.log(radius) + _CANDIDATES
    reach = evidence[:, 0] / np.exp(limits)[:, None]
    # Centred on twice the scale, with tails heavy enough for a scale that is far off.
    prior = -1.5 * np.log1p(((limits - 0.7) / 1.5) ** 2)
    above = _survival(prior + _skew(evidence, reach))
    above *= _survival(prior + _saturation(evidence, reach, noise))
    return math.exp(np.interp(_QUANTILE, 1 - above, limits))


def _survival(log_density: Array) -> Array:
    density = np.exp(log_density - log_density.max())
    survival: Array = 1 - (np.cumsum(density) - density / 2) / density.sum()
    return survival


def _skew(evidence: Array, reach: Array) -> Array:
    """Only the ratios of a line's residuals count, so the noise may change between lines."""
    weight, ratio, repeat = evidence[:, 1], evidence[:, 2], evidence[:, 8]
    residuals = 2 + (repeat > 0)

    def likelihood(inner: Array, outer: Array) -> Array:
        size = repeat**2 + 1 / (1 + inner) + ratio**2 / (1 + outer)
        total: Array = (np.log((1 + inner) * (1 + outer)) + residuals * np.log(size)) @ weight
        return -total / 2

    outer = _EXCESS * reach**4
    inner = outer / 81
    levelled = (e / (1 + e / most) for e, most in zip((inner, outer), _CONE_EXCESS, strict=True))
    either: Array = np.logaddexp(
        likelihood(inner, outer), likelihood(*levelled) - _ODDS_AGAINST_CONE
    )
    return either


def _saturation(evidence: Array, reach: Array, noise: float) -> Array:
    """Fit the levels with depth·u/(1 + u), u = (offset/width)², for each candidate width."""
    weight, then, levels = evidence[:, 1], evidence[:, 3], evidence[:, 4:8]
    unit = max(noise, float(np.abs(levels).max()) * 1e-30)  # keeps the squares in range
    then, levels = then / unit, levels / unit
    n = len(weight)
    deviation = (then + np.minimum(1, 3 * then)) / 2 if n > 6 else np.maximum(then, 1)
    variance = np.clip(deviation, 1e-30, 1e30) ** 2 / 2 * (1 + 2 / n)
    power = (levels * levels).sum(axis=1)
    signal = np.maximum(0, power - 3 * variance)

    u = (reach[..., None] * _DISTANCES * _WELL_SHARE) ** 2
    shape = u / (1 + u)
    shape -= shape.mean(axis=-1, keepdims=True)
    norm, overlap = (shape * shape).sum(axis=-1) + 1e-100, (shape * levels).sum(axis=-1)
    wrong_shape = np.maximum(0, power - overlap**2 / norm) / (variance + _MODEL_ERROR**2 * signal)

    # One depth for all pools faint lines. A clear line may have a depth of its own.
    trust = weight / (variance + signal)
    precision = norm @ trust
    depth = overlap @ trust / precision
    wrong_depth = (overlap - depth[:, None] * norm) ** 2 / norm / (variance + signal)

    # A narrow well would have shown its depth. So where nothing shows, look farther.
    breadth = 4 + 1 / precision
    occam = np.log(np.sqrt(breadth / precision) / (breadth + depth**2))
    likelihood: Array = occam - 3 * np.log1p((wrong_shape + wrong_depth) / 5) @ weight
    return likelihood
