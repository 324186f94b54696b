"""A front as users read it, and the row that suits their weights and limits."""

from collections.abc import Sequence

import numpy as np

from sa_engine.answers.limits import verdicts
from sa_engine.arrays import Array, Json
from sa_engine.problem.criteria import Criterion, compromise, losses
from sa_engine.problem.limits import Limit
from sa_engine.problem.settings import Settings
from sa_engine.records.front import Front

NONE = "This study has one reading to make low or high, so no trade-offs. Use `objectives`."
_CAUTION = 0.85  # standard errors, which make a limit "probably" met


def estimates(settings: Settings, front: Front, row: int) -> Json:
    found = list(zip(front.means[row].tolist(), front.errors[row].tolist(), strict=True))
    metrics = [None if np.isnan(each[0]) else each for each in found[len(settings.objectives) :]]
    return {
        "objectives": {
            criterion.name: {"mean": mean, "standard_error": error}
            for criterion, (mean, error) in zip(settings.objectives, found, strict=False)
        },
        "limits": verdicts(settings.limits, metrics),
    }


def chosen(
    criteria: tuple[Criterion, ...], front: Front, weights: Array | float, wanted: Sequence[Limit]
) -> tuple[int, str | None]:
    """The row, and why it falls short if it does.

    An objective that is given a limit is good enough once it meets it, and the others decide.
    """
    columns = {each.name: column for column, each in enumerate(criteria)}
    wanted = [limit for limit in wanted if limit.name in columns]
    shortfalls, weights = np.zeros(len(front.points)), weights * np.ones(len(criteria))
    others = weights.copy()
    for name, low, high in wanted:
        means, kept = front.means[:, columns[name]], _CAUTION * front.errors[:, columns[name]]
        beyond = np.maximum(np.maximum(low + kept - means, means + kept - high), 0)
        shortfalls += beyond / (np.ptp(means) + kept.mean() + 1e-300)
        others[columns[name]] = 0
    rows = np.flatnonzero(shortfalls == shortfalls.min())
    ranks = compromise(losses(criteria, front.means[rows]), others if others.any() else weights)
    reason = _nearest([limit.name for limit in wanted]) if shortfalls.min() else None
    return int(rows[ranks.argmin()]), reason


def unmet(row: Json) -> str | None:
    names = [name for name, verdict in row["limits"].items() if verdict["met"] is False]
    return _nearest(names) if names else None


def _nearest(names: list[str]) -> str:
    return (
        f"No point found so far probably meets the limits on {', '.join(names)}. This one comes "
        "nearest."
    )
