"""An interval for each parameter's optimum, from how θ has scattered over the run's last half.

Near an optimum θ is pulled back as noise pushes it out: an Ornstein–Uhlenbeck process. Given how
fast it forgets, the tail's block means give the recommendation a t interval. That speed is not
known, so the intervals are mixed by its posterior, and a θ that may not be held at all gets none.
"""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.averaging import MOST_FOR_FINE_BLOCKS, Tail, tail_mean
from sa_engine.diagnosis import on_bounds
from sa_engine.method import Method
from sa_engine.state import State

_FEWEST_STEPS, _FEWEST_STEPS_A_PARAMETER = 100, 10
# How many times θ forgets its past during the tail; unless the method knows, all are as likely.
_RELAXATIONS = np.geomspace(0.5, 500, 19)
_TOO_FEW_RELAXATIONS = 4.0
_MOST_DOUBT = 0.5  # the posterior probability of too few


def interval(method: Method, state: State, level: float) -> tuple[Array, Array, str | None]:
    """Low and high in the user's units, NaN where there is no interval, and the reason why."""
    tail, space, p = state.tail, method.space, len(state.theta)
    unknown = np.full(p, np.nan)
    if p > MOST_FOR_FINE_BLOCKS:
        return unknown, unknown, f"Intervals are for at most {MOST_FOR_FINE_BLOCKS} parameters."
    needed = max(_FEWEST_STEPS, _FEWEST_STEPS_A_PARAMETER * p)
    if tail.seen < needed:
        return unknown, unknown, f"It is too early: this takes {needed} steps, not {tail.seen}."
    centre = tail_mean(tail)
    half, doubt = _half_widths(tail, centre, level, method.pull(state))
    bound = on_bounds(method, state)
    loose = ~bound & ~((doubt < _MOST_DOUBT) & (half < method.scale))
    half[bound | loose] = np.nan
    low, high = (space.to_user(space.project(centre + side * half)) for side in (-1, 1))
    if space.grid:  # the recommendation is rounded, and its interval must hold it
        nearest = space.nearest(centre)
        low, high = np.minimum(low, nearest), np.maximum(high, nearest)
    causes = {
        "on a bound": bound,
        "still moving, or the loss is too flat along it to hold it in place": loose,
    }
    label = method.settings.parameters.label
    reasons = [
        f"No interval for {', '.join(map(label, rows[:5]))}{', …' * (len(rows) > 5)}: {cause}."
        for cause, which in causes.items()
        if (rows := np.flatnonzero(which).tolist())
    ]
    return low, high, " ".join(reasons) or None


def _half_widths(
    tail: Tail, centre: Array, level: float, pull: float | None
) -> tuple[Array, Array]:
    """Also returns the probability that each parameter forgets too slowly to tell."""
    from scipy.special import stdtr  # slow to import, and few programs need it

    n, shares = len(tail.weights), tail.weights / tail.weights.sum()
    deviations = tail.means - centre
    unit = np.abs(deviations).max(axis=0)
    with np.errstate(all="ignore"):
        deviations = deviations / unit  # NaN for a parameter that has never moved
        fits = [_fit(deviations, shares, count / n) for count in _RELAXATIONS]
    log_likelihood, scale = np.array(fits).transpose(1, 0, 2)
    if pull:  # heavy tails, since one parameter may be held far less than the rest
        surprise = np.log(_RELAXATIONS / (pull * tail.seen / 2))
        log_likelihood -= np.log1p(surprise**2)[:, None]
    posterior = np.exp(log_likelihood - log_likelihood.max(axis=0))
    too_slow = _RELAXATIONS < _TOO_FEW_RELAXATIONS
    doubt = posterior[too_slow].sum(axis=0) / posterior.sum(axis=0)
    if pull:  # measured curvature vouches for what the blocks alone could not
        posterior[too_slow] = 0
    posterior /= posterior.sum(axis=0) + 1e-300
    low, high = np.full_like(centre, -14), np.full_like(centre, 14)  # the logarithm, in `unit`
    for _ in range(20):
        middle = (low + high) / 2
        short = (posterior * stdtr(n - 1, np.exp(middle) / scale)).sum(axis=0) < (1 + level) / 2
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.exp(high) * unit, doubt


def _fit(deviations: Array, shares: Array, decay: float) -> tuple[Array, Array]:
    """The restricted likelihood of one decay per block, and the recommendation's standard error."""
    n = len(shares)
    lags = np.abs(np.arange(n) - np.arange(n)[:, None])
    correlation = (np.cosh(decay) - 1) * np.exp(-decay * lags) / (decay + np.expm1(-decay))
    np.fill_diagonal(correlation, 1.0)
    inverse = np.linalg.inv(correlation)
    pull = inverse.sum(axis=0)
    residuals = deviations - pull @ deviations / pull.sum()
    variance = (residuals * (inverse @ residuals)).sum(axis=0) / (n - 1)
    volume = np.linalg.slogdet(correlation)[1] + np.log(pull.sum())
    error = np.sqrt(variance * (shares @ correlation @ shares))
    return -((n - 1) * np.log(variance) + volume) / 2, error
