"""Acquisition functions: what a point or a pair is worth, given those that are pending."""

import numpy as np
from scipy.special import ndtr

from sa_engine.arrays import Array
from sa_engine.methods.model.data import Rows
from sa_engine.methods.model.surrogate.gp import Posterior

_MOST_PENDING = 64  # points, for expected improvement: each new one costs their number cubed


class VarianceReduction:
    """A pair's reduction in the variance of f(x) − f(θ), over sampled minimizers x.

    That is a transductive design (Fiez et al., 2019), which measures wide of the optimum where that
    places it best. For an outcome constraint the questions are the `levels` f(x) themselves.
    """

    def __init__(self, minimizers: Posterior, pairs: Posterior, *, levels: bool = False) -> None:
        """`minimizers` begin with θ, and `pairs` has two rows a pair."""
        self._gp, self._minimizers, self._pairs = minimizers.gp, minimizers, pairs
        self._levels = levels
        self._between = self._questions(minimizers.covariance(pairs))
        self._open = minimizers.variance() if levels else minimizers.gaps()[1][1:] ** 2
        variances, shared = self._gp.pair_noise(pairs)
        self._variances = pairs.variance() + variances
        self._shared = pairs[::2].along(pairs[1::2]) + shared
        self._learnt_minimizers = np.empty((0, len(minimizers.z)))
        self._learnt_pairs = np.empty((0, len(pairs.z)))

    def _questions(self, rows: Array) -> Array:
        return rows if self._levels else rows[1:] - rows[0]

    def values(self) -> Array:
        """The share of each question's variance that a pair removes, weighted by its deviation."""
        plus, minus = self._between[:, ::2], self._between[:, 1::2]
        a, d, b = self._variances[::2], self._variances[1::2], self._shared
        learnt = plus**2 / a + (minus - plus * b / a) ** 2 / np.maximum(d - b * b / a, 1e-13 * d)
        before = np.maximum(self._open[:, None], 1e-200)
        weights = before ** (self._gp.output.config.question_power / 2)
        return np.asarray((np.minimum(learnt / before, 1) * weights).mean(axis=0))

    def condition_on_pending(self, z: Array, sources: Rows | None = None) -> None:
        """Count pairs as measured, before any candidate. Variances need no readings."""
        self._condition(self._gp.at(z, sources), np.empty((0, len(z))))

    def condition_on_candidates(self, indexes: list[int]) -> None:
        rows = np.add.outer(2 * np.array(indexes), (0, 1)).ravel()
        self._condition(self._pairs[rows], self._learnt_pairs[:, rows])

    def _condition(self, points: Posterior, learnt: Array) -> None:
        variances, shared = self._gp.pair_noise(points)
        covariance = points.covariance(points) - learnt.T @ learnt + np.diag(variances)
        first = np.arange(0, len(variances), 2)
        covariance[first + 1, first] += shared
        whiten = whitening(covariance, 1e-3 * (variances[first] - shared).min())
        minimizers = points.covariance(self._minimizers) - learnt.T @ self._learnt_minimizers
        minimizers = whiten @ minimizers
        pairs = whiten @ (points.covariance(self._pairs) - learnt.T @ self._learnt_pairs)
        questions = self._questions(minimizers.T)
        self._between = self._between - questions @ pairs
        self._open = self._open - (questions**2).sum(axis=1)
        self._variances = np.maximum(self._variances - (pairs**2).sum(0), 1e-6 * self._variances)
        self._shared -= (pairs[:, ::2] * pairs[:, 1::2]).sum(axis=0)
        self._learnt_minimizers = np.vstack((self._learnt_minimizers, minimizers))
        self._learnt_pairs = np.vstack((self._learnt_pairs, pairs))


