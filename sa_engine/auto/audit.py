"""Audits: a line search back to where the objective was lowest, once it has risen.

Pairs descend a loss that is smoothed over the radius. On a lopsided cone, such as a classifier's
loss, its optimum lies farther out, where the noise is larger and so calls for a larger radius
still. An audit moves along one line only, so it sees the loss without that smoothing. Its readings
come from one trial, so a system that merely drifts in time does not fool it.
"""

import math

from sa_engine.arrays import Array
from sa_engine.auto import learning
from sa_engine.auto.memory import Haven, Memory
from sa_engine.averaging import tail_mean
from sa_engine.state import State

_CONE_POWER = 0.9  # a loss that grows as a quadratic has no bias to find
_LEAST_RISE = 0.03  # of the gain since the start
_SHARE = 0.4  # of the way back: the outer rung then reaches a little past the haven
_EMPHASIS = 16.0  # the iterates so far were biased


def watched(state: State, memory: Memory) -> Memory:
    """Remember the best place so far, or call for an audit."""
    level = state.readings.current
    if state.tail.seen < memory.haven.seen:  # the user has moved θ, and it must not be led back
        return memory._replace(haven=Haven())
    if level.seen < 3:
        return memory
    least_error = 0.8 * memory.noise.reading * math.sqrt(level.concentration)
    error = max(level.standard_error or 0.0, least_error)
    if level.value + error < memory.haven.level:
        haven = Haven(level.value + error, tail_mean(state.tail), state.tail.seen)
        return memory._replace(haven=haven)
    rise, gain = level.value - error - memory.haven.level, state.readings.start.value - level.value
    if rise <= _LEAST_RISE * max(gain, 0) or memory.curvature.power >= _CONE_POWER:
        return memory
    return memory._replace(schedule=memory.schedule._replace(stride="audit"))


def heading(state: State) -> Array:
    way: Array = _SHARE * (state.theta - state.memory.haven.theta)
    return way


def upheld(memory: Memory) -> Memory:
    return learning.after_bias(memory)._replace(emphasis=memory.emphasis * _EMPHASIS)
