"""What the model has noticed about the system, in plain words."""

from sa_engine.methods.model.memory import Memory

_FEWEST_READINGS = 60  # with fewer, a poor fit can pass for drift
_OPTIMUM_DRIFTS = (
    "The best point seems to drift: later readings disagree with earlier ones about which way is "
    'down, so the recommendation lags behind. To follow it, start a study with "tracking": true.'
)
_LEVEL_DRIFTS = (
    "The readings drift over time, wherever they are taken. The search allows for that, and the "
    'objective is given at today\'s level. If the best point moves too, use "tracking": true.'
)
_EDGE = (
    "Trials fail, or read a penalty, in one part of the space. The recommendation keeps to the "
    "side that works. If you know where the edge is, `constraints` would save those trials."
)


def warnings(memory: Memory, *, tracking: bool) -> list[str]:
    found = []
    if memory.frames and memory.frames[0].readings >= _FEWEST_READINGS and not tracking:
        if memory.frames[0].optimum_drifts:
            found.append(_OPTIMUM_DRIFTS)
        elif memory.frames[0].level_drifts:
            found.append(_LEVEL_DRIFTS)
    if memory.summary is not None and memory.summary.edge:
        found.append(_EDGE)
    return found
