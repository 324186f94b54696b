"""What linear constraints do to offsets.

Offsets narrow across a constraint as they do beside a bound. Otherwise the steep slope into it
would drown the slope along it, and pairs would have to be measured far inside.
"""

from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.problem.space import Space

_RIGID = 1e-7  # the share of an offset that is left across an equality
_REACH = 1.5  # few offsets go farther than this many times their root mean square
_TURNS = 8


class Squeeze(NamedTuple):
    """A direction v keeps these factors of its parts along some orthogonal axes."""

    axes: Array
    factors: Array

    def of(self, v: Array) -> Array:
        kept: Array = v - (v @ self.axes.T * (1 - self.factors)) @ self.axes
        return kept

    def turned(self, v: Array, rng: np.random.Generator) -> Array:
        """With new signs, if it lies wholly across an equality."""
        for _ in range(_TURNS):
            if np.abs(self.of(v)).max() > 1e3 * _RIGID:
                break
            v = v * rng.choice((-1.0, 1.0), v.shape)
        return v

    def fullness(self) -> float:
        """The share of a round bowl's even part that the inequalities leave."""
        soft = self.factors[self.factors > 1e3 * _RIGID]
        directions = self.axes.shape[1] - len(self.factors) + len(soft)
        return 1 - float(np.sum(1 - soft**2)) / max(1, directions)


def squeeze(space: Space, theta: Array, shape: Array, least: float) -> Squeeze:
    """For offsets `shape`·v, by a barrier's curvature. On an inequality, `least` is kept."""
    rows, low, high = space.linearised(theta)
    rows = rows * shape if shape.ndim == 1 else rows @ shape
    swing = np.linalg.norm(rows, axis=1)
    with np.errstate(all="ignore"):
        kept = np.fmax(
            np.minimum(-low, high) / (_REACH * swing), np.where(low == high, _RIGID, least)
        )
    near = (kept < 1) & (swing > 0)
    barrier = rows[near] * (np.sqrt(1 / kept[near] ** 2 - 1) / swing[near])[:, None]
    _, stiffness, axes = np.linalg.svd(barrier, full_matrices=False)
    return Squeeze(axes, 1 / np.hypot(1, stiffness))
