"""Whether the recommendation meets each limit and `stop_at`, and how sure that is."""

from collections.abc import Sequence
from statistics import NormalDist

from sa_engine.arrays import Json
from sa_engine.problem.limits import Limit
from sa_engine.problem.settings import Settings

_PROBABLY = 0.8
_SURELY = 2.5  # standard errors: `stop_at` is tested after every trial, so luck has many tries
Measured = tuple[float, float]  # a metric's mean at the recommendation, and its standard error


def verdicts(limits: Sequence[Limit], metrics: Sequence[Measured | None]) -> Json:
    """`metrics` is empty, or has None, until the readings can tell."""
    unknown = dict.fromkeys(("mean", "standard_error", "probability", "met"))
    found = {limit.name: dict(unknown) for limit in limits}
    for limit, measured in zip(limits, metrics, strict=False):
        if measured is None:
            continue
        mean, error = measured
        chance = float(limit.low <= mean <= limit.high)
        if error > 0:
            belief = NormalDist(mean, error)
            chance = belief.cdf(limit.high) - belief.cdf(limit.low)
        found[limit.name] = dict(
            zip(unknown, (mean, error, chance, chance >= _PROBABLY), strict=True)
        )
    return found


def reached(
    settings: Settings,
    current: tuple[float, float | None] | None,
    metrics: Sequence[Measured | None],
) -> str | None:
    """Why `stop_at` ends the run, if it does. `current` is of the loss."""
    if current is None or current[1] is None or settings.stop_at is None:
        return None
    if current[0] + _SURELY * current[1] > settings.sign * settings.stop_at:
        return None
    if not all(each["met"] for each in verdicts(settings.limits, metrics).values()):
        return None
    return (
        "Reached `stop_at`: the objective at the recommendation is "
        f"{settings.sign * current[0]:.6g} ± {current[1]:.2g}, so probably at least as good as "
        f"{settings.stop_at:g}."
    )


def warnings(limits: Sequence[Limit], metrics: Sequence[Measured | None]) -> list[str]:
    unmet = [name for name, found in verdicts(limits, metrics).items() if found["met"] is False]
    if not unmet:
        return []
    return [
        f"No point found so far probably meets the limits on {', '.join(unmet)}. The "
        "recommendation is the one that comes nearest. Measure more, or loosen a limit or a bound."
    ]
