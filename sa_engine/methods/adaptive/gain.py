"""The choice of a: how far θ moves for a pair's odd part.

A step is θ ← θ − gain·odd·h. The gain η/(2·even) with η = 1 goes to the bottom of the parabola
through the pair. Each rule below gives a reason to go less far.
"""

import math
from typing import NamedTuple

from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.methods.adaptive.estimates import Curvature, Local, Slope
from sa_engine.methods.adaptive.region import FIRST_RADIUS
from sa_engine.methods.adaptive.robust import TINY

_EVALUATIONS_A_STEP = 2.5  # probes included
_WARM_UP = 0.5
_NOISY_FLOOR = 3.0
_SETTLED = 0.1  # the share of a step that is left at the end of a long run
_JITTER, _WALK = 0.35, 2.0  # radii
_SWEEP = 2.0  # offsets, or first offsets if those were wider
_CLIP = 2.5
_DAMPING = 2.0  # late steps that remove half of an error between them hardly overshoot
_FADE = 0.5  # the share of a noisy step that has gone by the end


class Situation(NamedTuple):
    local: Local
    p: int
    moves: int  # pairs used so far
    horizon: float  # the evaluations that the run is expected to have in all
    progress: float  # the share of them that is spent


def gain(
    now: Situation, *, stale: int = 0, beside: int = 0, even: float = 0.0, length: float = 1.0
) -> float:
    """The gain for one pair.

    `stale` steps were taken since it was issued, and `beside` orthogonal pairs step with it.
    `even` is its own even part, if measured; `length` its squared length over the usual one.
    """
    local, p, moves, horizon, progress = now
    (frame, slope, _, curvature, _), noise = local, local.odd_noise
    late = max(0.0, 2 * progress - 1)
    fade = 1 - _FADE * late
    # Where no curvature holds θ, noise alone may carry it a couple of radii in the whole run.
    searching = 1.0 if curvature.detected else max(1.0, frame.radius)
    walk = _WALK * fade / math.sqrt(horizon / 2) / searching
    if not local.calibrated:
        return walk / (slope.size + TINY) / 2

    sweeps = horizon / _EVALUATIONS_A_STEP / p  # how often the whole run can visit each direction
    # Full steps down a steep wall scatter θ along the valley, from where it returns slowly.
    warm_up = 1 / (1 + _WARM_UP * p * curvature.unevenness / 2 * math.exp(-moves / p))
    # Follow the share of the odd part that is not noise, but keep moving along flat directions.
    signal_share = max(1 - local.noise_share, _NOISY_FLOOR / math.sqrt(sweeps) * fade)
    # Slow down late in a long run even if no noise shows: a shared seed hides it in a trial.
    settling = 1 - late * (1 - min(1.0, max(_SETTLED, 5 / sweeps)))
    eta = min(warm_up, signal_share, settling)
    if stale or beside:
        eta = _crowded(curvature, p, eta, stale, beside)
    expected = (curvature.mean + curvature.error) * length
    newton = eta / (2 * max(even + curvature.error, expected) + TINY)
    # Keep θ's jitter inside the radius, where the curvature was measured.
    jitter = 4 * _JITTER**2 * max(0.0, curvature.mean - curvature.error) / p / noise**2
    # Where the loss hardly curves, a sweep of steps still has to stay near the trust region.
    trusted = _SWEEP * max(1.0, FIRST_RADIUS / frame.radius) / (math.sqrt(p) * slope.size + TINY)
    return min(newton, min(max(jitter, walk / noise), trusted) / math.sqrt(length))


def clipped(odd: float, slope: Slope, slack: float = 1.0) -> float:
    """An outlier counts as a large ordinary reading."""
    limit = _CLIP * slack * slope.size
    return min(max(odd, -limit), limit)


def constant_gains(a: Array, c: Array | float) -> Json | None:
    """In the form that the `gains` setting takes, if it would take them."""
    steady = {"a": number_or_list(a), "c": number_or_list(c), "A": 0.0, "alpha": 0.0, "gamma": 0.0}
    return steady if 1e-60 < a.min() <= a.max() < 1e60 else None


def _crowded(curvature: Curvature, p: int, eta: float, stale: int, beside: int) -> float:
    """Pairs measured at one θ all correct the same error along the stiffest direction."""
    stiffest = math.sqrt(curvature.unevenness / 2)  # about its share of tr(H)
    eta /= 1 + eta * beside / 2 * stiffest
    # A few even parts that happen to agree must not let the delay start an oscillation.
    stiffest = max(stiffest, math.sqrt(curvature.usual_unevenness / 1.5))
    return eta / math.hypot(1, eta * stale * max(_DAMPING / p, stiffest))
