"""Going on from what another method has learnt."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.estimates import Curvature, Local, Noise, Slope
from sa_engine.methods.adaptive.memory import Calibration, Memory, Prior, Survey, Validation, Walk
from sa_engine.methods.adaptive.region import Frame
from sa_engine.methods.adaptive.robust import EMPTY, TINY, beyond_chance
from sa_engine.methods.protocol import Estimate, Handover, Objective
from sa_engine.records.averaging import tail_mean
from sa_engine.records.state import State

_NARROWEST, _WIDEST = 0.03, 3.0  # times the offsets that were paying
_IGNORED_LOG_RATIO = 1.0
_WORTH = 2  # readings of this method's own
_PAST_WARM_UP = 4  # sweeps


def inherited(learnt: Handover, scale: Array, evaluations: int, *, rotated: bool) -> Memory:
    """The offsets are reshaped until the Hessian looks round, and that gives their even part."""
    p, offset = len(scale), np.maximum(learnt.offset, 1e-9 * scale)
    if not rotated:  # so few readings for each parameter tell little of the shape
        offset = scale * np.exp(np.log(offset / scale).mean())
    hessian = learnt.hessian * np.outer(offset, offset)
    stiffness, axes = np.linalg.eigh(hessian) if rotated else (np.diag(hessian), np.eye(p))
    stiffness = np.maximum(stiffness, TINY)
    logs = np.log(np.median(stiffness) / stiffness)
    logs = logs if rotated else logs - logs.clip(-_IGNORED_LOG_RATIO, _IGNORED_LOG_RATIO)
    factors = np.clip(np.exp(logs / 2), _NARROWEST, _WIDEST)
    volume = math.exp(np.log(factors).mean())
    radius = volume * math.exp(np.log(offset / scale).mean())
    frame = Frame(radius, offset * factors / radius)
    if rotated:
        frame = Frame(radius, offset * volume / radius, (axes * factors / volume) @ axes.T)
    reading, even = max(math.sqrt(2) * learnt.odd_noise, TINY), float(stiffness @ factors**2) / 2
    slope, noise, curvature = Slope(), Noise(), Curvature()
    for _ in range(_WORTH):
        slope, noise = slope.add(learnt.odd_noise, _WORTH), noise.add((reading,) * 3, _WORTH)
        curvature = curvature.add([even], reading, 1.0)
    excess = max(0.0, float(np.sum(learnt.hessian * learnt.covariance)) / 2)
    errors, moves = np.sqrt(np.abs(np.diag(learnt.covariance))), _PAST_WARM_UP * p
    return Memory(
        Local(frame, slope, noise, curvature._replace(unevenness=0.5)),
        Walk(moves),
        issued=evaluations,
        calibration=Calibration(issued=_WORTH, due=evaluations + 10),
        survey=Survey("directions" if rotated else "axes", due=evaluations + 20 * p),
        validation=Validation(learnt.recommendation, False, True, radius=radius, due=evaluations),
        prior=Prior(learnt.recommendation, errors, excess, learnt.objective, moves),
    )


def candidate(state: State) -> Array:
    """The tail average and the point that was handed over, each by its precision."""
    memory, mean = state.memory, tail_mean(state.tail)
    local, prior = memory.local, memory.prior
    if prior is None or not len(prior.point):
        return mean
    own = local.scatter(memory.walk.moves - prior.moves)
    handed = prior.excess / (local.curvature.mean + TINY)
    # It may have been too sure of itself.
    handed = max(
        handed, local.frame.length(mean - prior.point) ** 2 - beyond_chance(len(mean)) * own
    )
    blend: Array = prior.point + handed / (handed + own + TINY) * (mean - prior.point)
    return blend


def outdated(prior: Prior | None) -> Prior | None:
    """Once θ has been set elsewhere, only the objective at the start still holds."""
    return prior and prior._replace(point=EMPTY, objective=Objective(prior.objective.start, None))


def objective(memory: Memory) -> Objective:
    if memory.prior is None:
        return Objective(None, None)
    start, current = memory.prior.objective
    if current and current.standard_error is not None and len(memory.validation.candidates) > 1:
        # The loss may since have fallen by as much as there was left.
        current = Estimate(
            current.mean, math.hypot(current.standard_error, memory.prior.excess / 2)
        )
    return Objective(start, current)
