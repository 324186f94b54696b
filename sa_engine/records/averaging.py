"""The tail average: a weighted mean of the later iterates, in O(p).

Iterates are pooled in blocks that grow with the run, and old blocks are dropped. The blocks'
means also show how θ scatters and drifts, for intervals and warnings.
"""

from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.records.names import stored

# Every commit writes the blocks, so a larger study keeps only two.
MOST_FOR_FINE_BLOCKS = 2000


@stored("tail", format_1="Tail")
class Tail(NamedTuple):
    means: Array  # one row for each closed block, oldest first
    weights: Array
    ends: Array  # how many iterates had been seen when each block closed
    open_mean: Array
    open_weight: float
    seen: int


def empty_tail(theta: Array) -> Tail:
    return Tail(np.empty((0, *theta.shape)), np.empty(0), np.empty(0), theta, 0.0, 0)


def steps_for_intervals(p: int) -> int:
    """How many iterates it takes for the blocks to show θ's scatter."""
    return max(100, 10 * p)


def _blocks_kept(p: int) -> int:
    return 16 if p <= MOST_FOR_FINE_BLOCKS else 2


def add_iterate(tail: Tail, theta: Array, weight: float, dropped: float) -> Tail:
    means, weights, ends, mean, total, seen = tail
    mean = mean + (theta - mean) * (weight / (total + weight)) if total else theta
    total, seen = total + weight, seen + 1
    opened = ends[-1] if len(ends) else 0
    if opened > seen * dropped ** (1 / _blocks_kept(theta.shape[-1])):
        return Tail(means, weights, ends, mean, total, seen)
    first = int(np.searchsorted(ends, seen * dropped, side="right"))
    return Tail(
        np.concatenate((means[first:], mean[None])),
        np.append(weights[first:], total),
        np.append(ends[first:], seen),
        theta,
        0.0,
        seen,
    )


def last_half(tail: Tail) -> Array:
    """The means of the blocks that closed in the last half of the run."""
    return tail.means[np.searchsorted(tail.ends, tail.seen / 2) :]


def tail_mean(tail: Tail) -> Array:
    # Relative to one iterate, so that a θ that has not moved comes back exactly.
    total = tail.weights.sum() + tail.open_weight
    if not total:
        return tail.open_mean
    shares = tail.weights / total
    offset: Array = np.tensordot(shares, tail.means - tail.open_mean, axes=1)
    return tail.open_mean + offset
