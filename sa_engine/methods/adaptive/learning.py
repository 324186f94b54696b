"""How probes change the memory: ladders set the radius, and surveys the shape."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive import metric
from sa_engine.methods.adaptive.frame import cut_short, fills_bounds, fullness
from sa_engine.methods.adaptive.ladder import Ladder
from sa_engine.methods.adaptive.memory import Design, Memory
from sa_engine.methods.adaptive.radius import add_evidence, choose_radius, discounted, recent_evens
from sa_engine.methods.adaptive.robust import TINY
from sa_engine.problem.space import Space

FIRST_RADIUS = 0.4
_MOST_GROWTH, _MOST_SHRINKAGE = 2.5, 0.3
_WIDEST = 100.0  # scales, for any parameter
_SMALLEST_RADIUS = 1e-12
_AMPLE_SIGNAL = 1000  # even part over noise: points farther out would gain nothing that matters
_CLEAR_SIGNAL = 100  # the same, where a bound gives a reason to be narrow
_HARMLESS_SHARE = 0.1  # of the gradient's signal: a bias this small does not slow the descent
_SHORTEST_STREAK, _LONGEST_STREAK = 3, 20  # of failed ladders, before the radius shrinks
_AT_REST = 100  # calm ladders
_LOWER_GROUND = 20  # deviations of the noise


def gauged(memory: Memory, ladder: Ladder, radius: float, *, scout: bool) -> Memory:
    """Take in a ladder that was issued with `radius`. A scout's shape is not the working one."""
    slope, noise, curvature = memory.slope, memory.noise, memory.curvature
    window = 6 + min(memory.schedule.calm, 50) // 2
    if not scout:
        noise = noise.add(ladder, window)
        if len(slope.recent) >= 6 and noise.odd > 2 * slope.size > 0:
            noise = noise.at_most(2 * slope.size)  # it has fallen since the older ladders
        even = ladder.even * (memory.frame.radius / radius) ** 2
        curvature = curvature.add([even], noise.reading)
    elif ladder.inner < 4 * noise.reading:
        noise = noise.add(ladder._replace(outer=ladder.inner), window)
    signal = _signal(slope.size or abs(ladder.odd), 2 * noise.odd)
    # The second term keeps ties among whole-number readings from looking like an absence of noise.
    harmless = math.hypot(_HARMLESS_SHARE * signal, 0.1 * min(noise.reading, ladder.outer))
    evidence = add_evidence(memory.evidence, radius, ladder, noise.reading, harmless)
    near, far, count = recent_evens(evidence)
    if abs(near) > 3 * noise.reading * math.sqrt(count):
        curvature = curvature.with_power(near, far)
    return memory._replace(noise=noise, curvature=curvature, evidence=evidence)


def with_fullness(memory: Memory, boost: Array | float, count: int) -> Memory:
    """Follow the offsets of `count` even parts that are about to join the curvature's."""
    share = count / (count + len(memory.curvature.recent))
    return memory._replace(fullness=memory.fullness + share * (fullness(boost) - memory.fullness))


def resized(memory: Memory, space: Space, scale: Array, design: Design) -> Memory:
    """Move the radius toward what the evidence allows."""
    frame, slope, noise, curvature = memory[:4]
    schedule = memory.schedule
    ample = curvature.mean > max(_AMPLE_SIGNAL * noise.reading, slope.size)
    narrowed = fullness(design.boost) < 0.8
    hemmed_in = narrowed and curvature.mean > 10 * noise.reading
    growth = 1.0 if ample or hemmed_in or fills_bounds(frame, space) else _MOST_GROWTH
    clear = curvature.mean > max(_CLEAR_SIGNAL * noise.reading, slope.size)
    if clear and (narrowed or design.inward):
        growth = 0.5  # a bound bends what wide pairs see, and narrower ones lose nothing
    widest = float((frame.amplitudes() / scale).max())
    growth = min(
        growth, max(1.0, min(_WIDEST / widest, min(schedule.ceiling, schedule.cap) / frame.radius))
    )
    wanted = 1.0
    if schedule.calm < _AT_REST or schedule.calm % 4 == 0:  # choosing is the dearest step of all
        wanted = choose_radius(memory.evidence, frame.radius, noise.reading) / frame.radius
    factor = max(min(wanted, growth), _MOST_SHRINKAGE, _SMALLEST_RADIUS / frame.radius)
    factor = max(factor, min(growth, schedule.floor / frame.radius))
    memory = _with_radius(memory, factor)

    settled = abs(math.log(factor)) < 0.4
    usable = factor > 1 and memory.curvature.mean > max(30 * noise.reading, memory.slope.size)
    return memory._replace(
        schedule=schedule._replace(
            calm=schedule.calm + 1 if settled else 0,
            urgent=not (settled or usable) and len(memory.evidence) < 6,
            failures=0,
            floor=schedule.floor * 0.95,
            ceiling=schedule.ceiling * (_MOST_GROWTH if schedule.lost else 1.2),
        )
    )


