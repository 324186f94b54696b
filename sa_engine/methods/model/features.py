"""From points in search coordinates to the features that the kernel compares."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.hyper import Hyper
from sa_engine.problem.space import Space

_STEEPEST = 4.0  # the exponent beyond which a skew goes on as a straight line


def displacement(space: Space, z: Array, origin: Array) -> Array:
    """z − origin, the short way round for an angle. Two different choices are 1 apart."""
    gaps = z - origin
    if space.period.any():
        gaps = gaps - np.rint(gaps / np.where(space.period, space.period, np.inf)) * space.period
    return np.where(space.choices, gaps != 0, gaps) if space.choices.any() else gaps


class Embedding:
    """A number is a line, an angle a circle, and a choice the corners of a simplex.

    The centre goes to zero, and a step of one unit has a length of about one. The first p columns
    are the parameters' own; angles and choices have more after them.
    """

    def __init__(self, space: Space, centre: Array, unit: Array) -> None:
        self._centre, self._unit, p = centre, unit, len(centre)
        self._angles = angles = np.flatnonzero(space.period)
        self._radii = space.period[angles] / (2 * math.pi) / unit[angles]
        self._choices = np.repeat(np.arange(p), space.choices)
        self._values = np.concatenate([np.arange(count) for count in space.choices])
        self.owners = np.concatenate((np.arange(p), angles, self._choices))
        self.linear = np.zeros(len(self.owners), dtype=bool)
        self.linear[:p] = (space.period == 0) & (space.choices == 0)
        self._plain = len(self.owners) == p

    def __call__(self, z: Array) -> Array:
        u = (z - self._centre) / self._unit
        if self._plain:
            return u
        turns = u[:, self._angles] / self._radii
        u[:, self._angles], u[:, self._choices] = self._radii * np.sin(turns), 0
        chosen, usual = (np.rint(x[..., self._choices]) == self._values for x in (z, self._centre))
        return np.hstack((u, self._radii * (1 - np.cos(turns)), 1.0 * chosen - usual))

    def to_points(self, z: Array, gradient: Array) -> Array:
        """A gradient in the columns, as one in z."""
        if not self._plain:
            angles, p = self._angles, len(self._unit)
            turns = ((z - self._centre) / self._unit)[:, angles] / self._radii
            across, gradient = gradient[:, p : p + len(angles)], gradient[:, :p].copy()
            gradient[:, angles] = gradient[:, angles] * np.cos(turns) + across * np.sin(turns)
            gradient[:, self._choices] = 0
        return gradient / self._unit


class Features:
    """s = (exp(skew·u) − 1)/skew / length, for an embedded point u. |s| is about one."""

    def __init__(self, embedding: Embedding, hyper: Hyper) -> None:
        self.embedding, owners = embedding, embedding.owners
        skews = hyper.skews[owners] * embedding.linear
        self._skews = np.where(np.abs(skews) < 1e-6, 1e-6, skews)
        self._shrink = np.exp(-hyper.lengths[owners]) / math.sqrt(len(hyper.lengths))

    def __call__(self, z: Array) -> Array:
        full, tame = self._exponents(z)
        features: Array = (np.expm1(tame) + np.exp(tame) * (full - tame)) / self._skews
        return features * self._shrink

    def to_points(self, z: Array, gradient: Array) -> Array:
        """A gradient in the features, as one in z."""
        return self.embedding.to_points(z, gradient * np.exp(self._exponents(z)[1]) * self._shrink)

    def to_hyper(self, z: Array, s: Array, gradient: Array) -> tuple[Array, Array]:
        """A gradient in the features `s`, as those in the lengths and the skews."""
        full, tame = self._exponents(z)
        slopes = (np.exp(tame) * full / self._skews * self._shrink - s) / self._skews
        by_skew = (gradient * slopes).sum(axis=0) * self.embedding.linear
        by_length = np.bincount(self.embedding.owners, -(gradient * s).sum(axis=0))
        return by_length.astype(float), by_skew[: len(by_length)]

    def _exponents(self, z: Array) -> tuple[Array, Array]:
        full = self._skews * self.embedding(z)
        return full, np.minimum(np.maximum(full, -_STEEPEST), _STEEPEST)
