"""What the readings say of the loss, in warped units: its mean, and how unsure that is."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from sa_engine.arrays import Array
from sa_engine.methods.model import drift, noise
from sa_engine.methods.model.features import displacement
from sa_engine.methods.model.hyper import UNLIKE_SKEWS, Hyper
from sa_engine.methods.model.likelihood import JITTER, UNKNOWN_LEVEL, Evidence, Layout
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.poles import Poles
from sa_engine.methods.model.sample import Sample
from sa_engine.methods.protocol import Estimate

_OUTLYING = 5.0  # deviations, and more while the model rests on few readings
_MOST_OUTLIERS = 0.2  # of the readings


class Posterior:
    def __init__(self, frame: Frame, sample: Sample) -> None:
        self.frame, self.hyper = frame, Hyper.from_vector(frame.vector)
        self.left_out = sample.points[sample.values > frame.ceiling]
        self.sample = sample = sample.take(sample.values <= frame.ceiling)
        self.poles = Poles(frame.floor, frame.depth, self.hyper.pole)
        layout = Layout(frame, sample)
        evidence = Evidence(layout, self.hyper)
        self.features, self.warp, self.kernel = evidence.features, evidence.warp, evidence.gram
        self._s, self._warped = evidence.s, evidence.targets

        # The noise depends on the loss, so the readings stand in for it on a first pass.
        excess = np.maximum(evidence.warped - np.quantile(evidence.warped, 0.2), 0)
        deviations = evidence.deviations(excess * (not sample.relative))
        most = int(_MOST_OUTLIERS * len(excess)) * (not sample.whole)
        self.doubts, alpha = _outliers(
            evidence.cholesky(deviations, 0 * excess), self._warped, most
        )
        levels = evidence.gram.matrix @ alpha
        self.least = float(levels.min())
        deviations = evidence.deviations(levels - self.least)
        self._factor = evidence.cholesky(deviations, self.doubts)
        self._alpha = lapack.dpotrs(self._factor, self._warped, lower=1)[0]
        self.levels: Array = evidence.gram.matrix @ self._alpha  # the mean at each reading
        stated = deviations[layout.stated]
        self._stated = float(np.median(stated)) if 2 * len(stated) > len(levels) else None

    def mean(self, z: Array) -> Array:
        return np.asarray(self.kernel.between(self.features(z), self._s) @ self._alpha)

    def gradient(self, z: Array) -> tuple[Array, Array]:
        """The mean and its gradient."""
        s, slopes = self.features.with_slopes(z)
        value, gradient = self.kernel.gradient(s, self._s, self._alpha)
        return value, self.features.embedding.to_points(z, gradient * slopes)

    def at(self, z: Array) -> "Belief":
        s = self.features(z)
        between = self.kernel.between(s, self._s)
        return Belief(self, z, s, between @ self._alpha, self._whitened(between.T))

    def drifts(self) -> tuple[bool, bool]:
        """Whether what it leaves unexplained is a drift of the level, and one of the slope."""
        patterns, residuals = drift.level_patterns(self.sample.times), self._whitened(self._warped)
        tilts = patterns[:, :1] * self._s
        level, slope = (drift.explains(self._whitened(p), residuals) for p in (patterns, tilts))
        return level or drift.has_jumped(self.doubts > 0), slope

    def shifts(self) -> Array:
        """By how many scales the optimum has moved since each reading."""
        assert self.sample.slopes is not None
        prior = math.exp(2 * self.hyper.steady_drift) * drift.moving(self.sample.times)[0]
        return np.asarray(prior @ (self.sample.slopes * self._alpha[:, None]) / self.frame.spread)

    def forecast_errors(self) -> Array:
        """Of each reading since the frame was fitted, given those before it, in deviations."""
        return np.asarray(self._whitened(self._warped)[self.sample.times > self.frame.readings])

    @property
    def overconfidence(self) -> float:
        """What the errors that users see are multiplied by.

        Hyperparameters that are fitted to few readings take some of the noise for signal.
        """
        return math.sqrt(max(self.frame.surprise, 1.0))

    def skew_doubt(self, at: "Belief") -> Array:
        """A root of the covariance that the skews add, were they not taken as known."""
        measured = self._skews_measured
        information = np.eye(measured.shape[1]) / UNLIKE_SKEWS**2 + measured.T @ measured
        unexplained = self._by_skews(at.z).T - measured.T @ at.explained
        return np.linalg.solve(np.linalg.cholesky(information), unexplained).T

    @cached_property
    def _skews_measured(self) -> Array:
        return self._whitened(self._by_skews(self.sample.points))

    def _by_skews(self, z: Array) -> Array:
        s, by_skew = self.features.with_skews(z)
        by_feature = self.kernel.gradient(s, self._s, self._alpha)[1]
        return np.asarray((by_feature * by_skew)[:, : len(self.frame.unit)])

    def _whitened(self, columns: Array) -> Array:
        return np.asarray(lapack.dtrtrs(self._factor, columns, lower=1)[0])

    def noise(self, at: "Belief") -> Array:
        """The deviation of a new reading."""
        if self._stated is not None:
            return np.full_like(at.mean, self._stated)
        places = noise.places(self.features.embedding(at.z), len(self.frame.unit))
        return noise.deviation(self.hyper, np.maximum(at.mean - self.least, 0), places)

    def pair_noise(self, pairs: "Belief") -> tuple[Array, Array]:
        """For points that follow one another in pairs: each one's variance, and each covariance."""
        deviations = self.noise(pairs)
        variances = deviations**2 + 10 * JITTER * self.kernel.along(pairs.s, pairs.s)
        if self.sample.relative:
            return variances + UNKNOWN_LEVEL, np.full(len(variances) // 2, UNKNOWN_LEVEL)
        gaps = displacement(self.sample.space, pairs.z[::2], pairs.z[1::2]) / self.frame.unit
        correlation = noise.correlation(self.hyper, np.mean(gaps**2, axis=1))
        return variances, deviations[::2] * deviations[1::2] * correlation

    def estimate(self, z: Array) -> Estimate:
        """In the readings' own units."""
        belief = self.at(z)
        error = np.sqrt(belief.variance()) * self.warp.stretch(belief.mean)
        return Estimate(self.warp.inverse(belief.mean), self.overconfidence * error)


class Belief:
    """The posterior at some points."""

    def __init__(self, posterior: Posterior, z: Array, s: Array, mean: Array, explained: Array):
        self.posterior, self.z, self.s, self.mean, self.explained = posterior, z, s, mean, explained

    def __getitem__(self, rows: np.ndarray | slice) -> "Belief":
        parts = self.z[rows], self.s[rows], self.mean[rows], self.explained[:, rows]
        return Belief(self.posterior, *parts)

    def covariance(self, other: "Belief") -> Array:
        return self.posterior.kernel.between(self.s, other.s) - self.explained.T @ other.explained

    def along(self, other: "Belief") -> Array:
        """The diagonal of `covariance`."""
        known: Array = np.einsum("ij,ij->j", self.explained, other.explained)
        return self.posterior.kernel.along(self.s, other.s) - known

    def variance(self) -> Array:
        return np.maximum(self.along(self), 0)

    def gaps(self) -> tuple[Array, Array]:
        """The mean and deviation of the loss at each point less that at the first."""
        variance = self.variance()
        spread = variance + variance[0] - 2 * self.covariance(self[:1])[:, 0]
        return self.mean - self.mean[0], np.sqrt(np.maximum(spread, 0))


def _outliers(factor: Array, residuals: Array, most: int) -> tuple[Array, Array]:
    """Doubt the readings that the others contradict, the worst first.

    Returns the variance to add to each, and the weights of the mean once that is done.
    """
    root = lapack.dtrtri(factor, lower=1)[0]
    alpha, precision = (root @ residuals) @ root, np.einsum("ij,ij->j", root, root)
    n = len(alpha)
    limit = (_OUTLYING * (1 + 10 / n)) ** 2
    doubts, removed = np.zeros(n), np.empty((0, n))
    for _ in range(most):
        surprise = alpha**2 / precision * (doubts == 0)  # a squared leave-one-out residual
        worst = int(surprise.argmax())
        if surprise[worst] <= limit:
            break
        # The farther out it lies, the less it pulls.
        doubts[worst] = ((surprise[worst] / limit) ** 2 - 1) / precision[worst]
        column = root[:, worst] @ root - removed[:, worst] @ removed
        weight = 1 / (1 / doubts[worst] + precision[worst])
        alpha = alpha - column * (weight * alpha[worst])
        precision = np.maximum(precision - weight * column**2, 1e-12 * precision)
        removed = np.vstack((removed, column * np.sqrt(weight)))
    return doubts, alpha
