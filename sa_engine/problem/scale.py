"""A typical useful move for each parameter, where the user has not given one."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.space import Space


def stated_scale(parameters: Parameters) -> Array:
    """What explicit gains are multiplied by."""
    return np.nan_to_num(parameters.scale, nan=1.0)


def infer_scale(parameters: Parameters, space: Space) -> Array:
    boxed = np.isfinite(space.widest)
    guess = np.where(boxed, space.widest / 2, 1.0)
    # A start of 1 between 0 and 1000 says that the upper bound is a formality.
    start = parameters.start
    modest = boxed & ~parameters.log & (space.low >= 0) & (space.low < start) & (start < guess / 12)
    modest[list(parameters.levels)] = False
    guess[modest] = np.maximum(2 * start, guess / 25)[modest]
    free = ~boxed & ~parameters.log
    if free.any():
        guess[free] = _from_start(np.abs(parameters.start[free]), named=bool(parameters.names))
    movable = space.free & (space.widest > 0)
    guess = np.where(space.period > 0, space.period / 4, np.where(movable, guess, 1.0))
    guess = np.maximum(space.narrowed(guess), 2 * space.narrowest(space.start))
    return np.where(np.isnan(parameters.scale), guess, parameters.scale)


def _from_start(sizes: Array, *, named: bool) -> Array | float:
    known = sizes[sizes > 1e-30]
    if not len(known):
        return 1.0
    # Entries of one kind differ by chance, and a small one says nothing about its scale. Sizes
    # far apart mean different units, and more surely so when the parameters have names.
    small, large = np.quantile(known, (0.1, 0.9), method="nearest")
    if large <= small * (5 if named else 50):
        return float(np.sqrt(np.mean(np.minimum(known, large) ** 2)))
    return np.where(sizes > 1e-30, sizes, min(1.0, float(np.median(known)))) / 2
