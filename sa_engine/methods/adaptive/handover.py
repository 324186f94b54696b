"""Going on from what another method has learnt."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.estimates import Curvature, Local
from sa_engine.methods.adaptive.memory import Calibration, Memory, Prior, Survey, Validation, Walk
from sa_engine.methods.adaptive.region import Frame, Region
from sa_engine.methods.adaptive.statistics import EMPTY, TINY, Spread, beyond_chance
from sa_engine.methods.protocol import Handover
from sa_engine.records.averaging import tail_mean
from sa_engine.records.state import State

_WIDEST = 3.0  # times the offsets that were paying
_CAUTION = 3.0  # bounds narrow the pairs, and the first estimates of the noise may be lucky
_WORTH = 2  # calibrations of this method's own


def inherited(learnt: Handover, region: Region, spent: int) -> Memory:
    """The offsets are reshaped until the Hessian looks round, and that gives their even part."""
    scale, p = region.scale, len(region.scale)
    offset = np.maximum(learnt.offset, 1e-9 * scale)
    radius = math.exp(np.log(offset / scale).mean())
    # With many parameters, so few readings tell little of the shape.
    offset, ignored = (offset, 0.0) if region.may_turn else (radius * scale, 1.0)
    hessian, basis = learnt.hessian * np.outer(offset, offset), None
    stiffness = np.diag(hessian)
    if region.may_turn:
        stiffness, axes = np.linalg.eigh(hessian)
        basis = axes.T
    stiffness, noise = np.maximum(stiffness, TINY), math.sqrt(2) * learnt.odd_noise + TINY
    local = Local(
        Frame(radius, offset / radius),
        slope=Spread().add([learnt.odd_noise], 1),
        noise=Spread().add([noise] * 2 * _WORTH, 2 * _WORTH),
        curvature=Curvature().add([float(stiffness.sum()) / 2] * _WORTH, noise),
    )
    return Memory(
        local.reshaped(stiffness, basis, ignored, _WIDEST)[0]._replace(slope=local.slope),
        Walk(1),
        Validation(learnt.recommendation, accepted=True),
        issued=spent,
        calibration=Calibration(issued=_WORTH, due=spent + 10),
        survey=Survey(None if basis is None else EMPTY, due=spent + 20 * p),
        prior=Prior(learnt.recommendation, learnt.error, learnt.excess, learnt.objective),
    )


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
