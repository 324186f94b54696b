"""The trust region, and θ's step within it."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.descent import lowest, settable
from sa_engine.methods.model.features import displacement
from sa_engine.methods.model.landscape import Landscape
from sa_engine.methods.model.posterior import Posterior
from sa_engine.problem.space import Space

_GROWTH = 3.0  # the region, over the extent of the good readings
_ROAMING = 6.0  # scales from the anchor, and twice as far again as has proved to pay
_PROOF = 3.0  # standard errors
_MOVE = 0.45  # how far θ may go past the best measured point, as a share of the region
_WARINESS = 0.4  # standard errors that count against such a step
_CLEARANCE = 0.25  # the share of the way to a bound that is left, since it may guard a pole
_TOUCH = 0.03  # of the region: nearer than this, the bound itself may be used


def step(land: Landscape, space: Space, anchor: Array, scale: Array) -> tuple[Array, ...]:
    """θ, the region's two corners around it, and its half-widths."""
    loss, best = land.loss, land.best_measured()
    best = np.where(space.period, anchor + displacement(space, best, anchor), best)
    gain, doubt = loss.at(np.array((anchor, best))).gaps()
    proven = gain[1] + _PROOF * doubt[1] < 0 or land.margins(anchor[None]).min(initial=0) < 0
    leash = _ROAMING * scale + 2 * np.abs(best - anchor) * proven
    leash = np.where(space.choices | (space.period > 0), np.inf, leash)
    best = settable(space, np.clip(best, anchor - leash, anchor + leash))
    reach = np.minimum(_reach(loss, best, scale), np.where(space.period, space.period / 2, leash))

    def box(centre: Array, share: float) -> tuple[Array, Array]:
        room = np.array((centre - space.low, space.high - centre))
        sure = _TOUCH * reach + 2 * space.narrowest(centre)
        room = np.minimum(np.where(room < sure, room, (1 - _CLEARANCE) * room), share * reach)
        low = np.maximum(centre - room[0], np.minimum(anchor - leash, centre))
        high = np.minimum(centre + room[1], np.maximum(anchor + leash, centre))
        return np.where(space.choices, space.low, low), np.where(space.choices, space.high, high)

    far = lowest(land, space, best, *box(best, _MOVE))
    way = settable(space, np.where(space.choices, far, np.linspace(best, far, 5)))
    way[0], way[-1] = best, far
    theta = way[(land.merit(way) + _WARINESS * loss.at(way).gaps()[1]).argmin()]
    return theta, *box(theta, 1.0), reach


def _reach(loss: Posterior, centre: Array, scale: Array) -> Array:
    """A few times as wide as the better half of the readings: it grows only while that pays."""
    space = loss.sample.space
    good = loss.sample.points[loss.levels <= np.median(loss.levels)]
    extent = _GROWTH * np.sqrt(np.mean(displacement(space, good, centre) ** 2, axis=0))
    least = 2 * np.maximum(np.minimum(scale, 2 * loss.frame.unit), space.narrowest(centre))
    return np.maximum(extent, least)
