"""The trust region: the map from a unit direction v to an offset h, and how edges narrow it."""

from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.statistics import TINY
from sa_engine.problem.scale import infer_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.names import stored

FIRST_RADIUS, SMALLEST_RADIUS = 0.4, 1e-12  # in scales
# On an edge, a pair keeps this share of its width: enough to leave the edge early in a run, and
# little enough late in it that moving the pair inward hardly biases the other parameters.
_EARLY_FLOOR, _LATE_FLOOR = 0.5, 0.05
# A bound often guards a pole, such as 1/x. So points leave this share of the way from θ to it.
_CLEARANCE = 0.15
_REACH = 1.3  # few offsets go farther than this many times their root mean square
_MOST_FOR_ROTATION = 20  # parameters, without `second_order`
_MOST_PRESSURE = 0.3  # in offsets, at the end of the run


@stored("adaptive.frame", format_1="Frame")
class Frame(NamedTuple):
    """h = radius · stretch · (rotation @ v). The shape keeps its volume as it is learnt."""

    radius: float
    stretch: Array
    rotation: Array | None = None

    def matrix(self) -> Array:
        """The whole map, or its diagonal while there is no rotation."""
        axes = self.radius * self.stretch
        return axes if self.rotation is None else axes[:, None] * self.rotation

    def amplitudes(self) -> Array:
        """The root mean square of each parameter's offset."""
        return self.matrix() if self.rotation is None else np.linalg.norm(self.matrix(), axis=1)

    def offset(self, v: Array) -> Array:
        return self.radius * self.stretch * (v if self.rotation is None else v @ self.rotation.T)

    def direction(self, h: Array) -> Array:
        """The v that gives each offset."""
        v: Array = h / (self.radius * self.stretch)
        return v if self.rotation is None else np.linalg.solve(self.rotation, v.T).T.astype(float)

    def squared_length(self, h: Array) -> Any:
        """Of each offset, where an ordinary pair's is one."""
        return np.mean(self.direction(h) ** 2, axis=-1) + TINY

    def widths(self, basis: Array | None, scale: Array) -> Array:
        """How many scales it reaches along each row of `basis`, or each of its own axes."""
        if basis is None and self.rotation is None:
            return self.matrix() / scale
        axes = self.offset(np.eye(len(scale)) if basis is None else basis)
        return np.asarray(np.linalg.norm(axes / scale, axis=1))

    def upright(self) -> "Frame":
        """With how far each parameter can move alone, for the same change in the loss."""
        if self.rotation is None:
            return self
        return Frame(
            self.radius, self.stretch / np.linalg.norm(np.linalg.inv(self.rotation), axis=0)
        )


