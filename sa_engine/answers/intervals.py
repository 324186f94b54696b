"""An interval for each parameter's optimum: a method's own, or from θ's late scatter.

Near an optimum θ is pulled back as noise pushes it out: an Ornstein–Uhlenbeck process. Given how
fast it forgets, the tail's block means give the recommendation a t interval. That speed is not
known, so the intervals are mixed by its posterior, and a θ that may not be held at all gets none.
"""

from statistics import NormalDist

import numpy as np

from sa_engine.answers.findings import Findings
from sa_engine.arrays import Array, Mask
from sa_engine.records.averaging import MOST_FOR_FINE_BLOCKS, Tail, steps_for_intervals, tail_mean

# How many times θ forgets its past during the tail; unless the method knows, all are as likely.
_RELAXATIONS = np.geomspace(0.5, 500, 19)
_TOO_FEW_RELAXATIONS = 4.0
_TOO_SLOW = _RELAXATIONS < _TOO_FEW_RELAXATIONS
_FEWEST_BLOCKS, _NEGLIGIBLE = 8, 0.15
_MOST_DOUBT = 0.5  # the posterior probability of too few


def interval(
    found: Findings,
    tail: Tail,
    level: float,
    pull: float | None,
    flat: list[int] | None,
    bias: Array | float,
) -> tuple[Array, Array, str | None]:
    """Low and high in the user's units, NaN where there is no interval, and the reason why."""
    z = NormalDist().inv_cdf((1 + level) / 2)
    if found.optimum_error is not None:
        half = z * found.optimum_error
        idle = np.isin(np.arange(len(half)), flat or [])
        causes = {
            "any value will do": idle,
            "the readings do not yet pin it down": ~np.isfinite(half) & ~idle,
        }
        return _around(found, half, causes)
    p = len(found.scale)
    unknown = np.full(p, np.nan)
    if p > MOST_FOR_FINE_BLOCKS:
        return unknown, unknown, f"Intervals are for at most {MOST_FOR_FINE_BLOCKS} parameters."
    needed = steps_for_intervals(p)
    if tail.seen < needed:
        early = f"It is too early: this takes {needed} steps, not {tail.seen}."
        return unknown, unknown, f"{early} If the budget ends first, raise it."
    with np.errstate(all="ignore"):
        half, doubt = _half_widths(tail, tail_mean(tail), level, pull, flat)
    bound, half = found.on_bounds, np.hypot(half, z * bias)
    loose = ~bound & ~((doubt < _MOST_DOUBT) & (half < found.scale))
    causes = {
        "on a bound": bound,
        "still moving, or the loss is too flat along it to hold it in place": loose,
    }
    return _around(found, half, causes)


def _around(
    found: Findings, half: Array, causes: dict[str, Mask]
) -> tuple[Array, Array, str | None]:
    """The recommendation ± half, but for the parameters that have a cause to get none."""
    space, centre = found.space, found.recommendation
    active = space.active(centre)
    unordered = ~found.settings.parameters.numeric & space.free & active
    causes = {cause: which & space.free & active & ~unordered for cause, which in causes.items()}
    imposed = found.settings.parameters.context | found.settings.parameters.fidelity
    causes |= {"fixed": ~space.free & active & ~imposed, "it is not tuned": imposed}
    causes |= {"its values have no order": unordered}
    causes |= {"its `when` does not hold": ~active}
    half = np.where(np.any(list(causes.values()), axis=0), np.nan, half)
    # An angle's interval runs through its recommendation, so one end may pass `min` or `max`.
    nearest = space.nearest(centre)
    centre = centre - (space.to_search(nearest, centre) - space.to_search(nearest))
    half = np.minimum(half, np.where(space.period, space.period / 2, np.inf))
    ends = (centre + side * half for side in (-1, 1))
    inside = (np.where(space.period, end, np.clip(end, space.low, space.high)) for end in ends)
    low, high = map(space.unwrapped, inside)
    if space.grid or space.constrained:  # the recommendation is rounded, and this must hold it
        low, high = np.minimum(low, nearest), np.maximum(high, nearest)
    label = found.settings.parameters.label
    reasons = [
        f"No interval for {', '.join(map(label, rows[:5]))}{', …' * (len(rows) > 5)}: {cause}."
        for cause, which in causes.items()
        if (rows := np.flatnonzero(which).tolist())
    ]
    return low, high, " ".join(reasons) or None


