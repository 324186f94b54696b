"""A Gaussian process of all the residuals at once. They share a kernel, so one factor serves."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from sa_engine.arrays import Array, Mask, row_dots
from sa_engine.methods.model.config import Config
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.encoding import Embedding
from sa_engine.methods.model.geometry import displacement
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.pipeline import Output
from sa_engine.methods.model.residuals.kernel import Sample, most_probable
from sa_engine.methods.model.residuals.mapped import MappedTrend
from sa_engine.methods.model.surrogate.sparse import representative

_HIGHEST = 1e14  # times the better readings: a sum of squares that says nothing of them
_NEAR = 3.0  # times the least sum of squares: such a reading is among the better ones
_DEEPEST = 1e-6  # of the first readings: closer in, rounding would hide the slopes
_TINY = 1e-150


class Prediction(NamedTuple):
    """At some points. Covariances between them are the kernel's, times the surrogate's `size`."""

    s: Array
    explained: Array  # L⁻¹·k(X, z), a column each
    residuals: Array  # a row each, in the surrogate's basis
    variance: Array  # summed over the residuals

    @property
    def misfit(self) -> Array:
        return row_dots(self.residuals, self.residuals)


class Residuals:
    """With more residuals than readings, it works in an orthonormal basis of the readings."""

    def __init__(
        self, output: Output, data: Dataset, read: Array, centre: Array, links: Mask | None
    ) -> None:
        self.output, self.space, config = output, output.space, output.config
        p, ordered = len(centre), np.sort(data.values)
        usual = max(ordered[min(len(ordered) // 2, 2 * p)], min(_NEAR * ordered[0], ordered[-1]))
        usual = max(usual, _DEEPEST * data.values[: config.fewest_readings].min())
        self.usual = float(usual) or float(ordered[-1]) or 1.0
        frame = _frame(output, data, centre, data.values <= self.usual)
        kept = np.flatnonzero(data.values <= _HIGHEST * self.usual)
        kept = kept[representative(data.take(kept), output, frame, config.most_residual_readings)]
        self.data, self.unit, read = data.take(kept), frame.unit, read[kept]
        self._embedding = Embedding(self.space, frame)
        better = self._embedding(self.data.points[self.data.values <= self.usual])
        self._turn = _whitening(better, config) if links is None else None
        sample, self._basis = self._sample(self.data), None
        if links is None and read.shape[1] > len(read):
            self._basis, triangle = np.linalg.qr(read.T)
            read = triangle.T
        self.read, self._offset = read, read[self.data.values.argmin()]
        targets = read - self._offset
        self._trend = None if links is None else MappedTrend(sample, targets, links)
        targets = targets - self._trend(sample.u) if self._trend else targets

        fitted = representative(self.data, output, frame, config.most_fitted)
        zoom = math.exp(np.log(output.scale / self.unit).mean())
        thinned = self._sample(self.data.take(fitted))
        self.kernel = most_probable(thinned, targets[fitted], zoom, config)
        self._s, self._factor = sample.u * self.kernel.shrink, self.kernel.factor(sample)
        self._white = self._whitened(targets)
        self._alpha = lapack.dtrtrs(self._factor, self._white, lower=1, trans=1)[0]
        self.size = float(np.vdot(self._white, self._white)) / max(len(targets) - 1, 1) + _TINY

    def _inputs(self, z: Array) -> Array:
        u = self._embedding(z) / math.sqrt(len(self.unit))
        return u if self._turn is None else u @ self._turn

    def _sample(self, data: Dataset) -> Sample:
        return Sample(
            self._inputs(data.points),
            self._embedding.owners,
            data.values / self.usual,
            data.pairs(),
        )

    def _whitened(self, columns: Array) -> Array:
        return np.asarray(lapack.dtrtrs(self._factor, columns, lower=1)[0])

    def at(self, z: Array) -> Prediction:
        u = self._inputs(z)
        s = u * self.kernel.shrink
        between = self.kernel.between(s, self._s)
        explained, residuals = self._whitened(between.T), self._offset + between @ self._alpha
        variance = self.size * np.maximum(self.kernel.variance(s) - (explained**2).sum(axis=0), 0)
        if self._trend:
            residuals, variance = residuals + self._trend(u), variance + self._trend.variance(u)
        return Prediction(s, explained, residuals, variance)

    def covariance(self, a: Prediction, b: Prediction) -> Array:
        return self.kernel.between(a.s, b.s) - a.explained.T @ b.explained

    def _to_points(self, z: Array, by_column: Array) -> Array:
        by_column = by_column if self._turn is None else by_column @ self._turn
        return self._embedding.to_points(z[None], by_column / math.sqrt(len(self.unit)))

    def _slopes(self, z: Array) -> Array:
        """n × p: of the kernel between z and each reading."""
        s = self._inputs(z[None])[0] * self.kernel.shrink
        return self._to_points(z, self.kernel.slopes(s, self._s) * self.kernel.shrink)

    def jacobian(self, z: Array) -> Array:
        found: Array = self._alpha.T @ self._slopes(z)
        return found + self._to_points(z, self._trend.weights[1:].T) if self._trend else found

    def slope_covariance(self, z: Array) -> Array:
        """p × p, in the kernel's units."""
        explained, prior = (
            self._whitened(self._slopes(z)),
            self._to_points(z, np.diag(self.kernel.shrink)),
        )
        return np.asarray(self.kernel.slope_variance * prior.T @ prior - explained.T @ explained)

    def scatter(self, directions: Array) -> Array:
        """R, where Rᵀ·R is the residuals' covariance along these columns, for a `variance` of 1."""
        return np.asarray(
            self._white @ directions / math.sqrt(self.size * max(len(self._s) - 1, 1))
        )

    def noise(self, misfit: Array, *, with_misfit: bool = False) -> Array:
        """The variance of a reading whose squares sum to `misfit`, summed over its residuals."""
        heights = np.minimum(misfit / self.usual, _HIGHEST)
        return self.size * self.kernel.noise(heights, with_misfit=with_misfit)

    def inherited_noise(self, at: Prediction) -> Array:
        """What the readings' noise adds to each predicted sum of squares."""
        weights = lapack.dtrtrs(self._factor, at.explained, lower=1, trans=1)[0]
        return np.asarray(np.minimum(self.noise(self.data.values) @ weights**2, at.variance))

    def as_read(self, rows: Array) -> Array:
        """Rows of residuals, from the basis."""
        return rows if self._basis is None else rows @ self._basis.T


