"""What a tune has gained, from the games that it played."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sidestep_common.values import HistoryEntry, by_name

Array = NDArray[np.float64]

FEWEST_MATCHES = 100
# Distances are in each parameter's usual offset, and strength is (wins − losses) / games.
_CURVATURES = np.geomspace(1e-6, 3, 150)
_USUAL_CURVATURES = np.geomspace(1e-4, 0.3, 12)  # the first is 0.03 Elo
_UNLIKE = 1.3  # the deviation of the curvatures' logarithms
_USUAL_GAPS = np.geomspace(0.1, 6, 7)  # from the start to a best value
_CAUTION = 1.4  # real errors over the fit's own, on the chess benchmark's development engines


def lead_in_history(
    history: Iterable[HistoryEntry], parameters: list[dict[str, Any]], best: dict[str, Any]
) -> tuple[float, float] | None:
    """`tuning_lead` of a study's matches; None if they are too few, or it has choices."""
    if any(each.get("choices") for each in parameters):
        return None

    def moved(point: dict[str, Any]) -> Array:
        return np.array([point.get(p["name"], p["start"]) - p["start"] for p in parameters], float)

    matches = {}
    for entry in history:
        score = entry.wins or 0, entry.losses or 0, entry.draws or 0
        if entry.outcome in ("applied", "corrected") and entry.points and any(score):
            plus, minus = (moved(by_name(point)) for point in entry.points)
            matches[entry.trial] = plus, minus, score[0] - score[1], sum(score)
        elif entry.outcome == "corrected":
            matches.pop(entry.trial, None)
    if len(matches) < FEWEST_MATCHES:
        return None
    plus, minus, leads, games = map(np.array, zip(*matches.values(), strict=True))
    return tuning_lead(plus, minus, leads, games, moved(best))


def tuning_lead(
    plus: Array, minus: Array, leads: Array, games: Array, best: Array
) -> tuple[float, float]:
    """The strength of `best` against the start, and its standard error.

    Each row is a match, with its points as differences from the start. Each parameter is given a
    parabola; their random signs let them be fitted apart. The parabolas' usual size is learnt too,
    or else θ, which has followed the noise, would always seem to have gained.
    """
    offsets = np.sqrt(np.mean((plus - minus) ** 2, axis=0)) / 2
    plus, minus, best = (x[..., offsets > 0] / offsets[offsets > 0] for x in (plus, minus, best))
    # The spread is that of whole matches, since the games of one share their openings.
    variance = (np.sum(leads**2 / games) + 1) / len(games)
    y, weights = leads / games, games / variance
    linear, square = plus - minus, minus**2 - plus**2

    w = _CURVATURES[:, None]  # below: a row for each, and a column for each parameter
    fit = w * (weights * y @ square) - w**2 * (weights @ square**2) / 2
    pull = weights * y @ linear - w * (weights @ (linear * square))
    priors = np.exp(-(np.log(w.T / _USUAL_CURVATURES[:, None]) ** 2) / (2 * _UNLIKE**2))
    priors /= priors.sum(axis=1, keepdims=True)
    found = []
    for gap in _USUAL_GAPS:
        spread = (2 * w * gap) ** 2  # of the slope at the start
        doubt = 1 / (weights @ linear**2 + 1 / spread)
        log_chance = fit + (pull**2 * doubt + np.log(doubt / spread)) / 2
        chance = np.exp(log_chance - log_chance.max(axis=0))
        gain = pull * doubt * best - w * best**2
        total = priors @ chance
        mean = priors @ (chance * gain) / total
        second = priors @ (chance * (gain**2 + doubt * best**2)) / total
        evidence = np.log(total) + log_chance.max(axis=0)
        found.append(np.sum((evidence, mean, second - mean**2), axis=-1))
    evidence, means, variances = np.hstack(found)
    belief = np.exp(evidence - evidence.max())
    lead = float(np.average(means, weights=belief))
    doubt = np.average(variances + (means - lead) ** 2, weights=belief)
    return lead, _CAUTION * math.sqrt(max(0.0, doubt))