def _half_widths(
    tail: Tail, centre: Array, level: float, pull: float | None, flat: list[int] | None
) -> tuple[Array, Array]:
    """Also returns the probability that each parameter forgets too slowly to tell."""
    from scipy.special import stdtr  # slow to import, and few programs need it

    means, weights, lengths = _settled_blocks(tail)
    unit = np.abs(means - centre).max(axis=0)
    deviations = (means - centre) / unit  # NaN for a parameter that has never moved
    fits = [_fit(deviations, weights, count * lengths / lengths.sum()) for count in _RELAXATIONS]
    log_likelihood, scale = np.array(fits).transpose(1, 0, 2)
    posterior = _normalised(np.exp(log_likelihood - log_likelihood.max(axis=0)))
    doubt = posterior[_TOO_SLOW].sum(axis=0)
    if pull:  # heavy tails, since one parameter may be held far less than the rest
        expected = pull * lengths.sum()
        posterior = _normalised(posterior / (1 + np.log(_RELAXATIONS / expected) ** 2)[:, None])
        informed = posterior[_TOO_SLOW].sum(axis=0)
        # A mean pull says nothing of one flat parameter, unless the method looks for those too.
        doubt = np.maximum(0.8 * doubt, informed) if flat is None else informed
        credible = min(expected / 3, _TOO_FEW_RELAXATIONS) <= _RELAXATIONS
        posterior = _normalised(posterior * credible[:, None])
    doubt[flat or []] = 1
    low, high = np.full_like(centre, -14), np.full_like(centre, 14)  # the logarithm, in `unit`
    for _ in range(16):
        middle = (low + high) / 2
        below = (posterior * stdtr(len(means) - 1, np.exp(middle) / scale)).sum(axis=0)
        short = below < (1 + level) / 2
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.exp(high) * unit, doubt


def _normalised(weights: Array) -> Array:
    shares: Array = weights / weights.sum(axis=0)
    return shares


def _settled_blocks(tail: Tail) -> tuple[Array, Array, Array]:
    """Means, weights and lengths, without early blocks that the recommendation hardly uses."""
    lengths = np.diff(tail.ends, prepend=tail.ends[0] ** 2 / tail.ends[1])
    density = tail.weights / lengths
    first = int(np.argmax(density > _NEGLIGIBLE * np.median(density[-4:])))
    first = max(0, min(first, len(lengths) - _FEWEST_BLOCKS))
    return tail.means[first:], tail.weights[first:] / tail.weights[first:].sum(), lengths[first:]


def _fit(deviations: Array, weights: Array, spans: Array) -> tuple[Array, Array]:
    """The restricted likelihood and the standard error, if the blocks span these relaxations."""
    ends, overlap = np.cumsum(spans), -np.expm1(-spans) / spans
    gaps = np.maximum(0, np.subtract.outer(ends - spans, ends))
    covariance = np.outer(overlap, overlap) * np.exp(-gaps - gaps.T)
    np.fill_diagonal(covariance, 2 * (1 - overlap) / spans)
    spread = (spans / weights) ** 0.4  # a block's weight is mostly its precision
    covariance *= np.outer(spread, spread)
    inverse = np.linalg.inv(covariance)
    precision = inverse.sum(axis=0)
    residuals = deviations - precision @ deviations / precision.sum()
    freedom = len(spans) - 1
    variance = (residuals * (inverse @ residuals)).sum(axis=0) / freedom
    volume = np.linalg.slogdet(covariance)[1] + np.log(precision.sum())
    error = np.sqrt(variance * (weights @ covariance @ weights))
    return -(freedom * np.log(variance) + volume) / 2, error
