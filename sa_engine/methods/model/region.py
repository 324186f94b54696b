"""The trust region, and θ's step within it."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.descent import lowest, settable
from sa_engine.methods.model.features import displacement
from sa_engine.methods.model.landscape import Landscape
from sa_engine.methods.model.posterior import Posterior
from sa_engine.problem.space import Space

_GROWTH = 3.0  # the region, over the extent of the good readings
_ROAMING = 4.0  # scales: the widest region, but for as far again as θ has come
_FOLDS = 2.0  # the widest region, over the way to a pole
_TIE = 0.5  # standard errors
_TOLL = 2.0  # and more for each e-fold that the best is farther out along open sides
_CONTENDERS = 0.25  # of the readings
_MOVE = 0.45  # how far θ may go past the best measured point, as a share of the region
_WARINESS = 0.4  # standard errors that count against such a step
_CLEARANCE = 0.25  # the share of the way to a bound that is left, since it may guard a pole
_TOUCH = 0.03  # of the region: nearer than this, the bound itself may be used


def step(
    land: Landscape, space: Space, anchor: Array, scale: Array, *, retreat: bool = False
) -> tuple[Array, ...]:
    """θ, the region's two corners around it, and its half-widths. A `retreat` is to the anchor."""
    loss, best = land.loss, anchor if retreat else _nearest_of_the_best(land, anchor, scale)
    best = np.where(space.period, anchor + displacement(space, best, anchor), best)
    most = np.where(space.period, space.period / 2, _ROAMING * scale + np.abs(best - anchor))
    most = np.maximum(scale, 2 * space.narrowest(best)) if retreat else most
    reach = np.minimum(_reach(loss, best, scale), most)

    def box(centre: Array, share: float) -> tuple[Array, Array]:
        room = np.array((centre - space.low, space.high - centre))
        sure = _TOUCH * reach + 2 * space.narrowest(centre)
        room = np.where(room < sure, room, (1 - _CLEARANCE) * room)
        low, high = (loss.poles.moved(centre, side * share * reach) for side in (-1, 1))
        low, high = np.maximum(low, centre - room[0]), np.minimum(high, centre + room[1])
        return np.where(space.choices, space.low, low), np.where(space.choices, space.high, high)

    far = lowest(land, space, best, *box(best, _MOVE))
    way = settable(space, np.where(space.choices, far, np.linspace(best, far, 5)))
    way[0], way[-1] = best, far
    wariness = 0.0 if loss.sample.tracking else _WARINESS  # there, holding back is a lag
    theta = way[(land.merit(way) + wariness * loss.at(way).gaps()[1]).argmin()]
    return theta, *box(theta, 1.0), reach


def _reach(loss: Posterior, centre: Array, scale: Array) -> Array:
    """A few times as wide as the better half of the readings: it grows only while that pays."""
    space = loss.sample.space
    good = loss.sample.points[loss.levels <= np.median(loss.levels)]
    gaps = loss.poles.straightened(displacement(space, good, centre), centre)
    # An optimum that moves is never closed in on.
    least = scale if loss.sample.tracking else np.minimum(scale, 2 * loss.frame.unit)
    reach = np.maximum(_GROWTH * np.sqrt(np.mean(gaps**2, axis=0)), 2 * least)
    reach = np.minimum(reach, _FOLDS * loss.poles.way(centre))
    return np.asarray(np.maximum(reach, 2 * space.narrowest(centre)))


def _nearest_of_the_best(land: Landscape, anchor: Array, scale: Array) -> Array:
    """Of the measured points that the readings cannot tell apart, the nearest to the anchor.

    Or else θ would wander off along whatever does not matter, and take the region with it.
    """
    space, points = land.loss.sample.space, land.loss.sample.points
    places = space.project(points)
    merits = land.merit(points if np.array_equal(places, points) else places)
    order = merits.argsort()[: math.ceil(_CONTENDERS * len(merits))]
    places, behind = places[order], merits[order] - merits[order[0]]
    away = np.maximum(np.abs(displacement(space, places, anchor)) / scale - _ROAMING / 2, 0)
    out = np.log1p(np.linalg.norm(away * np.isinf(space.widest), axis=1))
    tied = behind <= (_TIE + _TOLL * (out[0] - out)) * land.loss.at(places).gaps()[1]
    nearest: Array = places[np.where(tied, (away**2).sum(axis=1), np.inf).argmin()]
    return nearest
