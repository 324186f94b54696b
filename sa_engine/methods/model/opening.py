"""Pairs that need no surrogate: before there is one, or when a fit has failed or not kept up."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model import spending
from sa_engine.methods.model.box import Box
from sa_engine.methods.model.geometry import displacement, mutated
from sa_engine.methods.model.memory import Memory, Pair
from sa_engine.methods.model.pipeline import Pipeline

_TRIES = 16
_SPREAD_TRIES = 6  # with more, the farthest would always be a corner


def offset(pipeline: Pipeline, memory: Memory) -> Array:
    if memory.summary is not None:
        return memory.summary.offset
    scale = pipeline.scale
    return scale * (pipeline.config.first_radius * min(1.0, math.sqrt(3 / len(scale))))


def opening_pairs(
    pipeline: Pipeline,
    memory: Memory,
    theta: Array,
    planned: tuple[Pair, ...],
    count: int,
    rng: np.random.Generator,
) -> tuple[Pair, ...]:
    """Those that were planned, and more to make up the count."""
    plan = list(planned)
    while len(plan) < count:
        for pair in plan[-1:]:
            memory = memory.issuing(pair, -1, pipeline.config.most_pending)
        plan.append(opening_pair(pipeline, memory, theta, rng))
    return tuple(plan)


def opening_pair(
    pipeline: Pipeline, memory: Memory, theta: Array, rng: np.random.Generator
) -> Pair:
    """On the instances in turn, and cheaply until there is a surrogate."""
    pair, sources = _placed(pipeline, memory, theta, rng), pipeline.sources
    if sources.count == 1:
        return pair
    instance = int(spending.least_run(sources, np.add(*spending.tallies(sources, memory)))[0])
    cheap = memory.summary is None and not memory.table.streak()
    return pair._replace(source=instance + cheap * (sources.count - sources.instances))


def _placed(pipeline: Pipeline, memory: Memory, theta: Array, rng: np.random.Generator) -> Pair:
    """One about the start; then the start itself, and points that fill the box."""
    table, flying = memory.table, [pair.points for pair in memory.in_flight]
    taken = np.vstack((table.points, *flying))
    if memory.last is not None and not len(taken):  # a walk may never come back to its start
        points = np.array((memory.last[0], _about_theta(pipeline, memory, theta, rng).points[0]))
        if not np.array_equal(*points):
            return Pair(points)
    fills = pipeline.explorer and memory.summary is None and not table.streak()
    # Of many at once, most stay near the start, which is known to work.
    early = len(taken) < pipeline.config.design_readings or len(flying) % 3 == 2
    if not (fills and early and len(taken) and pipeline.explorer and pipeline.explorer.box):
        return _about_theta(pipeline, memory, theta, rng)
    space, box = pipeline.space, pipeline.explorer.box
    taken = space.to_search(taken)
    duel = (not memory.duels and pipeline.sources.row is None) or pipeline.loss.differences
    first = memory.anchor if duel else _farthest(pipeline, box, taken, theta, rng)
    second = _farthest(pipeline, box, np.vstack((taken, first)), theta, rng)
    points = space.nearest(np.array((first, second)))
    if np.array_equal(*points):
        return _about_theta(pipeline, memory, theta, rng)
    return Pair(points, purpose="duel" if duel else "explore")


def _farthest(
    pipeline: Pipeline, box: Box, taken: Array, theta: Array, rng: np.random.Generator
) -> Array:
    """Mitchell's (1991) best candidate: of a few draws, the farthest from the points so far."""
    z = box.draw(theta, _SPREAD_TRIES, rng)
    gaps = displacement(pipeline.space, z[:, None], taken) / box.frame(theta)[1]
    return np.asarray(z[np.nan_to_num(gaps**2).sum(axis=2).min(axis=1).argmax()])


def _about_theta(
    pipeline: Pipeline, memory: Memory, theta: Array, rng: np.random.Generator
) -> Pair:
    """θ ± c·v."""
    space, placement = pipeline.space, pipeline.placement
    half = offset(pipeline, memory) * pipeline.perturbation.draw(rng, (_TRIES, len(theta)))
    if len(memory.in_flight) > 1:  # many at once can afford to try several radii
        half *= math.exp(rng.uniform(-1, 0.7))
    half *= 0.5 ** (memory.table.streak() % 6) * (space.choices == 0)
    half = space.turned(theta, half, rng)
    plus, minus = (mutated(space, theta + side * half, 1.0, rng) for side in (1, -1))
    pairs = placement.reached(placement.symmetric(plus, minus, rng), memory.last)
    # Last come those that repeat a point: their own, or one that is being measured.
    repeats = 2 * (pairs[:, 0] == pairs[:, 1]).all(axis=1)
    for other in memory.in_flight:
        repeats |= (pairs[:, :, None] == other.points).all(axis=-1).any(axis=(1, 2))
    pairs = pairs[np.argsort(repeats, kind="stable")]
    pairs = pairs[placement.allows(pairs, memory.last)]
    if len(pairs):
        return Pair(pairs[0])
    assert memory.last is not None
    return Pair(np.tile(memory.last[0], (2, 1)))
