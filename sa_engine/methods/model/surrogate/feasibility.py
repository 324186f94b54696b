"""A classifier for hidden constraints: where the system fails, or reads a penalty.

A point works with probability (1 − ε)·σ(g), where g is a quadratic in the point and ε is the rate
of failures that have nothing to do with it. A failed pair says only that one of its points failed.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from sa_engine.arrays import Array
from sa_engine.methods.model.config import Config
from sa_engine.methods.model.encoding import Embedding

# The weights' prior deviation: to judge whether there is an edge; and a failure, to draw it.
_BLUNT, _SHARP = 5.0, 15.0
_CURVED = 0.15  # the share of that for the quadratic terms


class Feasibility:
    """Its margin is g: the log odds that a point is on the side that works."""

    def __init__(self, embedding: Embedding, weights: Array, worked: Array) -> None:
        self._embedding, self._weights = embedding, weights
        self.safe = max(4.0, float(np.quantile(self.margin(worked), 0.1)))

    def margin(self, z: Array) -> Array:
        return _terms(self._embedding(z)) @ self._weights

    def gradient(self, z: Array) -> tuple[Array, Array]:
        u = self._embedding(z)
        linear, quadratic = self._weights[1:].reshape(2, -1)
        return self.margin(z), self._embedding.to_points(z, linear + 2 * _CURVED * quadratic * u)


def fit_feasibility(
    embedding: Embedding, worked: Array, failed: Array, trials: Array, config: Config
) -> Feasibility | None:
    """None if chance explains the failures. Failed points with one of `trials` failed together."""
    groups = np.unique(trials, return_inverse=True)[1]
    count = int(groups.max(initial=-1)) + 1
    if count < config.fewest_failures:
        return None
    good, bad = _terms(embedding(worked)), _terms(embedding(failed))

    def fitted(start: Array, deviation: float, used: int) -> tuple[Array, float]:
        def cost(x: Array) -> tuple[float, Array]:
            weights = x[1:] * deviation
            misfit, by_chance, by_weight = _misfit(
                good[:, :used], bad[:, :used], groups, x[0], weights
            )
            prior = ((x[0] - 4) / 2) ** 2 / 2 + x[1:] @ x[1:] / 2
            return misfit + prior, np.append(
                by_chance + (x[0] - 4) / 4, by_weight * deviation + x[1:]
            )

        found = minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 200})
        return found.x, float(found.fun)

    size = good.shape[1]
    by_chance = fitted(np.array([4.0, 0.2]), _BLUNT, 1)[1]
    x, by_place = fitted(np.r_[4.0, 0.2, np.zeros(size - 1)], _BLUNT, size)
    terms = np.vstack((good, bad))
    chance = expit(terms @ x[1:] * _BLUNT)
    information = _BLUNT**2 * (terms[:, 1:].T * (chance * (1 - chance))) @ terms[:, 1:]
    occam = np.linalg.slogdet(np.eye(size - 1) + information)[1] / 2
    if by_chance - by_place - occam < config.failure_log_odds:
        return None
    sharp = _SHARP * count
    x[1:] *= _BLUNT / sharp
    return Feasibility(embedding, fitted(x, sharp, size)[0][1:] * sharp, worked)


def _terms(u: Array) -> Array:
    return np.column_stack((np.ones(len(u)), u, _CURVED * u * u))


def _misfit(
    good: Array, bad: Array, groups: NDArray[np.intp], luck: float, weights: Array
) -> tuple[float, float, Array]:
    """Minus the log likelihood, and its gradients. `luck` is the logit of 1 − ε."""
    good_margins, bad_margins = good @ weights, bad @ weights
    all_work = np.minimum(np.bincount(groups, log_expit(bad_margins) + log_expit(luck)), -1e-12)
    misfit = -(log_expit(good_margins) + log_expit(luck)).sum() - np.log(-np.expm1(all_work)).sum()
    blame = (np.exp(all_work) / -np.expm1(all_work))[groups]
    by_weight = (blame * expit(-bad_margins)) @ bad - expit(-good_margins) @ good
    return float(misfit), float((blame.sum() - len(good)) * expit(-luck)), by_weight
