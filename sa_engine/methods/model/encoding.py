"""From points in search coordinates to the features that a kernel compares."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.hyperparameters import Gradient, Hyperparameters
from sa_engine.methods.model.memory import Frame
from sa_engine.problem.space import Space

_STEEPEST, _NEAREST_POLE, _STRAIGHT = 4.0, 0.003, 1e-7
_NEARER_IF_OPEN = 3.5  # a logarithm. A lone bound is most often the edge of a domain
_FARTHEST = 1e7  # scales
_LONGEST = 1.2  # the logarithm of the most that one step may multiply the way to a pole by


class Embedding:
    """A number is a line, an angle a circle, and a choice the corners of a simplex.

    The centre goes to zero, and a step of one unit has a length of about one. The first p columns
    are the parameters' own; angles and choices have more after them. An inactive parameter is at
    the centre, and an inactive choice has none of its values.
    """

    def __init__(self, space: Space, frame: Frame) -> None:
        centre, unit, p = frame.centre, frame.unit, len(frame.centre)
        self._centre, self._unit = centre, unit
        self._active = space.active if space.conditional else None
        self._angles = angles = np.flatnonzero(space.period)
        self._radii = space.period[angles] / (2 * math.pi) / unit[angles]
        self._choices = np.repeat(np.arange(p), space.choices)
        self._values = np.concatenate([np.arange(count) for count in space.choices])
        self.owners = np.concatenate((np.arange(p), angles, self._choices))
        self.linear = np.zeros(len(self.owners), dtype=bool)
        self.linear[:p] = (space.period == 0) & (space.choices == 0)
        above = (centre - frame.floor) / unit
        self.above = np.where(self.linear, above[self.owners], np.inf)
        self.scales = (frame.depth / unit)[self.owners]
        self._absent = np.where(space.choices, -1.0, centre)
        self._usual = np.where(space.active(centre), centre, self._absent)
        self._plain = len(self.owners) == p

    def __call__(self, z: Array) -> Array:
        if self._active:
            z = np.where(self._active(z), z, self._absent)
        u = (z - self._centre) / self._unit
        if self._plain:
            return u
        turns = u[:, self._angles] / self._radii
        u[:, self._angles], u[:, self._choices] = self._radii * np.sin(turns), 0
        chosen, usual = (np.rint(x[..., self._choices]) == self._values for x in (z, self._usual))
        return np.hstack((u, self._radii * (1 - np.cos(turns)), 1.0 * chosen - usual))

    def to_points(self, z: Array, gradient: Array) -> Array:
        """A gradient in the columns, as one in z."""
        if not self._plain:
            angles, p = self._angles, len(self._unit)
            turns = ((z - self._centre) / self._unit)[:, angles] / self._radii
            across, gradient = gradient[:, p : p + len(angles)], gradient[:, :p].copy()
            gradient[:, angles] = gradient[:, angles] * np.cos(turns) + across * np.sin(turns)
            gradient[:, self._choices] = 0
        if self._active:
            gradient = gradient * self._active(z)
        return gradient / self._unit


class InputWarp:
    """An embedded point u, bent so that the loss is nearer to a quadratic. |s| is about one.

        v = log(1 + κ·u)/κ        s = (exp(skew·v) − 1)/skew / length

    The logarithm has its pole some way beyond a parameter's lower bound, as a time or a rate has.
    Both bends are learnt with the kernel, as in Snoek et al. (2014), "Input warping".
    """

    def __init__(self, embedding: Embedding, hyper: Hyperparameters) -> None:
        self.embedding, owners = embedding, embedding.owners
        skews = hyper.skews[owners] * embedding.linear
        self._skews = np.where(np.abs(skews) < _STRAIGHT, _STRAIGHT, skews)
        lengths = hyper.log_length_scales
        self._shrink = np.exp(-lengths[owners]) / math.sqrt(len(lengths))
        self._beyond = embedding.scales * math.exp(hyper.log_pole_distance)
        self._bends = np.maximum(1 / (embedding.above + self._beyond), _STRAIGHT)

    def __call__(self, z: Array) -> Array:
        return self._bent(z)[0]

    def with_slopes(self, z: Array) -> tuple[Array, Array]:
        """The features, and each one's derivative in its own column of the embedding."""
        s, _, _, by_v, ratio = self._bent(z)
        return s, by_v / ratio

    def with_skews(self, z: Array) -> tuple[Array, Array]:
        """The features, and each one's derivative in its own skew."""
        s, _, v, by_v, _ = self._bent(z)
        return s, (by_v * v - s) / self._skews * self.embedding.linear

    def backward(self, z: Array, gradient: Array) -> Gradient:
        """From a gradient in the features to that in the hyperparameters."""
        s, u, v, by_v, ratio = self._bent(z)
        by_length = np.bincount(self.embedding.owners, -(gradient * s).sum(axis=0)).astype(float)
        by_skew = (gradient * (by_v * v - s)).sum(axis=0) / self._skews * self.embedding.linear
        by_bend = (gradient * by_v * (u / ratio - v)).sum(axis=0)  # in its logarithm
        by_pole = -by_bend @ (self._beyond / (self.embedding.above + self._beyond))
        return {
            "log_length_scales": by_length,
            "skews": by_skew[: len(by_length)],
            "log_pole_distance": by_pole,
        }

    def _bent(self, z: Array) -> tuple[Array, ...]:
        """Both bends go on as straight lines where they would grow too steep."""
        u = self.embedding(z)
        full = self._bends * u
        tame = np.maximum(full, _NEAREST_POLE - 1)
        v = (np.log1p(tame) + (full - tame) / _NEAREST_POLE) / self._bends
        ratio, full = 1 + tame, self._skews * v
        tame = np.minimum(np.maximum(full, -_STEEPEST), _STEEPEST)
        grown = np.expm1(tame)
        s = (grown + (1 + grown) * (full - tame)) * (self._shrink / self._skews)
        return s, u, v, (1 + grown) * self._shrink, ratio


class Poles:
    """Near a pole a small step matters much, so distances there go by the logarithm."""

    def __init__(self, frame: Frame, log_distance: float) -> None:
        self._floor, self._depth = frame.floor, frame.depth
        self._beyond = frame.depth * math.exp(log_distance)

    def way(self, z: Array) -> Array:
        return np.minimum(np.maximum(z - self._floor, 0) + self._beyond, _FARTHEST * self._depth)

    def straightened(self, gaps: Array, at: Array) -> Array:
        """Displacements from `at`, as long as they seem from there."""
        way = self.way(at)
        return way * np.log1p(np.maximum(gaps / way, _NEAREST_POLE - 1))

    def moved(self, at: Array, offsets: Array) -> Array:
        way = self.way(at)
        return at + way * np.expm1(np.minimum(offsets / way, _LONGEST))


def floors(space: Space, centre: Array, scale: Array) -> tuple[Array, Array]:
    """Each parameter's lower bound, and the length by which its pole's place is measured."""
    floor = np.minimum(space.low, centre)
    floor[space.logs] = floor[~space.free | (space.choices > 0)] = -np.inf
    return floor, scale * np.where(np.isinf(space.high), math.exp(-_NEARER_IF_OPEN), 1.0)
