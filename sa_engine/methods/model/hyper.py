"""The model's hyperparameters, as one vector for the optimizer, and their prior."""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array

# The prior scales of what sets parameters, or the kernel's terms, apart.
_UNLIKE_LENGTHS, UNLIKE_SKEWS, _UNLIKE_TILTS, _UNLIKE_AMPLITUDES = 0.85, 0.18, 0.25, 0.8


class Hyper(NamedTuple):
    """Most are logarithms. Sizes of readings are in spreads, and distances in units."""

    # One for each parameter.
    lengths: Array  # relative to one another
    skews: Array  # how much steeper the loss is on one side
    tilts: Array  # how much noisier it is on one side

    reach: float  # the Matérn kernel's length
    rough: float  # and its amplitude
    slope: float  # the amplitudes of the trend's terms
    bowl: float
    axes: float
    cross: float
    common: float
    noise: float  # the deviation of a reading that is one spread above the best
    noise_power: float  # it grows as (excess + knee)^power
    noise_knee: float
    apart: float  # the logit of the share of the noise that two close points do not share
    parting: float  # the distance at which a pair's noises part
    stated: float  # a factor on the standard errors that workers state
    warp: float  # how hard bad readings are compressed
    level_drift: float  # how far the level wanders in a hundred readings, where it does
    steady_drift: float  # by how many scales the optimum moves smoothly
    random_drift: float  # and how far the slope wanders besides
    pole: float  # how many scales beyond the lower bounds a logarithm has its pole

    def vector(self) -> Array:
        return np.concatenate((self.lengths, self.skews, self.tilts, self[3:]))

    @classmethod
    def from_vector(cls, vector: Array) -> "Hyper":
        lengths, skews, tilts = vector[:-_SCALARS].reshape(3, -1)
        return cls(lengths, skews, tilts, *vector[-_SCALARS:].tolist())


_SCALARS = len(Hyper._fields) - 3
_AMPLITUDES = slice(1, 7)  # among the scalars


class Prior:
    """Sane with four readings, and out of the way with forty.

    A `plain` loss is smooth and even. Drift, or luck in `binary` readings, would pass for any
    finer shape.
    """

    def __init__(self, p: int, *, plain: bool = False, binary: bool = False) -> None:
        rows = {  # mean, deviation, least, most
            "reach": (0.4, 0.7, -3.0, 4.0),
            "rough": (0.0, 1.5, -14.0, 12.0),
            "slope": (-0.3, 1.5, -8.0, 12.0),
            "bowl": (-0.5, 1.5, -8.0, 12.0),
            "axes": (-1.0, 1.5, -12.0, 12.0),
            "cross": (-1.0 - math.log(p) / 2, 1.5, -12.0, 12.0),
            "common": (-0.7 - math.log(p) / 2, 1.5, -12.0, 12.0),
            "noise": (-2.0, 1.8, -16.0, 3.0),
            "noise_power": (0.3, 0.4, -0.5, 1.5),
            "noise_knee": (-1.0, 2.0, -12.0, 4.0),
            "apart": (2.0, 3.5, -14.0, 8.0),
            "parting": (0.5, 1.5, -4.0, 10.0),
            "stated": (0.0, 0.3, -1.0, 4.0),
            "warp": (-1.0, 2.0, -12.0, 3.0),
            "level_drift": (-1.5, 2.0, -12.0, 6.0),
            "steady_drift": (-1.5, 1.5, -12.0, 2.0),
            "random_drift": (-1.0, 1.5, -12.0, 6.0),
            "pole": (2.0, 2.5, -7.0, 12.0),
        }
        if plain:
            ranges = {"reach": (0.3, 4.0), "noise_power": (0.0, 0.3), "warp": (-12.0, -6.0)}
            rows |= {name: (*rows[name][:2], *ends) for name, ends in ranges.items()}
        if binary:  # the noise of a chance of one in twenty-five, at the least
            rows |= {"noise": (-0.2, 0.5, -0.9, 0.5), "noise_power": (0.0, 0.4, -1e-3, 1e-3)}
            rows |= {"apart": (2.0, 3.5, -1.5, 8.0)}
        means, self._deviations, least, most = np.array([rows[f] for f in Hyper._fields[3:]]).T
        limits = np.repeat((6.0, 1e-3, 1e-3) if plain else (6.0, 1.5, 1.0), p)
        self.mean = np.concatenate((0 * limits, means))
        self.low, self.high = np.concatenate((-limits, least)), np.concatenate((limits, most))
        # Steps that the likelihood feels about equally.
        self.steps = np.concatenate((np.repeat((0.5, 0.15, 0.25), p), np.ones(_SCALARS - 1), [2.0]))

    def cost(self, vector: Array) -> tuple[float, Array]:
        """Minus the log density, and its gradient."""
        away = vector - self.mean
        (lengths, skews, tilts), scalars = away[:-_SCALARS].reshape(3, -1), away[-_SCALARS:]
        groups = (
            _alike(lengths, 0.1, _UNLIKE_LENGTHS),
            _alike(skews, UNLIKE_SKEWS, UNLIKE_SKEWS),
            _alike(tilts, _UNLIKE_TILTS, _UNLIKE_TILTS),
        )
        amplitudes, by_amplitude = _alike(scalars[_AMPLITUDES], 1.5, _UNLIKE_AMPLITUDES)
        rest = scalars / self._deviations
        rest[_AMPLITUDES] = 0
        by_scalar = rest / self._deviations
        by_scalar[_AMPLITUDES] = by_amplitude
        cost = sum(cost for cost, _ in groups) + amplitudes + float(rest @ rest) / 2
        return cost, np.concatenate((*(gradient for _, gradient in groups), by_scalar))


def _alike(values: Array, shared: float, own: float) -> tuple[float, Array]:
    """A normal mean, and Student's t about it: alike until a few differ, which frees the rest."""
    count, mean = len(values), float(values.mean())
    apart, freedom = values - mean, max(4, count)
    total = freedom * own**2 + float(apart @ apart)
    cost = (freedom + count) / 2 * math.log(total) + (mean / shared) ** 2 / 2
    return cost, (freedom + count) * apart / total + mean / shared**2 / count
