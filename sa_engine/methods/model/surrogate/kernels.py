"""Covariance functions, which can be summed. Features s are m × d, and t are n × d."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from sa_engine.arrays import Array, row_dots
from sa_engine.methods.model.config import Config
from sa_engine.methods.model.hyperparameters import Gradient, Hyperparameters


class Covariance(NamedTuple):
    """k(s, t), with its derivatives for weights w that are m × n, or 1 × n."""

    matrix: Array  # m × n
    by_features: Callable[[Array], Array]  # m × d: Σ_j w_ij·∂k_ij/∂s_i
    by_hyperparameters: Callable[[Array], Gradient]  # Σ_ij w_ij·∂k_ij/2, where t is s


class Kernel(Protocol):
    def between(self, s: Array, t: Array) -> Covariance: ...

    def along(self, s: Array, t: Array) -> Array:
        """The diagonal of `between`."""
        ...


def kernel_for(hyper: Hyperparameters, config: Config) -> Kernel:
    return Sum(Matern52(hyper.log_matern_length, hyper.log_signal_std), Trend(hyper, config))


class Sum:
    def __init__(self, first: Kernel, second: Kernel) -> None:
        self._first, self._second = first, second

    def between(self, s: Array, t: Array) -> Covariance:
        a, b = self._first.between(s, t), self._second.between(s, t)
        return Covariance(
            a.matrix + b.matrix,
            lambda w: a.by_features(w) + b.by_features(w),
            lambda w: a.by_hyperparameters(w) | b.by_hyperparameters(w),
        )

    def along(self, s: Array, t: Array) -> Array:
        return self._first.along(s, t) + self._second.along(s, t)


class Matern52:
    """σ²·(1 + r + r²/3)·exp(−r), with r = √5·|s − t|/length."""

    def __init__(self, log_length: float, log_std: float) -> None:
        self._rate, self._variance = 5 * math.exp(-2 * log_length), math.exp(2 * log_std)

    def between(self, s: Array, t: Array) -> Covariance:
        r = (s * (-2 * self._rate)) @ t.T  # in place from here, since these are large
        r += self._rate * row_dots(s, s)[:, None]
        r += self._rate * row_dots(t, t)
        np.sqrt(np.abs(r, out=r), out=r)
        decay = np.negative(r)
        matrix = self._at(r, np.exp(decay, out=decay))

        def by_features(w: Array) -> Array:
            near = (1 + r) * decay * w
            pull: Array = near @ t - s * near.sum(axis=1, keepdims=True)
            return self._variance * self._rate / 3 * pull

        def by_hyperparameters(w: Array) -> Gradient:
            by_length = self._variance / 6 * np.vdot(w * decay, (1 + r) * r * r)
            return {"log_matern_length": by_length, "log_signal_std": np.vdot(w, matrix)}

        return Covariance(matrix, by_features, by_hyperparameters)

    def along(self, s: Array, t: Array) -> Array:
        gaps = s - t
        r = np.sqrt(self._rate * row_dots(gaps, gaps))
        return self._at(r, np.exp(-r))

    def _at(self, r: Array, decay: Array) -> Array:
        value = r * (self._variance / 3)
        value += self._variance
        value *= r
        value += self._variance
        value *= decay
        return value


class Trend:
    """A quadratic with random coefficients. With each amplitude squared, it is

    level + linear·(s·t) + shared_slope·Σs·Σt + isotropic·|s|²|t|² + diagonal·Σs²t² + cross·(s·t)²
    """

    def __init__(self, hyper: Hyperparameters, config: Config) -> None:
        self._own_linear = math.exp(2 * hyper.log_linear_std)
        self._diagonal = math.exp(2 * hyper.log_diagonal_std)
        self._cross = math.exp(2 * hyper.log_cross_std)
        isotropic = math.exp(2 * hyper.log_isotropic_std)
        self._last = isotropic, math.exp(2 * hyper.log_shared_slope_std), config.level_variance
        # The centre was fitted to the same readings, so they cannot vouch for a level slope there.
        self._off_centre = isotropic * 4 * config.off_centre**2 / len(hyper.skews)
        self._linear = self._own_linear + self._off_centre

    def between(self, s: Array, t: Array) -> Covariance:
        dots, of_s, of_t = s @ t.T, _separable(s), self._weighted(t)
        matrix = self._cross * dots
        matrix += self._linear
        matrix *= dots
        matrix += of_s @ of_t.T

        def by_features(w: Array) -> Array:
            sums = w @ of_t
            pull: Array = (w * (self._linear + 2 * self._cross * dots)) @ t
            return np.asarray(pull + 2 * s * (sums[:, :-3] + sums[:, -3:-2]) + sums[:, -2:-1])

        def by_hyperparameters(w: Array) -> Gradient:
            dotted, separable = w * dots, (of_s * (w @ of_t)).sum(axis=0)
            by_linear = dotted.sum()
            return {
                "log_linear_std": self._own_linear * by_linear,
                "log_isotropic_std": separable[-3] + self._off_centre * by_linear,
                "log_diagonal_std": separable[:-3].sum(),
                "log_cross_std": self._cross * np.vdot(dotted, dots),
                "log_shared_slope_std": separable[-2],
            }

        return Covariance(matrix, by_features, by_hyperparameters)

    def along(self, s: Array, t: Array) -> Array:
        dots: Array = (s * t).sum(axis=1)
        separable: Array = (_separable(s) * self._weighted(t)).sum(axis=1)
        return dots * (self._linear + self._cross * dots) + separable

    def _weighted(self, s: Array) -> Array:
        terms = _separable(s)
        terms[:, :-3] *= self._diagonal
        terms[:, -3:] *= self._last
        return terms


def _separable(s: Array) -> Array:
    """Each s², then |s|², Σs and 1."""
    terms = np.ones((len(s), s.shape[1] + 3))
    terms[:, :-3], terms[:, -3], terms[:, -2] = s * s, row_dots(s, s), s.sum(axis=1)
    return terms
