"""The best readings so far: an answer where the steps have found none, and a sign of a stall."""

import math

import numpy as np

from sa_engine.methods.adaptive.memory import Memory, Reading
from sa_engine.methods.adaptive.statistics import mean_of
from sa_engine.methods.protocol import Estimate
from sa_engine.records.state import State, Trial

_CLEAR = 3.0  # deviations of the noise, beyond what the luckiest of so many readings would show
_STALE = 0.75  # of the evaluations so far
_TRIFLE = 0.05  # of the gain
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


def noise_of(memory: Memory) -> float | None:
    """From trial to trial at the start, where it can: a calibration takes roughness for noise."""
    starts, noise = memory.validation.starts, memory.local.noise
    if len(starts) > 2 and (found := mean_of(starts)):
        return float(found.standard_error) * math.sqrt(len(starts))
    return noise.size if len(noise.recent) else None


def clearly_below(state: State, level: Estimate | None) -> Reading | None:
    """Under noise it takes two, so that one wild reading proves nothing."""
    lowest, noise = state.memory.lowest, noise_of(state.memory)
    if level is None or len(lowest) < 2 or noise is None:
        return None
    luck = math.sqrt(2 * math.log(state.evaluations))
    best: Reading = lowest[noise > 0]
    margin = (_CLEAR + luck) * math.hypot(noise, level.standard_error or 0.0)
    return best if best.value < level.mean - margin else None


def has_stalled(state: State, current: Estimate | None) -> bool:
    """A reading that is still fresh may only be ahead of θ's average."""
    best, start = clearly_below(state, current), mean_of(state.memory.validation.starts)
    if best is None or current is None or start is None:
        return False
    matters = current.mean - best.value > _TRIFLE * abs(start.mean - best.value)
    return bool(matters and best.evaluations < _STALE * state.evaluations)
