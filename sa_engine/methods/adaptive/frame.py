"""The map from a unit direction v to an offset h: a radius, and a shape that is learnt."""

from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array, Mask, dot
from sa_engine.methods.adaptive.edges import Squeeze, squeeze
from sa_engine.methods.adaptive.robust import TINY
from sa_engine.problem.space import Space
from sa_engine.records.names import stored

# A ladder reaches three times as far as a pair, and has to fit between the bounds.
_SHARE_OF_HALF_RANGE = 1 / 3
# On a bound, a pair keeps this share of its width: enough to leave the bound early in a run, and
# little enough late in it that moving the pair inward hardly biases the other parameters.
_EARLY_FLOOR, _LATE_FLOOR = 0.3, 0.03
# Points leave this share of the way from θ to a bound, which often guards a pole: 1/x, or log x.
_CLEARANCE = 0.15


@stored("adaptive.frame", format_1="Frame")
class Frame(NamedTuple):
    """h = radius · stretch · (rotation @ v). The shape keeps its volume as it is learnt."""

    radius: float
    stretch: Array
    rotation: Array | None = None

    def matrix(self) -> Array:
        axes = np.diag(self.radius * self.stretch)
        return axes if self.rotation is None else axes @ self.rotation

    def amplitudes(self) -> Array:
        """The root mean square of each parameter's offset."""
        if self.rotation is None:
            return self.radius * self.stretch
        lengths: Array = np.sqrt((self.rotation * self.rotation).sum(axis=1))
        return self.radius * self.stretch * lengths

    def direction(self, h: Array) -> Array:
        """The v that gives this offset."""
        v: Array = h / (self.radius * self.stretch)
        return v if self.rotation is None else np.linalg.solve(self.rotation, v.T).T.astype(float)

    def length(self, h: Array) -> float:
        """An offset's length, where a pair's is one."""
        return float(np.sqrt(np.mean(self.direction(h) ** 2)))

    def along(self, h: Array, shift: Array) -> float:
        """How far a shift goes along the offset h, in multiples of h."""
        v = self.direction(h)
        return dot(v, self.direction(shift)) / (dot(v, v) + TINY)

    def axis_amplitudes(self) -> Array:
        """How far each parameter can move alone, for the same change in the loss."""
        if self.rotation is None:
            return self.radius * self.stretch
        lengths: Array = np.linalg.norm(np.linalg.inv(self.rotation), axis=0)
        return self.radius * self.stretch / lengths


class Fitted(NamedTuple):
    """A frame as the bounds and the grid allow it at one θ."""

    shape: Array  # p amplitudes, or a p × p matrix
    boost: Array | float  # lengthens the steps of parameters whose offsets were narrowed
    squeeze: Squeeze | None = None  # by linear constraints

    def offsets(self, v: Array) -> Array:
        v = v if self.squeeze is None else self.squeeze.of(v)
        return self.shape * v if self.shape.ndim == 1 else v @ self.shape.T

    def metric(self) -> Array:
        """The F of steps that are −F·Fᵀ·gradient on average."""
        boost = np.sqrt(self.boost)
        return self.shape * (boost if self.shape.ndim == 1 else np.reshape(boost, (-1, 1)))


def fit(frame: Frame, space: Space, theta: Array, progress: float) -> Fitted:
    """Narrow the frame near a bound, so that pairs stay centred on θ as long as they can."""
    floor = _EARLY_FLOOR * (_LATE_FLOOR / _EARLY_FLOOR) ** progress
    fitted = _within_bounds(frame, space, theta, floor)
    if not space.constrained:
        return fitted
    across = squeeze(space, theta, fitted.shape, floor)
    return Fitted(fitted.shape, fitted.boost / across.fullness() ** 0.25, across)


def _within_bounds(frame: Frame, space: Space, theta: Array, floor: float) -> Fitted:
    if not (space.bounded or space.grid):
        shape = frame.radius * frame.stretch
        return Fitted(shape if frame.rotation is None else shape[:, None] * frame.rotation, 1.0)
    wanted = frame.amplitudes()
    free = np.minimum(wanted, space.widest * _SHARE_OF_HALF_RANGE)
    room = np.maximum(clear_room(space, theta), floor * free)
    room = np.minimum(room, space.widest * _SHARE_OF_HALF_RANGE)
    allowed = np.minimum(wanted, room)
    if space.grid:
        least = space.narrowest(theta)
        allowed, room = np.maximum(allowed, least), np.maximum(room, least)
    boost = np.sqrt(np.maximum(1.0, free / allowed))
    if frame.rotation is None:
        return Fitted(allowed, boost)
    # Scaling rows would turn a valley's axis. A barrier's curvature narrows it in place.
    matrix = (frame.radius * frame.stretch * np.maximum(1, allowed / wanted))[:, None]
    matrix = matrix * frame.rotation
    barrier = np.maximum(0, (1.2 / room) ** 2 - 1 / np.maximum(wanted, allowed) ** 2)
    if barrier.any():
        eigenvalues, vectors = np.linalg.eigh((matrix.T * barrier) @ matrix)
        matrix = matrix @ (vectors / np.sqrt(1 + np.abs(eigenvalues))) @ vectors.T
    return Fitted(matrix, boost)


def clear_room(space: Space, theta: Array) -> Array:
    """How far points may go each way from θ."""
    return (1 - _CLEARANCE) * np.minimum(theta - space.low, space.high - theta)


def probe_centre(space: Space, theta: Array, reach: Array) -> Array:
    """θ, moved inward until a probe that reaches this far each way is clear of the bounds."""
    if not space.bounded:
        return theta
    slack = space.widest - reach
    below = np.minimum(_CLEARANCE * np.minimum(theta - space.low, reach), slack)
    above = np.minimum(_CLEARANCE * np.minimum(space.high - theta, reach), slack)
    return np.minimum(np.maximum(theta, space.low + reach + below), space.high - reach - above)


def fullness(boost: Array | float, *, boosted: bool = False) -> float:
    """The share of a round bowl's even part, or of a step, left to offsets with this boost."""
    return float(np.mean(boost ** (boosted - 4))) if isinstance(boost, np.ndarray) else 1.0


def inward_slope(frame: Frame, space: Space, theta: Array, half: Array) -> float:
    """On a round bowl, the odd part of a pair that is moved off θ to fit, over its even part.

    Left in, it would press θ against a bound whenever the optimum lies just inside it.
    """
    reach = np.abs(half)
    shift = np.minimum(np.maximum(theta, space.low + reach), space.high - reach) - theta
    if space.constrained:
        shift = space.room_for(theta, np.array((half, -half)))[0] - theta
        shift *= frame.length(half) ** 2  # a pair across a constraint has little of an even part
    if not shift.any():
        return 0.0
    return 2 * frame.along(half, shift)


def cut_short(frame: Frame, space: Space) -> Mask:
    return frame.amplitudes() > 1.5 * space.widest * _SHARE_OF_HALF_RANGE


def fills_bounds(frame: Frame, space: Space) -> bool:
    """Whether a larger radius would mostly be cut off by the bounds."""
    if not space.bounded:
        return False
    kept = np.minimum(1, space.widest * _SHARE_OF_HALF_RANGE / frame.amplitudes())
    return bool(np.log(kept).mean() < np.log(0.8))