class Region:
    def __init__(self, settings: Settings, space: Space) -> None:
        self._space, self.scale = space, infer_scale(settings.parameters, space)
        few = 1 < settings.size <= _MOST_FOR_ROTATION and settings.algorithm != "fdsa"
        self.may_turn = few or settings.second_order

    def _gap(self, theta: Array) -> Array:
        return np.minimum(theta - self._space.low, self._space.high - theta)

    def span(self, theta: Array) -> Array:
        """The widest useful offset. A calibration reaches three times as far, and has to fit."""
        widest = self._space.widest
        return np.where(np.isinf(widest), np.maximum(self._gap(theta), self.scale), widest / 3)

    def least_radius(self, theta: Array) -> float:
        """A switch always moves a whole step, which would swamp much smaller moves of the rest."""
        coarse = self._space.grid and (self._space.narrowest(theta) >= self._space.widest).any()
        return FIRST_RADIUS if coarse else SMALLEST_RADIUS

    def is_full(self, frame: Frame, theta: Array) -> bool:
        """Whether a larger radius would mostly be cut off by the bounds."""
        kept = np.minimum(1, self.span(theta) / frame.amplitudes())
        return bool(np.log(kept).mean() < np.log(0.8))

    def matrix(self, frame: Frame, theta: Array, progress: float) -> Array:
        """The frame's, narrowed near a bound so that pairs stay centred on θ while they can."""
        if not (self._space.bounded or self._space.grid):
            return frame.matrix()
        wanted, span = frame.amplitudes(), self.span(theta)
        room = np.maximum(
            (1 - _CLEARANCE) * self._gap(theta), _floor(progress) * wanted.clip(0, span)
        )
        room = np.maximum(np.minimum(room, span), least := self._space.narrowest(theta))
        if frame.rotation is None:
            return wanted.clip(least, room)
        # Scaling rows would turn a valley's axis.
        matrix = np.maximum(1, least / wanted)[:, None] * frame.matrix()
        return _narrowed(matrix, matrix, room / _REACH)

    def offsets(self, frame: Frame, theta: Array, progress: float, v: Array) -> Array:
        """They narrow across a constraint too, or the slope into it would drown that along it."""
        matrix = self.matrix(frame, theta, progress)
        if self._space.constrained:
            rows, low, high = self._space.linearised(theta)
            rows = rows * matrix if matrix.ndim == 1 else rows @ matrix
            least = _floor(progress) * np.linalg.norm(rows, axis=1)
            room = np.maximum(np.minimum(-low, high) / _REACH, least)
            v = _narrowed(v, rows[low < high], room[low < high])
        return matrix * v if matrix.ndim == 1 else v @ matrix.T

    def centre(self, theta: Array, reach: Array) -> Array:
        """θ, moved inward until points this far each way are clear of the bounds."""
        space = self._space
        if not space.bounded:
            return theta
        reach = np.abs(reach)
        margin = np.minimum(reach + _CLEARANCE * np.minimum(self._gap(theta), reach), space.widest)
        return np.minimum(np.maximum(theta, space.low + margin), space.high - margin)

    def place(self, theta: Array, offsets: Array, rng: np.random.Generator) -> tuple[Array, bool]:
        """A probe's points, and whether its centre had to leave θ."""
        offsets = offsets / np.maximum(1, np.abs(offsets).max(axis=0) / (self._space.widest + TINY))
        centre = self.centre(theta, np.abs(offsets).max(axis=0))
        centre, share = self._space.room_for(centre, offsets)
        return self._space.place(centre, share * offsets, rng), bool((centre != theta).any())

    def located(self, points: Array, theta: Array) -> Array:
        """A trial's points in search coordinates, with its angles all in the turn nearest θ."""
        return self._space.to_search(points, self._space.to_search(points[0], theta))

    def confine(
        self, frame: Frame, theta: Array, wanted: Array, progress: float
    ) -> tuple[Array, Array]:
        """Where a step ends, and the *pressure*: how far past the edges it would have gone.

        That is added to the next step, so that noise alone cannot lift θ off an edge.
        """
        limit = _MOST_PRESSURE * progress * np.minimum(frame.amplitudes(), self.span(theta))
        if self._space.constrained:  # clipping would turn either, and push θ along the edge
            inside = self._space.project(wanted, self.matrix(frame, theta, progress))
            share = float(np.min(limit / (np.abs(wanted - inside) + TINY), initial=1.0))
            return inside, (wanted - inside) * share
        inside = self._space.project(wanted)
        return inside, np.minimum(np.maximum(wanted - inside, -limit), limit)


def _floor(progress: float) -> float:
    return float(_EARLY_FLOOR * (_LATE_FLOOR / _EARLY_FLOOR) ** progress)


def _narrowed(v: Array, rows: Array, room: Array) -> Array:
    """Directions as a barrier's curvature leaves them, so that each of `rows @ v` has room."""
    swing = np.linalg.norm(rows, axis=1)
    near = swing > room
    if not near.any():
        return v
    barrier = rows[near] * np.sqrt(1 / room[near] ** 2 - 1 / swing[near] ** 2)[:, None]
    _, stiffness, axes = np.linalg.svd(barrier, full_matrices=False)
    kept: Array = v - (v @ axes.T * (1 - 1 / np.hypot(1, stiffness))) @ axes
    return kept
