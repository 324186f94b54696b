"""The best readings so far: an answer where the steps have found none, and a sign of a stall."""

import math

import numpy as np

from sa_engine.methods.adaptive.memory import Memory, Reading
from sa_engine.methods.protocol import Estimate
from sa_engine.records.state import State, Trial

_CLEAR = 3.0  # deviations of the noise, beyond what the luckiest of so many readings would show
_STALE = 0.75  # of the evaluations so far
STALLED = (
    "The run has stalled: it has measured points that are clearly better than where its steps have "
    'led. Use "model": true if there are at most 500 parameters; otherwise give each a `scale`.'
)


def with_trial(memory: Memory, trial: Trial, y: list[float], evaluations: int) -> Memory:
    """Keeps the two lowest, each from a trial of its own."""
    least = min(y)
    if len(memory.lowest) == 2 and least >= memory.lowest[1].value:
        return memory
    new = Reading(least, np.array(trial.points[y.index(least)]), evaluations)
    return memory._replace(lowest=tuple(sorted((*memory.lowest, new), key=lambda r: r.value)[:2]))


def clearly_below(state: State, level: Estimate | None) -> Reading | None:
    """Under noise it takes two, so that one wild reading proves nothing."""
    lowest, noise = state.memory.lowest, state.memory.local.noise
    if level is None or len(lowest) < 2 or not len(noise.recent):
        return None
    luck = math.sqrt(2 * math.log(state.evaluations))
    margin = (_CLEAR + luck) * math.hypot(noise.size, level.standard_error or 0.0)
    if lowest[1].value >= level.mean - margin:
        return None
    best: Reading = lowest[level.standard_error != 0]
    return best


def has_stalled(state: State, current: Estimate | None) -> bool:
    """A reading that is still fresh may only be ahead of θ's average."""
    best = clearly_below(state, current)
    return best is not None and best.evaluations < _STALE * state.evaluations
