"""From centres and offsets to pairs that the system can be set to, one after the other."""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.features import displacement
from sa_engine.problem.space import Space


def mutated(space: Space, z: Array, rate: float, rng: np.random.Generator) -> Array:
    """With about `rate` of each point's choices drawn afresh."""
    open_choices = space.choices * space.free
    if not open_choices.any():
        return z
    share = min(0.6, rate / np.count_nonzero(open_choices))
    drawn = np.floor(rng.random(z.shape) * open_choices)
    return np.where((rng.random(z.shape) < share) & (open_choices > 0), drawn, z)


def placed(
    space: Space, plus: Array, minus: Array, last: Array | None, rng: np.random.Generator
) -> Array:
    """Pairs as near to these ends as can be, in the user's units: count × 2 × p.

    `last` holds the points at which the system may stand, if it has a `max_move`.
    """
    centres, halves = (plus + minus) / 2, (plus - minus) / 2 * space.free
    if last is not None:
        centres, halves = _within_a_move(space, centres, halves, last)
    choices = space.choices > 0
    centres, halves = np.where(choices, plus, centres), np.where(choices, 0, halves)
    if space.grid is not None:
        # Sides that a grid would force a whole step apart differ only as often as they should.
        share = np.abs(halves) / np.maximum(space.narrowest(centres), 1e-300)
        kept = (rng.random(halves.shape) < share) | (share == share.max(axis=1, keepdims=True))
        halves = halves * kept
    if space.constrained:
        centres = space.project(centres)
    points = space.pair(centres, halves, rng)[0]
    points[1] = np.where(choices & space.free, minus, points[1])
    return np.ascontiguousarray(points.swapaxes(0, 1))


def _within_a_move(space: Space, centres: Array, halves: Array, last: Array) -> tuple[Array, Array]:
    move = space.max_move * (1 - 1e-9)
    if space.grid is not None:  # whole steps, so that rounding adds nothing
        columns, spacing = space.grid.columns, space.grid.spacing
        move[columns] = np.floor(space.max_move[columns] / spacing + 1e-9) * spacing
    stands = last[-1] + displacement(space, last, last[-1]) * (space.choices == 0)
    low, high = (
        space.to_search(stands.max(axis=0) - move),
        space.to_search(stands.min(axis=0) + move),
    )
    here = space.to_search(last[-1])
    centres = np.where(space.period, here + displacement(space, centres, here), centres)
    # The nearer end goes first, and the other lies at most a move beyond it.
    nearer = np.sum((centres - here) * halves / np.maximum(move, 1e-300) ** 2, axis=1) > 0
    halves = np.where(nearer[:, None], -halves, halves)
    first = np.clip(centres + halves, low, high)
    x = space.unwrapped(first)
    second = np.clip(centres - halves, space.to_search(x - move), space.to_search(x + move))
    return (first + second) / 2, (first - second) / 2


def reachable(space: Space, pairs: Array, last: Array) -> Mask:
    """Whether no step from `last`, or within a pair, is longer than `max_move`."""
    steps = np.concatenate((pairs[:, :1] - last, pairs[:, :1] - pairs[:, 1:]), axis=1)
    within: Mask = np.abs(displacement(space, steps, np.zeros(1))) <= space.max_move * (1 + 1e-12)
    return np.asarray(within.all(axis=(1, 2)))
