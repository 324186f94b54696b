"""Audits: once the objective has risen, θ is measured against the best place so far.

Pairs descend a loss that is smoothed over the radius. On a lopsided cone, such as a classifier's
loss, its optimum lies farther out, where the noise is larger and so calls for a larger radius
still. Noise that grows with the loss can carry θ off in the same way. An audit's readings come
from one trial, so a system that merely drifts in time does not fool it.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive import learning
from sa_engine.methods.adaptive.memory import Haven, Memory
from sa_engine.methods.adaptive.pace import Pace
from sa_engine.methods.protocol import Update
from sa_engine.records.averaging import tail_mean
from sa_engine.records.state import State

_CONE_POWER = 0.9  # a loss that grows as a quadratic has no such bias
# Shares of the gain since the start: on a cone, and elsewhere.
_LEAST_RISE, _LEAST_RUIN = 0.03, 1.0
_SIGNIFICANT = 3.0
_NARROWER, _NARROWEST = 0.6, 0.3  # of the radius now, and of the haven's


def watched(state: State, memory: Memory) -> Memory:
    """Remember the best place so far, or call for an audit."""
    level, haven = state.readings.current, memory.haven
    if state.tail.seen < haven.seen:  # the user has moved θ, and it must not be led back
        return memory._replace(haven=Haven())
    least_error = 0.8 * memory.noise.reading * math.sqrt(level.concentration)
    error = max(level.standard_error or 0.0, least_error * (1 if level.seen >= 3 else 4))
    if level.seen >= 3 and level.value + error < haven.level:
        where = tail_mean(state.tail), memory.frame.radius, memory.curvature, state.tail.seen
        return memory._replace(haven=Haven(level.value + error, *where))
    rise = level.value - error - haven.level
    gain = max(0.0, state.readings.start.value - level.value)
    cone = memory.curvature.power < _CONE_POWER
    if rise <= (_LEAST_RISE * gain if cone else _LEAST_RUIN * gain + error):
        return memory
    return memory._replace(schedule=memory.schedule._replace(stride="audit"))


def places(state: State) -> Array:
    """θ and the haven in turn, four times each."""
    haven = state.memory.haven.theta
    return np.tile((state.theta, haven if len(haven) else state.theta), (4, 1))


def judged(state: State, update: Update, y: list[float]) -> Update:
    """Go back if the haven is better, by ranks where the noise is wild and by means elsewhere."""
    memory, here, there = update.memory, y[::2], y[1::2]
    haven, radius = memory.haven, memory.frame.radius
    error = max(memory.noise.reading, float(np.std(here) + np.std(there)) / 2) / math.sqrt(2)
    lead = (sum(here) - sum(there)) / 4 / error
    if not (max(there) < min(here) or lead > _SIGNIFICANT) or not 0 < haven.seen <= state.tail.seen:
        return update
    # Out there the loss may have hardly curved, and steps sized for that would throw θ off again.
    then = haven.curvature.scaled((radius / haven.radius) ** (2 * haven.curvature.power))
    memory = memory._replace(
        curvature=then if then.mean > memory.curvature.mean else memory.curvature,
        moves=memory.moves + 1,
        pressure=0.0,
        pace=Pace(),
        # The farther astray the latest iterates were, the less they may count.
        emphasis=min(memory.emphasis * min(max(lead, 4.0), 1e20) ** 2, 1e100),
    )
    factor = max(_NARROWER, min(1.0, _NARROWEST * haven.radius / radius))
    return Update(haven.theta, learning.capped(memory, factor), level=sum(there) / 4)
