"""Which pair goes out next: one of the plan's, and with `exact` none that repeats a point."""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.geometry import coincide, displacement, settable
from sa_engine.methods.model.memory import Memory, Pair
from sa_engine.methods.model.opening import opening_pair
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.recursion import centred

_DRAWS, _ROUNDS = 32, 50


def planned(pipeline: Pipeline, memory: Memory) -> list[int]:
    """The places in the plan of the pairs that are for the memory's context."""
    rows = pipeline.context
    if not len(rows):
        return list(range(len(memory.plan)))
    assert memory.context is not None
    wanted = memory.context[rows]
    return [i for i, pair in enumerate(memory.plan) if (pair.points[0, rows] == wanted).all()]


def next_pair(
    pipeline: Pipeline, memory: Memory, theta: Array, count: int, rng: np.random.Generator
) -> tuple[Pair, Memory]:
    """Of `count` points, and the memory without it."""
    pair = None
    for place in planned(pipeline, memory)[:1]:
        pair, rest = memory.plan[place], memory.plan[:place] + memory.plan[place + 1 :]
        pair, memory = centred(pipeline, memory.recursion, pair, rng), memory._replace(plan=rest)
    if pair is None or not pipeline.placement.allows(pair.points[None], memory.last)[0]:
        pair = opening_pair(pipeline, memory, theta, rng)
    return _unrepeated(pipeline, memory, pair, count, rng) if pipeline.exact else pair, memory


def room(pipeline: Pipeline, memory: Memory) -> int:
    """How many points the next trial can have: fewer than two as a finite space runs out."""
    every, instances = pipeline.every_point, pipeline.sources.instances
    used = len(memory.table.keys) + 2 * len(memory.in_flight)
    if every is None or (len(every) - 1) * instances > used:
        return 2
    left = (_is_new(pipeline, memory, every, source).sum() for source in range(instances))
    return min(2, int(max(left)))


def _is_new(pipeline: Pipeline, memory: Memory, z: Array, source: int) -> Mask:
    table, sources, space = memory.table, pipeline.sources, pipeline.space
    own = table.points[table.sources(sources) == source]
    flying = [pair.points for pair in memory.in_flight if pair.source == source]
    taken = space.to_search(space.canonical(np.vstack((sources.placed(own), *flying))))
    chunks = np.array_split(z, 1 + len(z) * len(taken) // 1_000_000)
    return np.concatenate([~coincide(space, c, taken, pipeline.scale).any(axis=1) for c in chunks])


def _unrepeated(
    pipeline: Pipeline, memory: Memory, pair: Pair, count: int, rng: np.random.Generator
) -> Pair:
    """On another instance, or else with the nearest new points in place of the old."""
    space, wanted = pipeline.space, pipeline.space.to_search(pair.points[:count])
    sources = [pair.source, *range(pipeline.sources.instances)]
    distinct = count == 1 or not np.array_equal(*wanted)
    # An observation that looks like a slip has never been issued, so it may be checked.
    seen = memory._replace(table=memory.table.since(0)) if pair.purpose == "check" else memory
    for source in sources if distinct else ():
        if _is_new(pipeline, seen, wanted, source).all():
            forecast = pair.forecast if count == 2 else None
            return pair._replace(points=pair.points[:count], forecast=forecast, source=source)
    for source in sources:
        if (new := _new_points(pipeline, memory, wanted, source, rng)) is not None:
            return Pair(space.nearest(new), purpose=pair.purpose, source=source)
    return pair._replace(points=pair.points[:count])  # so few are left that none could be drawn


def _new_points(
    pipeline: Pipeline, memory: Memory, wanted: Array, source: int, rng: np.random.Generator
) -> Array | None:
    space, box, every = pipeline.space, pipeline.box, pipeline.every_point
    for _ in range(_ROUNDS if every is None else 1):
        offered = every
        if offered is None:
            around = box.around(np.repeat(wanted, _DRAWS, axis=0), wanted[0], rng)
            drawn = settable(space, np.vstack((around, box.draw(wanted[0], _DRAWS, rng))))
            offered = np.unique(np.vstack((wanted, drawn)), axis=0)
        new, found = offered[_is_new(pipeline, memory, offered, source)], []
        for z in wanted if len(new) >= len(wanted) else ():
            found.append(new[(displacement(space, new, z) ** 2 @ pipeline.scale**-2).argmin()])
            new = new[~coincide(space, new, found[-1][None], pipeline.scale)[:, 0]]
        if found:
            return np.array(found)
    return None
