"""One covariance function for all the residuals, and its most probable hyperparameters."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import Bounds, minimize
from scipy.special import expit

from sa_engine.arrays import Array, row_dots
from sa_engine.methods.model.config import Config, Normal
from sa_engine.methods.model.data import Rows

_LEVEL = 10.0  # the prior variance of a residual at the centre
_JITTER = 1e-12
_SCALARS = 6
_MOST_ZOOM = 4.0  # a logarithm; a kernel any flatter loses its digits
_MOST_COLUMNS = 24  # of residuals, or of random sums of them, in the likelihood


class Sample(NamedTuple):
    u: Array  # n × d: embedded points, about one from the centre
    owners: Rows  # the parameter of each column
    heights: Array  # each reading's sum of squares, over that of the better ones
    first: Rows  # the rows at which a pair begins


class Kernel:
    """level + s·t + amplitude²/(1 + |s − t|²/length²), with noise that grows with the height.

    A noise that grows faster than the residuals do sets aside what is too far up to be of use.
    """

    def __init__(self, vector: Array, owners: Rows) -> None:
        self._variance, self._rate = math.exp(2 * vector[0]), math.exp(-2 * vector[1])
        self._noises, self._shared = np.exp(2 * vector[2:5]), float(expit(vector[5]))
        lengths = vector[_SCALARS:]
        self.shrink = np.exp(-lengths[owners]) if len(lengths) else np.ones(len(owners))

    def _curved(self, s: Array, t: Array) -> tuple[Array, Array]:
        dots = s @ t.T
        squares = np.abs(row_dots(s, s)[:, None] + row_dots(t, t) - 2 * dots)
        return dots, 1 / (1 + self._rate * squares)

    def between(self, s: Array, t: Array) -> Array:
        dots, curved = self._curved(s, t)
        return _LEVEL + dots + self._variance * curved

    def variance(self, s: Array) -> Array:
        return _LEVEL + row_dots(s, s) + self._variance

    def slopes(self, s: Array, t: Array) -> Array:
        """n × d: of k(s, t) in the one point s."""
        pull = 2 * self._variance * self._rate * self._curved(s[None], t)[1].T ** 2
        return np.asarray(t + pull * (t - s))

    @property
    def slope_variance(self) -> float:
        return 1 + 2 * self._variance * self._rate

    def noise(self, heights: Array, *, with_misfit: bool = True) -> Array:
        return np.asarray(self._terms(heights)[: 2 + with_misfit].sum(axis=0))

    def _terms(self, heights: Array) -> Array:
        """Among the better readings a height is mostly luck, which must not earn a weight."""
        return np.asarray(self._noises[:, None] * np.maximum(heights, 1) ** np.arange(3)[:, None])

    def factor(self, sample: Sample) -> Array:
        """The lower Cholesky factor of the readings' covariance."""
        s, noise, first = sample.u * self.shrink, self.noise(sample.heights), sample.first
        for jitter in (_JITTER, 1e3 * _JITTER, 1e6 * _JITTER):
            matrix = self.between(s, s)
            diagonal = np.einsum("ii->i", matrix)
            diagonal += jitter * diagonal + noise
            matrix[first + 1, first] += self._pair_noise(sample)
            factor, failed = lapack.dpotrf(matrix, lower=1)
            if not failed:
                return np.asarray(factor)
        raise np.linalg.LinAlgError("the readings' covariance is not positive definite")

    def _pair_noise(self, sample: Sample) -> Array:
        noise = self.noise(sample.heights, with_misfit=False)
        return np.asarray(self._shared * np.sqrt(noise[sample.first] * noise[sample.first + 1]))

    def cost(self, sample: Sample, targets: Array) -> tuple[float, Array]:
        """Minus one output's log likelihood, with the outputs' common size profiled out."""
        factor, first, n = self.factor(sample), sample.first, len(targets)
        alpha = lapack.dpotrs(factor, targets, lower=1)[0]
        misfit = float(np.vdot(targets, alpha)) + 1e-300
        value = (n - 1) / 2 * math.log(misfit) + np.log(factor.diagonal()).sum()
        lower = lapack.dpotri(factor, lower=1)[0]
        w = lower + np.tril(lower, -1).T - (n - 1) / misfit * alpha @ alpha.T

        s = sample.u * self.shrink
        curved = self._curved(s, s)[1]
        once, pull = self._variance * w * curved, 2 * self._variance * self._rate * w * curved**2
        by_s = w @ s + pull @ s - s * pull.sum(axis=1, keepdims=True)
        terms, by_pair = self._terms(sample.heights), w[first, first + 1] * self._pair_noise(sample)
        by_noise, shares = terms @ w.diagonal(), terms[:2] / terms[:2].sum(axis=0)
        by_noise[:2] += (shares[:, first] + shares[:, first + 1]) @ by_pair
        by_length = np.bincount(sample.owners, -(by_s * s).sum(axis=0))
        scalars = (
            once.sum(),
            np.vdot(once, 1 - curved),
            *by_noise,
            by_pair.sum() * (1 - self._shared),
        )
        return float(value), np.concatenate((scalars, by_length))


def most_probable(sample: Sample, targets: Array, zoom: float, config: Config) -> Kernel:
    """From the same starts each time, so that a fit depends on the readings alone.

    `zoom` is a scale over a unit. The residuals curve no faster for being looked at closely.
    """
    p, outputs = int(sample.owners.max()) + 1, targets.shape[1]
    lengths = (
        [Normal(0.0, config.residual_lengths_std, -6.0, 6.0)]
        * p
        * (p <= config.most_residual_lengths)
    )
    mean, std, low, high = np.array([*config.residual_priors.values(), *lengths]).T
    for each in (mean, high):
        each[:2] += min(max(math.log(zoom), 0), _MOST_ZOOM)
    if outputs > _MOST_COLUMNS:
        targets = targets @ np.random.default_rng(0).standard_normal((outputs, _MOST_COLUMNS))
    weight = min(outputs, config.independent_residuals)

    def cost(vector: Array) -> tuple[float, Array]:
        value, gradient = Kernel(vector, sample.owners).cost(sample, targets)
        away = (vector - mean) / std
        return value + away @ away / 2 / weight, gradient[: len(vector)] + away / std / weight

    options: Any = {"maxiter": config.residual_iterations, "ftol": 1e-5, "gtol": 0.05}
    how: Any = {"jac": True, "method": "L-BFGS-B", "bounds": Bounds(low, high)}
    # Curves that are not yet fitted pass for noise that grows with the height, and then stay so.
    even = np.r_[mean[0] + 1.5, mean[1], 0.0, mean[3:5] - 3, mean[5:]]
    found = [minimize(cost, start, options=options, **how) for start in (mean, even)]
    return Kernel(min(found, key=lambda each: each.fun).x, sample.owners)
