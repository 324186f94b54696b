"""Some way beyond its lower bound a parameter may have a pole, as a time or a rate has at zero.

Near it a small step matters much, so distances are measured in the logarithm of the way to it.
How far beyond the bounds the poles lie is learnt, and far enough is the same as none.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.problem.space import Space

_NEARER_IF_OPEN = 3.5  # a logarithm. A lone bound is most often the edge of a domain
_FARTHEST = 1e7  # scales
_LONGEST = 1.2  # the logarithm of the most that one step may multiply the way by


def floors(space: Space, centre: Array, scale: Array) -> tuple[Array, Array]:
    """Each parameter's lower bound, and the length by which its pole's place is measured."""
    floor = np.minimum(space.low, centre)
    floor[space.logs] = floor[~space.free | (space.choices > 0)] = -np.inf
    return floor, scale * np.where(np.isinf(space.high), math.exp(-_NEARER_IF_OPEN), 1.0)


class Poles:
    def __init__(self, floor: Array, depth: Array, pole: float) -> None:
        self._floor, self._depth, self.beyond = floor, depth, depth * math.exp(pole)

    def way(self, z: Array) -> Array:
        return np.minimum(np.maximum(z - self._floor, 0) + self.beyond, _FARTHEST * self._depth)

    def straightened(self, gaps: Array, at: Array) -> Array:
        """Displacements from `at`, as long as they seem from there."""
        way = self.way(at)
        return way * np.log1p(np.maximum(gaps / way, -0.997))

    def moved(self, at: Array, offsets: Array) -> Array:
        way = self.way(at)
        return at + way * np.expm1(np.minimum(offsets / way, _LONGEST))
