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
    # Comparing one sum first spares comparing every parameter of every two points.
    weights = np.cos(np.arange(len(scale))) * (space.period == 0) / scale
    rounding = 1e-12 * (np.abs(z) @ np.abs(weights))[:, None]
    near = np.abs((z @ weights)[:, None] - others @ weights) <= _SAME * len(scale) + rounding
    if space.period.any():
        first = int(space.period.argmax())
        near &= (
            np.abs(np.sin((z[:, [first]] - others[:, first]) * np.pi / space.period[first])) < 1e-6
        )
    rows, columns = np.nonzero(near)
    gaps = displacement(space, z[rows], others[columns])
    near[rows, columns] = (np.abs(gaps) <= _SAME * scale).all(axis=1)
    return np.asarray(near)


def settable(space: Space, z: Array) -> Array:
    if space.grid is None:
        return space.project(z)
    return space.to_search(space.nearest(z), near=z)


def start_from(space: Space, origin: Array) -> Array:
    """The point whose value is the objective's `start`. Bounds may have left it outside since."""
    return settable(space, origin) if space.project(origin) is origin else origin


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
