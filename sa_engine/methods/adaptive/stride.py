"""Strides: line searches along θ's recent drift.

Steps that are safe across a valley crawl along it, but their sum points down the valley, so a
stride can jump ahead.
"""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive import edges
from sa_engine.methods.adaptive.frame import clear_room
from sa_engine.methods.adaptive.line import jump
from sa_engine.methods.adaptive.memory import Design, Memory
from sa_engine.methods.adaptive.robust import TINY
from sa_engine.methods.protocol import Update
from sa_engine.problem.space import Space
from sa_engine.records.averaging import Tail
from sa_engine.records.state import State

# The share of the run that a drift is taken from. After a jump, the valley may turn.
_STRETCH, _STRETCH_AFTER_JUMP = 0.3, 0.15
_DRIFTING = 3.0  # times the jitter's loss
_EMPHASIS = 4.0  # older iterates lag behind a θ that drifts
_AHEAD = 0.3  # offsets: a shorter jump has not found a valley
_SHORTEST = 0.3  # of a pair's offset, so that the readings can show a slope


def considered(state: State, memory: Memory) -> Memory:
    """Choose a stride if θ has gone farther than it jitters."""
    curvature, emphasis = memory.curvature, memory.emphasis
    length = memory.frame.length(_drift(state.tail, memory))
    plan = memory.schedule.stride
    if (curvature.mean + curvature.error) * length**2 > _DRIFTING * _jitter_loss(memory):
        plan, emphasis = plan or "stride", emphasis * _EMPHASIS
    schedule = memory.schedule._replace(strode=memory.moves, stride=plan)
    return memory._replace(schedule=schedule, emphasis=min(emphasis, 1e100))


def offset(state: State, space: Space) -> Array:
    """The h of a ladder θ ± h that stays clear of the bounds."""
    frame, theta = state.memory.frame, state.theta
    moved = _drift(state.tail, state.memory)
    room = clear_room(space, theta)
    h: Array = np.where(room > 0.1 * np.minimum(frame.amplitudes(), space.widest / 3), moved, 0)
    h *= max(1.0, _SHORTEST / (frame.length(h) + TINY))
    if space.constrained:
        h = edges.along(space, theta, h, frame.amplitudes())
    return h * float(np.min(room / (3 * np.abs(h) + TINY), where=h != 0, initial=1.0))


def taken(update: Update, design: Design, y: list[float], *, matched: bool) -> Update:
    memory, h = update.memory, design.offsets[0]
    noise = memory.noise.reading * (2**0.5 if matched else 1)
    hidden = memory.hidden_noise * memory.frame.length(h)
    distance = _still_to_go(jump(y, noise, hidden, _jitter_loss(memory)), update, design)
    schedule = memory.schedule._replace(jumped=distance > _AHEAD)
    memory = memory._replace(moves=memory.moves + bool(distance), schedule=schedule)
    return update._replace(theta=update.theta + distance * h, memory=memory)


def _still_to_go(distance: float, update: Update, design: Design) -> float:
    """Other workers' results have moved θ meanwhile, and those in flight will move it as far."""
    moved = update.memory.frame.along(design.offsets[0], update.theta - design.centre)
    left = distance - 2 * moved
    return min(max(left, min(distance, 0.0)), max(distance, 0.0))


def _drift(tail: Tail, memory: Memory) -> Array:
    """Where θ has lately gone. Block means leave most of its jitter out."""
    stretch = _STRETCH_AFTER_JUMP if memory.schedule.jumped else _STRETCH
    blocks = len(tail.ends)
    old = min(int(np.searchsorted(tail.ends, (1 - stretch) * tail.seen)), blocks - 2)
    before, after = tail.means[max(0, old - 1) : old + 1], tail.means[max(old + 1, blocks - 2) :]
    moved: Array = after.mean(axis=0) - before.mean(axis=0)
    return moved


def _jitter_loss(memory: Memory) -> float:
    """About how far above the optimum noise keeps θ."""
    variance, curvature = memory.noise.odd**2 + memory.hidden_noise**2, memory.curvature
    return 0.1 * len(memory.frame.stretch) * variance / (curvature.mean + curvature.error + TINY)
