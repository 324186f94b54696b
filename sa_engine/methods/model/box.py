"""The widest region: all that the bounds allow. An open side ends a few scales from a centre."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.config import Config
from sa_engine.problem.space import Space

_OVERSHOOT = (
    0.1  # of the range: draws go past the bounds, so that faces and corners get their share
)


class Box:
    def __init__(self, space: Space, scale: Array, config: Config) -> None:
        self._space, self._open_reach = space, config.roaming * scale / 2
        tied = space.constraints.matrix.any(axis=0)
        self.closed = space.free & (np.isfinite(space.widest) | tied)
        self._scale = scale

    def ends(self, centre: Array) -> tuple[Array, Array]:
        space = self._space
        reach = np.where(np.isfinite(space.widest), np.inf, self._open_reach)
        reach = np.where(space.period, space.period / 2, reach)
        return np.maximum(space.low, centre - reach), np.minimum(space.high, centre + reach)

    def frame(self, centre: Array) -> tuple[Array, Array]:
        """Its middle, which is none of a choice's values, and the deviation of a uniform draw."""
        low, high = self.ends(centre)
        unit = np.where(high > low, (high - low) / math.sqrt(12), self._scale)
        choices = self._space.choices > 0
        return np.where(choices, -1.0, (low + high) / 2), np.where(choices, 1.0, unit)

    def draw(self, centre: Array, count: int, rng: np.random.Generator) -> Array:
        return self.inside(self._anywhere(centre, count, rng), centre)

    def _anywhere(self, centre: Array, count: int, rng: np.random.Generator) -> Array:
        low, high = self.ends(centre)
        shares = rng.random((count, len(low)))
        numbers = low + (high - low) * (shares + _OVERSHOOT * (2 * shares - 1))
        choices = low + np.floor(shares * (high - low + 1))
        return np.where(self._space.choices, choices, numbers)

    def around(self, points: Array, centre: Array, rng: np.random.Generator) -> Array:
        """A neighbour of each point, at any distance and in any share of the parameters.

        Moving few at a time is Regis and Shoemaker's (2013) way with many parameters.
        """
        (low, high), (count, p) = self.ends(centre), points.shape
        radius = np.exp(rng.uniform(math.log(0.02), math.log(0.6), (count, 1)))
        luck, share = rng.random((count, p)), rng.random((count, 1))
        exists = self._space.active(points)
        luck = np.where(exists, luck, 2.0)
        first = luck == luck.min(axis=1, keepdims=True)
        steps = radius * (high - low) * rng.standard_normal((count, p))
        numbers = points + steps * (first | (luck < share))
        drawn = low + np.floor(rng.random((count, p)) * (high - low + 1))
        choices = np.where(first | (luck < share / p), drawn, points)
        moved = np.where(self._space.choices, choices, numbers)
        if not exists.all():  # in a branch that it enters, it may be anywhere
            moved = np.where(exists, moved, self._anywhere(centre, count, rng))
        return self.inside(moved, centre)

    def inside(self, z: Array, centre: Array) -> Array:
        """Allowed, and on the grid unless constraints make that slow."""
        space = self._space
        z = space.project(np.clip(z, *self.ends(centre)))
        if space.grid is None or space.constrained:
            return z
        return space.to_search(space.nearest(z), near=z)
