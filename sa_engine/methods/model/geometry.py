"""Distances and moves among points of mixed kinds, in search coordinates."""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.problem.space import Space

_SAME = 1e-9  # scales


def displacement(space: Space, z: Array, origin: Array) -> Array:
    """z − origin, the short way round for an angle. Two different choices are 1 apart."""
    gaps = z - origin
    if space.period.any():
        gaps = gaps - np.rint(gaps / np.where(space.period, space.period, np.inf)) * space.period
    return np.where(space.choices, gaps != 0, gaps) if space.choices.any() else gaps


def coincide(space: Space, z: Array, others: Array, scale: Array) -> Mask:
    """A row for each of z, and a column for each of `others`."""
    gaps = displacement(space, z[:, None], others)
    return np.asarray((np.abs(gaps) <= _SAME * scale).all(axis=2))


def settable(space: Space, z: Array) -> Array:
    if space.grid is None:
        return space.project(z)
    return space.to_search(space.nearest(z), near=z)


def mutated(space: Space, z: Array, rate: float, rng: np.random.Generator) -> Array:
    """With about `rate` of each point's choices drawn afresh."""
    open_choices = space.choices * space.free
    if not open_choices.any():
        return z
    share = min(0.6, rate / np.count_nonzero(open_choices))
    drawn = np.floor(rng.random(z.shape) * open_choices)
    return np.where((rng.random(z.shape) < share) & (open_choices > 0), drawn, z)


def stretch(space: Space, z: Array) -> Array:
    """dx/dz."""
    slopes = np.ones_like(z)
    slopes[space.logs] = np.exp(z[space.logs])
    return slopes
