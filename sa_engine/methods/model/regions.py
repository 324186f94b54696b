"""The trust region around the best measured point, and θ's step within it.

Pairs are drawn here or in the whole `Box`, in turn, as in TREGO (Diouane et al., 2023).
"""

from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.descent import lowest
from sa_engine.methods.model.geometry import displacement, settable
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.surrogate.gp import GaussianProcess


class TrustRegion(NamedTuple):
    theta: Array
    low: Array
    high: Array
    radius: Array  # its half-widths, before the bounds cut it


def trust_region(utility: Utility, anchor: Array) -> TrustRegion:
    loss, best = utility.loss, _nearest_of_the_best(utility, anchor)
    config, space, scale, *_ = loss.output
    best = np.where(space.period, anchor + displacement(space, best, anchor), best)
    most = np.where(space.period, space.period / 2, config.roaming * scale + np.abs(best - anchor))
    radius = np.minimum(_radius(loss, best), most)

    def box(centre: Array, share: float) -> tuple[Array, Array]:
        low, high = (loss.poles.moved(centre, side * share * radius) for side in (-1, 1))
        low, high = np.maximum(low, space.low), np.minimum(high, space.high)
        return np.where(space.choices, space.low, low), np.where(space.choices, space.high, high)

    far = lowest(utility, best, *box(best, config.step))
    way = settable(space, np.where(space.choices, far, np.linspace(best, far, 5)))
    way[0], way[-1] = best, far
    wariness = 0.0 if loss.exact else config.wariness  # one exact reading undoes a wrong step
    theta = way[(utility.merit(way) + wariness * loss.at(way).gaps()[1]).argmin()]
    return TrustRegion(theta, *box(theta, 1.0), radius)


def _radius(loss: GaussianProcess, centre: Array) -> Array:
    """A few times as wide as the better half of the readings: it grows only while that pays."""
    config, space, scale, *_ = loss.output
    good = loss.data.points[loss.levels <= np.median(loss.levels)]
    gaps = loss.poles.straightened(displacement(space, good, centre), centre)
    least = np.minimum(scale, config.least_radius * loss.frame.unit)
    radius = np.maximum(config.radius_over_extent * np.sqrt(np.mean(gaps**2, axis=0)), 2 * least)
    radius = np.minimum(radius, config.pole_folds * loss.poles.way(centre))
    return np.asarray(np.maximum(radius, 2 * space.narrowest(centre)))


def _nearest_of_the_best(utility: Utility, anchor: Array) -> Array:
    """Of the measured points that the readings cannot tell apart, the nearest to the anchor.

    Or else θ would wander off along whatever does not matter, and take the region with it.
    """
    (places, merits), (config, space, scale, *_) = utility.ranked, utility.loss.output
    away = np.maximum(np.abs(displacement(space, places, anchor)) / scale - config.roaming / 2, 0)
    out = np.log1p(np.linalg.norm(away * np.isinf(space.widest), axis=1))
    allowance = config.tie + config.open_toll * (out[0] - out)
    tied = merits - merits[0] <= allowance * utility.loss.at(places).gaps()[1]
    nearest: Array = places[np.where(tied, (away**2).sum(axis=1), np.inf).argmin()]
    return nearest
