"""Stochastic approximation between two fits: θ ← θ − gain·odd·h, and the average of those θ.

`steering.py` says when it runs, and `gains.py` gives it its pairs.
"""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.geometry import displacement
from sa_engine.methods.model.memory import Pair, Recursion
from sa_engine.methods.model.pipeline import Pipeline


def centred(
    pipeline: Pipeline, recursion: Recursion | None, pair: Pair, rng: np.random.Generator
) -> Pair:
    """A pair that was planned about the average, moved to where θ now is."""
    if not (pair.gain and recursion):
        return pair
    space = pipeline.space
    plus, minus = space.to_search(pair.points, recursion.planned) + (
        recursion.theta - recursion.planned
    )
    [points] = pipeline.placement.symmetric(plus[None], minus[None], rng)
    return pair if np.array_equal(*points) else pair._replace(points=points)


def stepped(
    pipeline: Pipeline, recursion: Recursion, points: Array, odd: float, gain: float, stale: int
) -> Recursion:
    """By a pair that has read 2·`odd` more at its first point, with `stale` issued since."""
    space, config, (theta, average, count) = pipeline.space, pipeline.config, recursion[:3]
    half = displacement(space, *space.to_search(points)) / 2 * recursion.moves
    # Pairs that are measured at one θ all correct the same error.
    gain /= np.hypot(1, config.staleness * recursion.share * stale / np.sqrt(len(theta)))
    step = gain * np.clip(odd, -recursion.most, recursion.most) * half
    theta = space.project(theta - step)
    # Each step counts as its number does, so the early ones fade.
    average = average + 2 / (count + 2) * displacement(space, theta, average)
    return recursion._replace(theta=theta, average=average, count=count + 1)


def adopted(running: Recursion | None, fitted: Recursion | None) -> Recursion | None:
    """With the steps that were taken while the fit was being made."""
    if running and fitted and running.began == fitted.began and running.count > fitted.count:
        return fitted._replace(theta=running.theta, average=running.average, count=running.count)
    return fitted
