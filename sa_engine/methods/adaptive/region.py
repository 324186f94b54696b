"""The trust region: the map from a unit direction v to an offset h, and how bounds narrow it."""

from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array, dot
from sa_engine.methods.adaptive.edges import Squeeze, squeeze
from sa_engine.methods.adaptive.robust import TINY
from sa_engine.problem.space import Space
from sa_engine.records.names import stored

FIRST_RADIUS, SMALLEST_RADIUS = 0.4, 1e-12  # in scales
# On a bound, a pair keeps this share of its width: enough to leave the bound early in a run, and
# little enough late in it that moving the pair inward hardly biases the other parameters.
_EARLY_FLOOR, _LATE_FLOOR = 0.3, 0.03
# A bound often guards a pole, such as 1/x. So points leave this share of the way from θ to it.
_CLEARANCE = 0.15
_MOST_PRESSURE = 0.3  # in offsets, at the end of the run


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
        lengths = 1.0 if self.rotation is None else np.sqrt((self.rotation**2).sum(axis=1))
        return self.radius * self.stretch * lengths

    def axis_amplitudes(self) -> Array:
        """How far each parameter can move alone, for the same change in the loss."""
        inverse = None if self.rotation is None else np.linalg.inv(self.rotation)
        lengths = 1.0 if inverse is None else np.linalg.norm(inverse, axis=0)
        return self.radius * self.stretch / lengths

    def direction(self, h: Array) -> Array:
        """The v that gives this offset."""
        v: Array = h / (self.radius * self.stretch)
        return v if self.rotation is None else np.linalg.solve(self.rotation, v.T).T.astype(float)

    def length(self, h: Array) -> float:
        """An offset's length, where a pair's is one."""
        return float(np.sqrt(np.mean(self.direction(h) ** 2)))

    def inward(self, h: Array, shift: Array) -> float:
        """On a round bowl, the odd part that a pair gains by a shift off θ, over its even part.

        Left in, it would press θ against a bound whenever the optimum lies just inside it.
        """
        if not shift.any():
            return 0.0
        v = self.direction(h)
        return 2 * dot(v, self.direction(shift)) / (dot(v, v) + TINY)


class Fitted(NamedTuple):
    """A frame as the bounds and the grid allow it at one θ."""

    shape: Array  # p amplitudes, or a p × p matrix
    boost: Array | float  # lengthens the steps of parameters whose offsets were narrowed
    squeeze: Squeeze | None = None  # by linear constraints

    def offsets(self, v: Array, rng: np.random.Generator | None = None) -> Array:
        """With `rng`, a direction that the constraints would leave nothing of is turned."""
        if self.squeeze is not None:
            v = self.squeeze.of(v if rng is None else self.squeeze.turned(v, rng))
        return self.shape * v if self.shape.ndim == 1 else v @ self.shape.T

    def metric(self) -> Array:
        """The F of steps that are −F·Fᵀ·gradient on average."""
        boost = np.sqrt(self.boost)
        return self.shape * (boost if self.shape.ndim == 1 else np.reshape(boost, (-1, 1)))


def fullness(boost: Array | float, *, boosted: bool = False) -> float:
    """The share of a round bowl's even part, or of a step, left to offsets with this boost."""
    return float(np.mean(boost ** (boosted - 4))) if isinstance(boost, np.ndarray) else 1.0


