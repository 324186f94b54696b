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
    stake: float = 0.0  # of the step to θ, in the readings' units: see `ratio_test.py`


def trust_region(utility: Utility, anchor: Array, shortfall: float = 0.0) -> TrustRegion:
    loss, best = utility.loss, _nearest_of_the_best(utility, anchor)
    config, space, scale, *_ = loss.output
    best = np.where(space.period, anchor + displacement(space, best, anchor), best)
    most = np.where(space.period, space.period / 2, config.roaming * scale + np.abs(best - anchor))
    radius = np.minimum(_radius(loss, best), most)
    _, low, high, *_ = around(loss, best, config.step * radius)
    far = lowest(utility, best, low, high)
    # The whole step stays on offer, for a limit may call for it.
    near = far - (far - best) * shortfall / (1 + shortfall)
    shares = np.unique(np.append(np.linspace(0, 1, 5) / (1 + shortfall), 1))
    way = np.vstack((np.linspace(best, near, 5), far))[: len(shares)]
    way = settable(space, np.where(space.choices, far, way))
    way[0], way[-1] = best, far
    there = loss.at(way)
    stakes = shares**2 * max(there.mean[0] - there.mean[-1], 0)
    wariness = 0.0 if loss.exact else config.wariness  # one exact reading undoes a wrong step
    taken = (utility.merit(way) + wariness * there.gaps()[1] + shortfall * stakes).argmin()
    stake = float(stakes[taken] * loss.warp.stretch(there.mean[taken]))
    return around(loss, way[taken], radius)._replace(stake=stake)


def around(loss: GaussianProcess, theta: Array, radius: Array) -> TrustRegion:
    space = loss.space
    low, high = (loss.poles.moved(theta, side * radius) for side in (-1, 1))
    low = np.where(space.choices, space.low, np.maximum(low, space.low))
    high = np.where(space.choices, space.high, np.minimum(high, space.high))
    return TrustRegion(theta, low, high, radius)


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
