"""Studies that were stored in format 2 may hold what a model handed over: their `prior`."""

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.statistics import TINY, beyond_chance
from sa_engine.records.averaging import tail_mean
from sa_engine.records.state import State

_CAUTION = 3.0  # bounds narrow the pairs, and the first estimates of the noise may be lucky


def candidate(state: State) -> Array:
    """The tail average and the point that was handed over, each by its precision."""
    local, prior, mean = state.memory.local, state.memory.prior, tail_mean(state.tail)
    if prior is None or not len(prior.point):
        return mean
    own = _CAUTION * local.scatter(state.memory.walk.moves)
    apart = local.frame.squared_length(mean - prior.point)
    # It may have been too sure of itself.
    handed = max(
        prior.excess / (local.curvature.mean + TINY), apart - beyond_chance(len(mean)) * own
    )
    blend: Array = prior.point + handed / (handed + own + TINY) * (mean - prior.point)
    return blend
