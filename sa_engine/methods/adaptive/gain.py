"""The choice of a: how far θ moves for a pair's odd part.

A step is θ ← θ − gain·odd·h. The gain η/(2·even) with η = 1 goes to the bottom of the parabola
through the pair. Each rule below gives a reason to go less far.
"""

import math
from typing import NamedTuple

from sa_engine.methods.adaptive.estimates import Local, Slope
from sa_engine.methods.adaptive.region import FIRST_RADIUS
from sa_engine.methods.adaptive.robust import TINY

_EVALUATIONS_A_STEP = 2.5  # probes included
_WARM_UP = 0.5
_WARM_UP_SWEEPS = 1.0
_NOISY_FLOOR = 3.0
_MOST_PACED = 0.4
_JITTER = 0.35
_WALK = 2.0
_SWEEP = 2.0  # offsets, or first offsets if those were wider
_CLIP = 2.5
_DAMPING = 2.0  # late steps that remove half of an error between them hardly overshoot
_FADE_FROM = 0.5  # of the budget
_FADE = 0.5  # the share of a noisy step that has gone by the end


class Situation(NamedTuple):
    local: Local
    p: int
    moves: int  # pairs used so far
    horizon: float  # the evaluations that the run is expected to have in all
    progress: float  # the share of them that is spent
    pace: float

    @property
    def sweeps(self) -> float:
        """How many times the whole run can visit each direction."""
        return self.horizon / _EVALUATIONS_A_STEP / self.p

    @property
    def late(self) -> float:
        return max(0.0, (self.progress - _FADE_FROM) / (1 - _FADE_FROM))

    @property
    def stiffest(self) -> float:
        """About the share of tr(H) that its largest eigenvalue holds."""
        return math.sqrt(self.local.curvature.unevenness / 2)


def gain(
    now: Situation, *, stale: int = 0, beside: int = 0, even: float = 0.0, length: float = 1.0
) -> float:
    """The gain for one pair.

    `stale` steps were taken since it was issued, and `beside` orthogonal pairs step with it.
    `even` is its own even part, if measured; `length` its squared length over the usual one.
    """
    curvature = now.local.curvature
    if not now.local.calibrated:
        return _walk_limit(now, now.local.slope.size + TINY) / 2
    eta = min(_warm_up(now), _paced(now, _signal_share(now)), _settling(now))
    eta = _crowded(now, eta, stale, beside)
    steepening = max(1.0, curvature.power)  # a quartic wall is steeper than its height suggests
    expected = (curvature.mean * steepening + curvature.error) * length
    newton = eta / (2 * max(even * steepening + curvature.error, expected) + TINY)
    noise_limit = max(_jitter_limit(now), _walk_limit(now, now.local.odd_noise)) / math.sqrt(length)
    # Where the loss hardly curves, a sweep of steps still has to stay near the trust region.
    offsets = _SWEEP * max(1.0, FIRST_RADIUS / now.local.frame.radius)
    trusted = offsets / (math.sqrt(now.p * length) * now.local.slope.size + TINY)
    return min(newton, now.pace * noise_limit, trusted)


def clipped(odd: float, slope: Slope, slack: float = 1.0) -> float:
    """An outlier counts as a large ordinary reading."""
    limit = _CLIP * slack * slope.size
    return min(max(odd, -limit), limit)


def _warm_up(now: Situation) -> float:
    """Full steps down a steep wall scatter θ along the valley, from where it returns slowly."""
    remaining = math.exp(-now.moves / (now.p * _WARM_UP_SWEEPS))
    return 1 / (1 + _WARM_UP * now.p * now.stiffest**2 * remaining)


def _signal_share(now: Situation) -> float:
    """Follow the share of the odd part that is not noise, but keep moving along flat directions."""
    return max(
        1 - now.local.noise_share, _NOISY_FLOOR / math.sqrt(now.sweeps) * (1 - _FADE * now.late)
    )


def _paced(now: Situation, eta: float) -> float:
    """A drift shows that a small step is too small, and not that a full one is safe."""
    return max(eta, min(now.pace * eta, _MOST_PACED))


def _settling(now: Situation) -> float:
    """Slow down late in a long run even if no noise shows: a shared seed hides it in a trial."""
    return 1 - now.late * (1 - min(1.0, max(0.1, 5 / now.sweeps)))


def _crowded(now: Situation, eta: float, stale: int, beside: int) -> float:
    """Pairs measured at one θ all correct the same error along the stiffest direction."""
    eta /= 1 + eta * beside / 2 * now.stiffest
    if not stale:
        return eta
    # A few even parts that happen to agree must not let the delay start an oscillation.
    stiffest = max(now.stiffest, math.sqrt(now.local.curvature.usual_unevenness / 1.5))
    return eta / math.hypot(1, eta * stale * max(_DAMPING / now.p, stiffest))


def _jitter_limit(now: Situation) -> float:
    """Keep θ's jitter inside the radius, where the curvature was measured."""
    certain = max(0.0, now.local.curvature.mean - now.local.curvature.error)
    return 4 * _JITTER**2 * certain / now.p / now.local.odd_noise**2


def _walk_limit(now: Situation, odd: float) -> float:
    """Where no curvature holds θ, noise alone may carry it a couple of radii in the whole run."""
    searching = 1.0 if now.local.curvature.detected else max(1.0, now.local.frame.radius)
    return _WALK / (odd * math.sqrt(now.horizon / 2)) * (1 - _FADE * now.late) / searching