def after_failed_ladder(memory: Memory, radius: float) -> Memory:
    """Ladders that keep failing reach where the system cannot run: try nearer."""
    schedule = memory.schedule._replace(urgent=True, failures=memory.schedule.failures + 1)
    if schedule.failures % _telling_streak(memory) == 0 and memory.frame.radius > _SMALLEST_RADIUS:
        memory = _with_radius(memory, 1 / 3 if memory.moves or not schedule.lost else 1 / 10)
        radius = memory.frame.radius
    elif radius <= memory.frame.radius:
        radius = math.inf  # one failure may be chance, but a scout's ends the scouting
    return memory._replace(schedule=schedule._replace(ceiling=min(schedule.ceiling, radius)))


def _telling_streak(memory: Memory) -> int:
    """A system that fails by chance fails pairs too, and most ladders with their 8 points."""
    if not memory.moves or not memory.schedule.lost:
        return _SHORTEST_STREAK
    passes = (memory.moves / (memory.moves + memory.schedule.lost)) ** 4
    return round(min(max(math.log(0.02) / math.log1p(-passes), _SHORTEST_STREAK), _LONGEST_STREAK))


def after_scout(memory: Memory, y: list[float], radius: float) -> Memory:
    """Steps in the loss look like skew, and narrow the radius until it fits on one tread.

    If pairs see no slope and yet a scout sees lower ground, they have to reach as far as it did.
    """
    noise, around, centre = memory.noise, y[:-2], y[-2:]
    level = memory.slope.size < 2 * noise.odd and max(centre) - min(centre) < 5 * noise.reading
    if not level or min(around) >= min(centre) - _LOWER_GROUND * noise.reading:
        return memory
    return memory._replace(schedule=memory.schedule._replace(floor=radius, cap=math.inf))


def capped(memory: Memory, factor: float) -> Memory:
    """An audit has found that θ was carried off: stay narrower for good."""
    memory = _with_radius(memory, factor)
    return memory._replace(schedule=memory.schedule._replace(cap=memory.frame.radius))


def after_survey(memory: Memory, space: Space, scale: Array) -> tuple[Memory, float]:
    """Returns the speed-up that the new shape promises, too."""
    frame, rows = memory.frame, memory.survey.rows
    if len(rows) < 2:
        return memory, 1.0
    if memory.survey.kind == "axes":
        axes, lengths, evens = rows.T
        new = metric.from_axes(
            frame, axes, lengths, evens, memory.curvature, memory.noise.reading, scale
        )
    else:
        new = metric.from_directions(frame, rows[:, :-1], rows[:, -1], scale)
    curvature, schedule = memory.curvature.scaled(new.curvature_factor), memory.schedule
    if new.speed_up > 1.2:
        curvature = curvature._replace(unevenness=curvature.unevenness * 0.3, usual_unevenness=0.0)
        schedule = schedule._replace(calm=0)
    # Where the bounds cut the offsets short, this survey saw no more than the last one.
    unseen = memory.flat[cut_short(frame, space)[memory.flat.astype(int)]]
    memory = memory._replace(
        frame=new.frame,
        flat=np.union1d(new.flat, unseen),
        slope=memory.slope.scaled(min(1.0, new.curvature_factor) ** 0.25),
        curvature=curvature,
        schedule=schedule,
        evidence=discounted(memory.evidence, 1 / min(max(1.0, new.speed_up), 100.0)),
    )
    return memory, new.speed_up


def _signal(total: float, noise: float) -> float:
    return math.sqrt(max(0.0, total**2 - noise**2))


def _with_radius(memory: Memory, factor: float) -> Memory:
    """Change the radius, and predict what the gauges will read there."""
    frame, slope, noise, curvature = memory[:4]
    quieter = noise.shrunk(factor**2) if factor < 1 else noise
    signal = _signal(slope.size, noise.odd)
    size = math.hypot(signal * factor, min(slope.size, quieter.odd))
    return memory._replace(
        frame=frame._replace(radius=frame.radius * factor),
        slope=slope.scaled(size / (slope.size + TINY)),
        noise=quieter,
        curvature=curvature.scaled(factor ** (2 * curvature.power)),
    )