def _whitening(better: Array, config: Config) -> Array | None:
    """Symmetric, and evens out how far the better readings spread, along a tilted valley too."""
    count, size = better.shape
    if count < 2 * size or size > config.most_residual_lengths or not better.any():
        return None
    spreads, axes = np.linalg.eigh(better.T @ better / count)
    spreads = np.maximum(spreads, 1e-10 * spreads.max())
    stretches = spreads ** (-config.valley_whitening / 2)
    return np.asarray((axes * stretches) @ axes.T / math.sqrt(np.mean(spreads * stretches**2)))


def _frame(output: Output, data: Dataset, centre: Array, better: Mask) -> Frame:
    """Its unit is how far the better readings lie from the centre."""
    space, scale = output.space, output.scale
    gaps = displacement(space, data.points[better], centre) / scale
    extent = np.sqrt(np.mean(gaps**2, axis=0))
    usual = float(np.sqrt(np.mean(extent**2))) or 1.0
    own = np.maximum(extent / usual, 1e-3) ** output.config.unit_follows_extent
    unit, none = np.where(space.choices, 1.0, scale * usual * own), np.full(len(scale), -np.inf)
    return Frame(data.size, centre, unit, none, scale, 0.0, 1.0, np.zeros(2), np.inf, np.empty(0))
