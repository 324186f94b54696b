"""What each candidate pair would teach about one quantity, given the pairs that come before it."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.posterior import Belief

WEIGHT_POWER = 0.8  # of a question's deviation: below 1, wide-open ones cannot crowd out the rest


class Lookahead:
    """The questions are each rival's value less the first's; or, with `levels`, the values."""

    def __init__(self, rivals: Belief, pairs: Belief, *, levels: bool = False) -> None:
        self._model, self._rivals, self.pairs = rivals.posterior, rivals, pairs
        self._levels = levels
        self._between = self._questions(rivals.covariance(pairs))
        self._doubts = rivals.variance() if levels else rivals.gaps()[1][1:] ** 2
        variances, shared = self._model.pair_noise(pairs)
        self._variances = pairs.variance() + variances
        self._shared = pairs[::2].along(pairs[1::2]) + shared
        self._learnt_rivals = np.empty((0, len(rivals.z)))
        self._learnt_pairs = np.empty((0, len(pairs.z)))

    def _questions(self, rows: Array) -> Array:
        return rows if self._levels else rows[1:] - rows[0]

    def worth(self) -> Array:
        """The share of each question's variance that a pair removes, weighted by its deviation."""
        plus, minus = self._between[:, ::2], self._between[:, 1::2]
        a, d, b = self._variances[::2], self._variances[1::2], self._shared
        learnt = plus**2 / a + (minus - plus * b / a) ** 2 / np.maximum(d - b * b / a, 1e-13 * d)
        doubts = np.maximum(self._doubts[:, None], 1e-200)
        worth: Array = (np.minimum(learnt / doubts, 1) * doubts ** (WEIGHT_POWER / 2)).mean(axis=0)
        return worth

    def suppose_flying(self, z: Array) -> None:
        """Count pairs as measured, before any candidate. Variances need no readings."""
        self._suppose(self._model.at(z), np.empty((0, len(z))))

    def suppose_candidate(self, index: int) -> None:
        rows = slice(2 * index, 2 * index + 2)
        self._suppose(self.pairs[rows], self._learnt_pairs[:, rows])

    def _suppose(self, points: Belief, learnt: Array) -> None:
        variances, shared = self._model.pair_noise(points)
        covariance = points.covariance(points) - learnt.T @ learnt + np.diag(variances)
        first = np.arange(0, len(variances), 2)
        covariance[first + 1, first] += shared  # `eigh` reads the lower triangle
        values, axes = np.linalg.eigh(covariance)
        least = max(1e-13 * values.max(), 1e-3 * (variances[first] - shared).min(), 1e-200)
        whiten = (axes / np.sqrt(np.maximum(values, least))).T
        rivals = whiten @ (points.covariance(self._rivals) - learnt.T @ self._learnt_rivals)
        pairs = whiten @ (points.covariance(self.pairs) - learnt.T @ self._learnt_pairs)
        questions = self._questions(rivals.T)
        self._between = self._between - questions @ pairs
        self._doubts = self._doubts - (questions**2).sum(axis=1)
        self._variances = np.maximum(
            self._variances - (pairs**2).sum(axis=0), 1e-6 * self._variances
        )
        self._shared -= (pairs[:, ::2] * pairs[:, 1::2]).sum(axis=0)
        self._learnt_rivals = np.vstack((self._learnt_rivals, rivals))
        self._learnt_pairs = np.vstack((self._learnt_pairs, pairs))
