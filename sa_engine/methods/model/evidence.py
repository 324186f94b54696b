"""The recommendation leaves the start only on evidence, and goes back if the evidence turns."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.descent import settable
from sa_engine.methods.model.features import displacement
from sa_engine.methods.model.landscape import Landscape
from sa_engine.methods.model.posterior import Posterior
from sa_engine.problem.space import Space

_EVIDENCE = 1.5  # standard errors by which a recommendation must beat the anchor
_REFUTED = -1.0  # a lead over the start's own readings
_LEAST_GAIN = 1e-9  # spreads; less is rounding
_PROVEN_ODDS = 2.0  # the log odds of working that a point needs once it has worked
_WITNESSES = 7  # readings
_SAME = 1e-6  # units


def readings_at(loss: Posterior, z: Array) -> Mask:
    return _same(loss, loss.sample.points, z)


def _same(loss: Posterior, points: Array, z: Array) -> Mask:
    gaps = displacement(loss.sample.space, points, z)
    return np.asarray((np.abs(gaps) < _SAME * loss.frame.unit).all(axis=1))


def _is_left_behind(loss: Posterior, start: Array) -> bool:
    """Whether the start read too badly to be modelled, so that the model's view of it is void."""
    return bool(_same(loss, loss.left_out, start).any() and not readings_at(loss, start).any())


def cautious_scatter(read: Array) -> float:
    """The deviation of a few readings, widened since they may agree by chance."""
    return float(read.std(ddof=1)) * (1 + 3 / len(read))


def lead_over(loss: Posterior, start: Array, theta: Array) -> float:
    """By how many standard errors θ beats what was read at the start, or 0 if nothing was.

    The model's own view of the start rests on its smoothness, which a cliff can belie.
    """
    sample, there = loss.sample, readings_at(loss, start)
    if not there.any():
        return math.inf if _is_left_behind(loss, start) else 0.0
    belief, values = loss.at(np.array((theta, start))), loss.warp.forward(sample.values)
    read, noise = values[there], float(loss.noise(belief)[1])
    if sample.relative or loss.frame.level_drifts:  # each counts against its pair's other point
        first = sample.pairs()
        duels = first[there[first] != there[first + 1]]
        if not len(duels):
            return 0.0
        own, other = duels + there[duels + 1], duels + there[duels]
        read, noise = values[own] - values[other] + loss.levels[other], 2 * noise
    if len(read) > 2:  # nor need its view of the noise there be right
        noise = min(noise, cautious_scatter(read))
    error = math.sqrt(noise**2 / len(read) + belief.variance()[0]) + 1e-100
    return float(read.mean() - belief.mean[0]) / error


def is_refuted(land: Landscape, start: Array, theta: Array) -> bool:
    """Whether the start is allowed, and reads better than the model says that θ would."""
    if land.loss.sample.tracking or (land.margins(start[None])[: len(land.walls)] < 0).any():
        return False
    return lead_over(land.loss, start, theta) < _REFUTED


def _optimism(loss: Posterior, z: Array) -> Array:
    """By how much the readings nearest to each point are surely worse than the model has them."""
    sample = loss.sample
    if sample.relative or sample.tracking or loss.frame.level_drifts or sample.binary:
        return np.zeros(len(z))
    residuals = loss.warp.forward(sample.values) - loss.levels
    nearest = cdist(loss.features(z), loss.features(sample.points)).argsort(axis=1)[:, :_WITNESSES]
    by_chance = 3 * np.median(np.abs(residuals))  # about four standard errors of that median
    return np.asarray(np.maximum(np.median(residuals[nearest], axis=1) - by_chance, 0))


def _closest(loss: Posterior, space: Space, theta: Array) -> Array:
    """Readings that resolve a tiny share of the gain are nearly exact, and may beat the model."""
    row = loss.sample.values.argmin()
    best, promised = loss.sample.points[row], loss.warp.inverse(loss.mean(theta[None]))[0]
    allowed = np.array_equal(space.project(best), best)
    return best if allowed and loss.sample.values[row] < promised else theta


def recommend(land: Landscape, space: Space, theta: Array, anchor: Array) -> Array:
    """θ, or as much of the way to it as the readings show to be better than the anchor."""
    if _is_left_behind(land.loss, settable(space, anchor)):
        if not land.walled:
            return _closest(land.loss, space, theta)
        anchor = land.best_measured()
    way = anchor + np.linspace(0, 1, 9)[:, None] * (theta - anchor)
    way = np.where(space.choices, theta, way)
    way[0], way[-1] = anchor, theta
    way = settable(space, way)
    proven = np.zeros(len(way), dtype=bool)
    if land.edge:  # beside an edge, only a point that has worked is sure to
        worked = land.loss.sample.points
        worked = worked[(space.project(worked) == worked).all(axis=1)]
        way, proven = np.vstack((way, worked)), np.append(proven, np.ones(len(worked), dtype=bool))
    gain, doubt = land.loss.at(way).gaps()
    gain[1:] += _optimism(land.loss, way[1:])
    shortfall = -land.margins(way)[: len(land.walls)].min(axis=0, initial=0)
    if land.edge:
        doubtful = land.edge.margin(way) < np.where(proven, _PROVEN_ODDS, land.edge.safe)
        doubtful[0] &= not readings_at(land.loss, way[0]).any()
        shortfall[doubtful] = np.inf
    allowed = shortfall <= shortfall.min() + 1e-3
    if allowed[0]:
        allowed[1:] &= (gain + _EVIDENCE * doubt < -_LEAST_GAIN)[1:]
        allowed[1:] &= lead_over(land.loss, way[0], way[gain.argmin()]) >= _REFUTED
    best: Array = way[np.where(allowed, gain, np.inf).argmin()]
    return best
