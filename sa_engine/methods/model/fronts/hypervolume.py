"""How far points reach from a reference point, along each of many directions."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.config import Config

_MOST_COMPARED = 600  # points, at a quadratic cost


def directions(objectives: int, count: int, shift: float = 0.5) -> Array:
    """Spread evenly over the positive part of the unit sphere. Each `shift` gives another set."""
    if objectives == 1:
        return np.ones((1, 1))
    if objectives == 2:
        angles = (np.arange(count) + 0.01 + 0.98 * shift) * math.pi / 2 / count
        return np.column_stack((np.cos(angles), np.sin(angles)))
    steps = np.sqrt((2, 3, 5, 7))[:objectives]  # Richtmyer's sequence
    drawn = ndtri(0.5001 + 0.4998 * ((np.outer(np.arange(count), steps) + shift) % 1))
    return np.asarray(drawn / np.linalg.norm(drawn, axis=1, keepdims=True))


def undominated(losses: Array) -> Mask:
    no_better = np.asarray((losses[:, None] >= losses).all(axis=2))
    return np.asarray(~(no_better & ~no_better.T).any(axis=1))


class Reference(NamedTuple):
    point: Array  # beyond it in any objective, a point adds no hypervolume
    extent: Array  # from there to the best of each

    @classmethod
    def of(cls, losses: Array, usual: Array, config: Config) -> "Reference":
        """A little beyond the front of these points, and no nearer than the `usual` reading."""
        losses = losses[-_MOST_COMPARED:]
        losses, ideal = losses[undominated(losses)], losses.min(axis=0)
        # A point that gains a hair in one objective, at any price, must not set the scale.
        shares = (losses - ideal) / (np.maximum(np.ptp(losses, axis=0), usual - ideal) + 1e-300)
        tilted = shares + shares.sum(axis=1, keepdims=True) / config.steepest_trade
        nadir = losses[undominated(tilted)].max(axis=0)
        point = np.maximum(nadir + config.front_margin * (nadir - ideal), usual)
        extent = np.maximum(point - ideal, 1e-9 * np.abs(ideal) + 1e-100)
        return cls(ideal + extent, extent)

    def reaches(self, losses: Array, ways: Array) -> Array:
        """The last axis goes from the objectives to the `ways`. Negative beyond the reference."""
        gains = (self.point - losses) / self.extent
        reaches = gains[..., :1] / ways[:, 0]
        for column in range(1, ways.shape[1]):
            np.minimum(reaches, gains[..., column, None] / ways[:, column], out=reaches)
        return np.asarray(reaches)


def volumes(reaches: Array, objectives: int) -> Array:
    """Their mean over the directions is in proportion to the hypervolume."""
    return np.maximum(reaches, 0) ** objectives if objectives > 1 else reaches


def most_voluminous(reaches: Array, objectives: int, most: int) -> list[int]:
    """The rows that add the most, greedily. At least one."""
    gains = volumes(reaches, objectives)
    chosen = [int((gains.sum(axis=1) + 1e-9 * reaches.max(axis=1)).argmax())]
    reached = gains[chosen[0]]
    while len(chosen) < most:
        added = np.maximum(gains - reached, 0).sum(axis=1)
        if added.max() <= 1e-6 * abs(reached.sum()):
            break
        chosen.append(int(added.argmax()))
        reached = np.maximum(reached, gains[chosen[-1]])
    return chosen
