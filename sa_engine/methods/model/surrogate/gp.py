"""The posterior of a Gaussian process, in warped units: its mean, and how unsure that is."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.data import Dataset, Rows
from sa_engine.methods.model.encoding import Poles
from sa_engine.methods.model.geometry import displacement
from sa_engine.methods.model.hyperparameters import Hyperparameters
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.pipeline import Output
from sa_engine.methods.model.surrogate import drift
from sa_engine.methods.model.surrogate.discrepancy import OBJECTIVE, size_variance, unseen_variance
from sa_engine.methods.model.surrogate.likelihood import JITTER, UNKNOWN_LEVEL, Layout, Likelihood
from sa_engine.methods.model.surrogate.noise import places
from sa_engine.methods.model.surrogate.outliers import outlier_variances
from sa_engine.methods.model.surrogate.sparse import Remainder, representative
from sa_engine.methods.model.surrogate.warp import OutputWarp
from sa_engine.methods.protocol import Estimate


class GaussianProcess:
    """`data` holds the readings within the frame's window, and `beyond` the rest.

    Of many, only the `active` rows are conditioned on exactly: see `sparse.py`.
    """

    def __init__(self, output: Output, frame: Frame, readings: Dataset) -> None:
        self.output, self.frame, self.space = output, frame, output.space
        self.hyper = hyper = Hyperparameters.from_vector(frame.vector)
        promised = output.exact and readings.repeats_agree()
        repeatable = promised or (readings.exact and not output.differences)
        # One instance's reading, however exact, is not the mean's.
        self.averages = bool(output.sources and output.sources.instances > 1)
        self.exact = repeatable and not self.averages
        within = readings.values <= frame.ceiling
        self.beyond, data = readings.take(~within), readings.take(within)
        # Repeats would force the noise to zero, and a rough loss needs some as a nugget.
        kept = np.delete(np.arange(data.size), data.repeats()[0] if repeatable else [])
        warp = OutputWarp(frame, hyper.warp_power, hyper.log_warp_scale)
        from_twin = data.from_twin(warp.forward(data.values))[kept]
        self.repeated, self.data = np.isfinite(from_twin), (data := data.take(kept))
        self.poles = Poles(frame, hyper.log_pole_distance)
        is_active = representative(data, output, frame, output.config.most_active)
        self.active, self._exactly = np.flatnonzero(is_active), data.take(is_active)
        fit = Likelihood(layout := Layout(output, frame, self._exactly), hyper)
        self.features, self.warp, self.kernel = fit.features, fit.warp, fit.kernel
        self._noise, self._s, self._targets = fit.noise, fit.s, fit.targets
        self._discrepancy, sources = fit.discrepancy, output.sources
        self._unseen = unseen_variance(sources, frame) / warp.spread**2 if sources else 0.0

        # The noise depends on the loss, so the readings stand in for it on a first pass.
        excess = np.maximum(fit.warped - np.quantile(fit.warped, 0.2), 0)
        factor = fit.cholesky(fit.noise_stds(excess * (not output.differences)), 0 * excess)
        outliers, alpha = outlier_variances(layout, factor, fit.targets, from_twin[is_active])
        levels = fit.gram.matrix @ alpha
        self.least = float(levels.min())
        stds = fit.noise_stds(levels - self.least)
        self._factor = fit.cholesky(stds, outliers)
        self._alpha = self._exact_alpha = lapack.dpotrs(self._factor, fit.targets, lower=1)[0]
        drifted = sum(each @ self._alpha for each in fit.drifts.values())

        # For each reading: the mean there, and what is put down to noise, as that, or as a slip.
        by_reading = np.empty((4, data.size))
        self._explaining, self.unexplained = np.empty((0, len(stds))), 0.0
        if not is_active.all():
            others = Likelihood(Layout(output, frame, data.take(~is_active)), hyper)
            rest = Remainder(fit, self._factor, self._alpha, stds, others)
            self._alpha, self._explaining = self._alpha + rest.weights, rest.explaining
            self.unexplained = rest.unexplained
            if fit.drifts:
                rest.residuals -= np.interp(others.layout.data.times, layout.data.times, drifted)
            by_reading[:, ~is_active] = rest.levels, rest.residuals, rest.noise_stds, rest.outliers
        levels = fit.gram.matrix @ self._alpha
        departed = fit.departures @ self._alpha if fit.discrepancy else 0.0
        residuals = fit.targets - levels - drifted - departed
        by_reading[:, is_active] = levels, residuals, stds, outliers
        self.levels, self.residuals, self.noise_stds, self.outliers = by_reading
        if output.differences:
            first = data.pairs()
            halves = (self.residuals[first] - self.residuals[first + 1]) / 2
            self.residuals[first], self.residuals[first + 1] = halves, -halves
        stated = stds[layout.stated]
        self._stated = float(np.median(stated)) if 2 * len(stated) > len(levels) else None

    @property
    def active_points(self) -> Array:
        return self._exactly.points

    def is_full(self, data: Dataset) -> Mask:
        """Which of these readings are at full fidelity."""
        if self.output.sources is None or data.sources is None:
            return np.ones(data.size, dtype=bool)
        return np.asarray(self.output.sources.rung[data.sources] == 0)

    def mean(self, z: Array) -> Array:
        return np.asarray(self.kernel.between(self.features(z), self._s).matrix @ self._alpha)

    def gradient(self, z: Array) -> tuple[Array, Array]:
        """The mean and its gradient."""
        s, slopes = self.features.with_slopes(z)
        k = self.kernel.between(s, self._s)
        by_column = k.by_features(self._alpha[None]) * slopes
        return k.matrix @ self._alpha, self.features.embedding.to_points(z, by_column)

    def at(self, z: Array, sources: Rows | None = None) -> "Posterior":
        """Of the objective, or of what each point would read at its source."""
        s = self.features(z)
        between = self.kernel.between(s, self._s).matrix
        if sources is None:
            sources = np.full(len(z), OBJECTIVE)
        elif self._discrepancy and self._exactly.sources is not None:
            between += self._discrepancy.added(between, sources[:, None], self._exactly.sources)
        explained = self._whitened(between.T)
        if len(self._explaining):
            explained = np.vstack((explained, self._explaining @ explained))
        return Posterior(self, z, s, between @ self._alpha, sources, explained)

    def prior(self, covariance: Array, a: Rows, b: Rows) -> Array:
        """From the kernel's covariance, that of two sources, which broadcast."""
        if self._discrepancy is None:
            return covariance
        if a.max(initial=OBJECTIVE) == OBJECTIVE or b.max(initial=OBJECTIVE) == OBJECTIVE:
            return covariance + np.where((a == OBJECTIVE) & (b == OBJECTIVE), self._unseen, 0.0)
        return covariance + self._discrepancy.added(covariance, a, b)

    def _whitened(self, columns: Array) -> Array:
        return np.asarray(lapack.dtrtrs(self._factor, columns, lower=1)[0])

    def noise_std(self, at: "Posterior") -> Array:
        """Of a new reading."""
        if self._stated is not None:
            return np.full_like(at.mean, self._stated)
        where = places(self.features.embedding(at.z), len(self.frame.unit))
        stds = self._noise.std(np.maximum(at.mean - self.least, 0), where)
        return stds * self._discrepancy.noisier(at.sources) if self._discrepancy else stds

    def unshared_noise_std(self, at: "Posterior") -> Array:
        """The part that a partner at the usual distance does not share."""
        shared = float(self._noise.correlation(np.ones(1))[0]) * (not self.output.differences)
        return self.noise_std(at) * math.sqrt(1 - shared)

    def pair_noise(self, pairs: "Posterior") -> tuple[Array, Array]:
        """For points that follow one another in pairs: each one's variance, and each covariance."""
        stds = self.noise_std(pairs)
        variances = stds**2 + 10 * JITTER * self.kernel.along(pairs.s, pairs.s)
        if self.output.differences:
            return variances + UNKNOWN_LEVEL, np.full(len(variances) // 2, UNKNOWN_LEVEL)
        gaps = displacement(self.space, pairs.z[::2], pairs.z[1::2]) / self.frame.unit
        correlation = self._noise.correlation(np.mean(gaps**2, axis=1))
        return variances, stds[::2] * stds[1::2] * correlation

    def estimate(self, z: Array) -> Estimate:
        """In the readings' own units."""
        posterior = self.at(z)
        variance = posterior.variance() + self.size_variance(posterior.mean)
        error = np.sqrt(variance) * self.warp.stretch(posterior.mean)
        return Estimate(self.warp.inverse(posterior.mean), self.overconfidence * error)

    def size_variance(self, mean: Array) -> Array | float:
        """What the doubt about the instances' sizes adds to that of the level."""
        if not self.averages:
            return 0.0
        variance = size_variance(self.data, self.frame, self.output, self.warp.inverse(mean))
        return variance / self.warp.stretch(mean) ** 2

    # How far it can be trusted.

    def forecast_errors(self) -> Array:
        """Of each reading since the frame was fitted, given those before it, in deviations."""
        return np.asarray(self._whitened(self._targets)[self._exactly.counts > self.frame.readings])

    def leave_one_out_errors(self, rows: np.ndarray) -> Array:
        """Each of these readings, less what all the others say of it."""
        units = (self.active[:, None] == rows).astype(float)
        precisions = (self._whitened(units) ** 2).sum(axis=0)
        errors: Array = self.residuals[rows]  # one that is not active has had little say
        np.divide(self._exact_alpha @ units, precisions, out=errors, where=precisions > 0)
        return errors

    def leave_one_out_stds(self, rows: np.ndarray) -> Array:
        """Of those errors, for readings that are active."""
        units = (self.active[:, None] == rows).astype(float)
        return np.asarray((self._whitened(units) ** 2).sum(axis=0) ** -0.5)

    @property
    def overconfidence(self) -> float:
        """What the errors that users see are multiplied by.

        Hyperparameters that are fitted to few readings take some of the noise for signal.
        """
        return math.sqrt(max(self.frame.surprise, 1.0))

    def skew_covariance_root(self, at: "Posterior") -> Array:
        """Of the covariance that the skews would add, were they not taken as known."""
        measured, std = self._skews_measured, self.output.config.priors["skews"].std
        information = np.eye(measured.shape[1]) / std**2 + measured.T @ measured
        unexplained = self._by_skews(at.z).T - measured.T @ at.explained[: len(measured)]
        return np.linalg.solve(np.linalg.cholesky(information), unexplained).T

    @cached_property
    def _skews_measured(self) -> Array:
        return self._whitened(self._by_skews(self.active_points))

    def _by_skews(self, z: Array) -> Array:
        s, by_skew = self.features.with_skews(z)
        by_feature = self.kernel.between(s, self._s).by_features(self._alpha[None])
        return np.asarray((by_feature * by_skew)[:, : len(self.frame.unit)])

    # Time.

    def drifts(self) -> tuple[bool, bool]:
        """Whether what it leaves unexplained is a drift of the level, and one of the slope."""
        times, config = self._exactly.times, self.output.config
        if self.exact or times[-1] - times[0] + 1 < config.drift_readings:
            return False, False
        patterns, residuals = drift.level_patterns(times), self._whitened(self._targets)
        level, slope = (
            drift.explains(self._whitened(each), residuals, config.drift_significance)
            for each in (patterns, patterns[:, :1] * self._s)
        )
        return level or drift.has_jumped(self.outliers[self.active] > 0), slope

    def shifts(self) -> Array:
        """By how many scales the optimum has moved since each reading."""
        assert self.data.slopes is not None
        prior = math.exp(2 * self.hyper.log_steady_drift) * drift.moving(self.data.times)[0]
        return np.asarray(prior @ (self.data.slopes * self._alpha[:, None]) / self.frame.spread)


class Posterior:
    """At m points z, with features s. `explained` is L⁻¹·k(X, z), a column each."""

    def __init__(
        self, gp: GaussianProcess, z: Array, s: Array, mean: Array, sources: Rows, explained: Array
    ) -> None:
        self.gp, self.z, self.s, self.mean = gp, z, s, mean
        self.sources, self.explained = sources, explained

    def __getitem__(self, rows: np.ndarray | slice) -> "Posterior":
        parts = self.z[rows], self.s[rows], self.mean[rows], self.sources[rows]
        return Posterior(self.gp, *parts, self.explained[:, rows])

    def joined(self, other: "Posterior") -> "Posterior":
        parts = (self.z, other.z), (self.s, other.s), (self.mean, other.mean)
        z, s, mean = map(np.concatenate, parts)
        sources = np.append(self.sources, other.sources)
        return Posterior(self.gp, z, s, mean, sources, np.hstack((self.explained, other.explained)))

    def covariance(self, other: "Posterior") -> Array:
        prior = self.gp.kernel.between(self.s, other.s).matrix
        prior = self.gp.prior(prior, self.sources[:, None], other.sources)
        return prior - self.explained.T @ other.explained

    def along(self, other: "Posterior") -> Array:
        """The diagonal of `covariance`."""
        known: Array = np.einsum("ij,ij->j", self.explained, other.explained)
        prior = self.gp.kernel.along(self.s, other.s)
        return self.gp.prior(prior, self.sources, other.sources) - known

    def variance(self) -> Array:
        return np.maximum(self.along(self), 0)

    def gaps(self) -> tuple[Array, Array]:
        """The mean and deviation of the loss at each point less that at the first."""
        variance = self.variance()
        spread = variance + variance[0] - 2 * self.covariance(self[:1])[:, 0]
        return self.mean - self.mean[0], np.sqrt(np.maximum(spread, 0))

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """m × count. The covariance may be singular."""
        factor, order, rank, _ = lapack.dpstrf(self.covariance(self), lower=1)
        draws = np.tile(self.mean[:, None], count)
        draws[order - 1] += np.tril(factor)[:, :rank] @ rng.standard_normal((rank, count))
        return draws