class Region:
    def __init__(self, space: Space, scale: Array) -> None:
        self._space, self._scale = space, scale
        self._low, self._high, self._widest = space.low, space.high, space.widest
        self._open = np.isinf(self._widest)

    def _gap(self, theta: Array) -> Array:
        return np.minimum(theta - self._low, self._high - theta)

    def span(self, theta: Array) -> Array:
        """The widest useful offset. A calibration reaches three times as far, and has to fit."""
        return np.where(self._open, np.maximum(self._gap(theta), self._scale), self._widest / 3)

    def least_radius(self, theta: Array) -> float:
        """A switch always moves a whole step, which would swamp much smaller moves of the rest."""
        coarse = self._space.grid and (self._space.narrowest(theta) >= self._widest).any()
        return FIRST_RADIUS if coarse else SMALLEST_RADIUS

    def is_full(self, frame: Frame, theta: Array) -> bool:
        """Whether a larger radius would mostly be cut off by the bounds."""
        kept = np.minimum(1, self.span(theta) / frame.amplitudes())
        return bool(np.log(kept).mean() < np.log(0.8))

    def fit(self, frame: Frame, theta: Array, progress: float) -> Fitted:
        """Narrow the frame near a bound, so that pairs stay centred on θ as long as they can."""
        floor = _EARLY_FLOOR * (_LATE_FLOOR / _EARLY_FLOOR) ** progress
        fitted = self._within_bounds(frame, theta, floor)
        if not self._space.constrained:
            return fitted
        across = squeeze(self._space, theta, fitted.shape, floor)
        return Fitted(fitted.shape, fitted.boost / across.fullness() ** 0.25, across)

    def _within_bounds(self, frame: Frame, theta: Array, floor: float) -> Fitted:
        if not (self._space.bounded or self._space.grid):
            shape = frame.radius * frame.stretch
            return Fitted(shape if frame.rotation is None else shape[:, None] * frame.rotation, 1.0)
        wanted, span = frame.amplitudes(), self.span(theta)
        free = np.minimum(wanted, span)
        room = np.minimum(np.maximum((1 - _CLEARANCE) * self._gap(theta), floor * free), span)
        if self._space.grid:
            least = self._space.narrowest(theta)
            allowed, room = np.maximum(np.minimum(wanted, room), least), np.maximum(room, least)
        else:
            allowed = np.minimum(wanted, room)
        boost = np.sqrt(np.maximum(1.0, free / allowed))
        if frame.rotation is None:
            return Fitted(allowed, boost)
        # Scaling rows would turn a valley's axis. A barrier's curvature narrows it in place.
        matrix = np.maximum(1, allowed / wanted)[:, None] * frame.matrix()
        barrier = np.maximum(0, (1.2 / room) ** 2 - 1 / np.maximum(wanted, allowed) ** 2)
        if barrier.any():
            eigenvalues, vectors = np.linalg.eigh((matrix.T * barrier) @ matrix)
            matrix = matrix @ (vectors / np.sqrt(1 + np.abs(eigenvalues))) @ vectors.T
        return Fitted(matrix, boost)

    def centre(self, theta: Array, reach: Array) -> Array:
        """θ, moved inward until points this far each way are clear of the bounds."""
        if not self._space.bounded or (reach <= (1 - _CLEARANCE) * (gap := self._gap(theta))).all():
            return theta
        margin = np.minimum(reach + _CLEARANCE * np.minimum(gap, reach), self._widest)
        return np.minimum(np.maximum(theta, self._low + margin), self._high - margin)

    def room_for(self, theta: Array, h: Array, reach: float = 1.0) -> tuple[Array, Array]:
        """The centre and the offsets of a probe that goes `reach` of them each way."""
        h = np.clip(h, -self._widest / reach, self._widest / reach)
        rows = reach * np.atleast_2d(h)
        centre = self.centre(theta, np.abs(rows).max(axis=0))
        centre, share = self._space.room_for(centre, np.vstack((rows, -rows)))
        return centre, h * share

    def confine(
        self, frame: Frame, theta: Array, wanted: Array, progress: float
    ) -> tuple[Array, Array]:
        """Where a step ends, and the *pressure*: how far past the bounds it would have gone.

        That is added to the next step, so that noise alone cannot lift θ off a bound.
        """
        limit = _MOST_PRESSURE * progress * np.minimum(frame.amplitudes(), self.span(theta))
        if self._space.constrained:  # clipping would turn either, and push θ along the edge
            inside = self._space.project(wanted, self.fit(frame, theta, progress).metric())
            share = float(np.min(limit / (np.abs(wanted - inside) + TINY), initial=1.0))
            return inside, (wanted - inside) * share
        inside = self._space.project(wanted)
        return inside, np.minimum(np.maximum(wanted - inside, -limit), limit)
