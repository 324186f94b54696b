"""How probes change the memory: ladders set the radius, and surveys the shape."""

import math

from sa_engine.auto import metric
from sa_engine.auto.frame import fills_bounds
from sa_engine.auto.ladder import Ladder
from sa_engine.auto.memory import Memory
from sa_engine.auto.radius import add_evidence, choose_radius, discounted
from sa_engine.auto.robust import TINY
from sa_engine.space import Space

FIRST_RADIUS = 0.5
_MOST_GROWTH, _MOST_SHRINKAGE = 2.5, 0.2
_LARGEST_RADIUS, _SMALLEST_RADIUS = 100.0, 1e-12
_AMPLE_SIGNAL = 1000  # even part over noise: points farther out would gain nothing that matters
_HARMLESS_SHARE = 0.1  # of the gradient's signal: a bias this small does not slow the descent
_FAILURES_TO_SHRINK = 3


def after_ladder(memory: Memory, ladder: Ladder, radius: float, space: Space) -> Memory:
    """`radius` is the one that the ladder was issued with."""
    schedule, slope, current = memory.schedule, memory.slope, memory.frame.radius
    noise = memory.noise.add(ladder, 6 + min(schedule.calm, 50) // 2)
    if len(slope.recent) >= 6 and noise.odd > 2 * slope.size > 0:
        noise = noise.at_most(2 * slope.size)  # it has fallen since the older ladders
    curvature = memory.curvature.add([ladder.even * (current / radius) ** 2], noise.reading)
    signal = _signal(slope.size or abs(ladder.odd), 2 * noise.odd)
    # The second term keeps ties among whole-number readings from looking like an absence of noise.
    harmless = math.hypot(_HARMLESS_SHARE * signal, 0.1 * min(noise.reading, ladder.outer))
    evidence = add_evidence(memory.evidence, radius, ladder, noise.reading, harmless)
    recent = evidence[-6:]
    near, far = (recent[:, 1] @ (recent[:, 6:] - recent[:, 4:5])).tolist()
    if abs(near) > 3 * noise.reading * math.sqrt(len(recent)):
        curvature = curvature.with_power(near, far)
    memory = memory._replace(noise=noise, curvature=curvature, evidence=evidence)

    ample = curvature.mean > max(_AMPLE_SIGNAL * noise.reading, slope.size)
    growth = 1.0 if ample or fills_bounds(memory.frame, space) else _MOST_GROWTH
    largest = min(current * growth, max(current, min(_LARGEST_RADIUS, schedule.ceiling)))
    chosen = choose_radius(evidence, current, noise.reading)
    factor = max(min(chosen, largest), current * _MOST_SHRINKAGE, _SMALLEST_RADIUS) / current
    memory = _with_radius(memory, factor)

    settled = abs(math.log(factor)) < 0.4
    usable = factor > 1 and memory.curvature.mean > max(30 * noise.reading, memory.slope.size)
    return memory._replace(
        schedule=schedule._replace(
            calm=schedule.calm + 1 if settled else 0,
            urgent=not (settled or usable) and len(evidence) < 6,
            failures=0,
            ceiling=schedule.ceiling * 1.2,
        )
    )


def after_failed_ladder(memory: Memory) -> Memory:
    """Ladders that keep failing reach where the system cannot run: try nearer."""
    schedule = memory.schedule._replace(urgent=True, failures=memory.schedule.failures + 1)
    if schedule.failures % _FAILURES_TO_SHRINK == 0 and memory.frame.radius > _SMALLEST_RADIUS:
        memory = _with_radius(memory, 1 / 3)
        schedule = schedule._replace(ceiling=memory.frame.radius)
    return memory._replace(schedule=schedule)


def after_survey(memory: Memory) -> tuple[Memory, float]:
    """Returns the speed-up that the new shape promises, too."""
    frame, rows = memory.frame, memory.survey.rows
    if len(rows) < 2:
        return memory, 1.0
    if memory.survey.kind == "axes":
        axes, lengths, evens = rows.T
        new = metric.from_axes(frame, axes, lengths, evens, memory.curvature, memory.noise.reading)
    else:
        new = metric.from_directions(frame, rows[:, :-1], rows[:, -1])
    curvature, schedule = memory.curvature.scaled(new.curvature_factor), memory.schedule
    if new.speed_up > 1.2:
        curvature = curvature._replace(unevenness=curvature.unevenness * 0.3)
        schedule = schedule._replace(calm=0)
    memory = memory._replace(
        frame=new.frame,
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