class ExpectedImprovement:
    """On the incumbent's posterior mean, augmented for noise (Huang et al., 2006).

    Pending points are taken to read as expected: Ginsbourger's (2010) kriging believer. One
    step's improvement undervalues exploring while many are left, so `optimism` widens the doubt.
    """

    def __init__(self, incumbent: Posterior, optimism: float) -> None:
        self._gp, self._incumbent, self._optimism = incumbent.gp, incumbent, optimism
        self._target, self._pending = float(incumbent.mean[0]), incumbent[:0]
        self._whiten = np.empty((0, 0))

    def condition_on_pending(self, z: Array, allowed: Array, sources: Rows | None = None) -> None:
        """`allowed` is each point's chance of being a better incumbent, if it reads better."""
        gp = self._gp
        pending = self._pending.joined(gp.at(z))
        hoped = pending.mean[-len(z) :][allowed > 0.5]
        self._pending = pending = pending[-_MOST_PENDING:]
        covariance = pending.covariance(pending) + np.diag(gp.unshared_noise_std(pending) ** 2)
        self._whiten = whitening(covariance, 0.0)
        self._target = min(self._target, float(hoped.min(initial=np.inf)))

    def values(self, at: Posterior) -> Array:
        """By the variance of f(x) − f(incumbent), since a pair may leave their level in doubt."""
        incumbent, noise = self._incumbent, self._gp.unshared_noise_std(at)
        variance = at.variance() + incumbent.variance() - 2 * at.covariance(incumbent)[:, 0]
        if len(self._whiten):
            shared = self._pending.covariance(at) - self._pending.covariance(incumbent)
            variance -= ((self._whiten @ shared) ** 2).sum(axis=0)
        std = self._optimism * np.sqrt(np.maximum(variance, 1e-200))
        improvement = _improvement(self._target - at.mean, std)
        return np.asarray(improvement * (1 - noise / np.hypot(noise, std)))


class SourcedImprovement:
    """The same for a reading at `source`, which moves the objective's mean only so far.

    That is a knowledge gradient among two points, as in Poloczek et al. (2017).
    """

    def __init__(self, incumbent: Posterior, optimism: float) -> None:
        self._gp, self._incumbent, self._optimism = incumbent.gp, incumbent, optimism
        self._pending, self._whiten, self.source = incumbent[:0], np.empty((0, 0)), 0

    def condition_on_pending(self, z: Array, allowed: Array, sources: Rows | None = None) -> None:
        gp, sources = self._gp, np.full(len(z), self.source) if sources is None else sources
        self._pending = pending = self._pending.joined(gp.at(z, sources))[-_MOST_PENDING:]
        covariance = pending.covariance(pending) + np.diag(gp.noise_std(pending) ** 2)
        self._whiten = whitening(covariance, 0.0)

    def values(self, at: Posterior) -> Array:
        gp, incumbent, pending = self._gp, self._incumbent, self._pending
        read = gp.at(at.z, np.full(len(at.z), self.source))
        noise = gp.noise_std(read) ** 2
        shared, variance = read.along(at) - read.covariance(incumbent)[:, 0], read.variance()
        if len(self._whiten):
            of_read = self._whiten @ pending.covariance(read)
            of_gap = self._whiten @ (pending.covariance(at) - pending.covariance(incumbent))
            shared -= (of_read * of_gap).sum(axis=0)
            variance = np.maximum(variance - (of_read**2).sum(axis=0), 1e-6 * variance)
        std = self._optimism * np.abs(shared) / np.sqrt(variance + noise + 1e-200) + 1e-100
        return _improvement(np.minimum(incumbent.mean - at.mean, 0), std)


def _improvement(lead: Array, std: Array) -> Array:
    u = np.clip(lead / std, -30, 1e50)
    return np.asarray(std * (u * ndtr(u) + np.exp(-u * u / 2) / np.sqrt(2 * np.pi)))


def whitening(covariance: Array, least: float) -> Array:
    """W, with Wᵀ·W the inverse of a covariance that is given by its lower triangle."""
    values, axes = np.linalg.eigh(covariance)
    return np.asarray(
        (axes / np.sqrt(np.maximum(values, max(1e-13 * values.max(), least, 1e-200)))).T
    )
