"""Propositions 2 and 3: k^(β/2)·(θ_k − θ*) tends to a normal law, and whose is tightest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.theory.conditions import EXPONENT_TOLERANCE, beta_plus, check_gains, plain_gains
from sa_engine.theory.estimators import estimator, gradient_bias
from sa_engine.theory.landscape import Landscape

_ROUNDING = 1e-9


class Asymptotics:
    """The limit law for one loss and one gain sequence, in the paper's notation.

    Methods take a perturbation's name, or "fdsa". All of it is by step, and a step of FDSA costs
    p times as much as the others; `advise` compares them on equal budgets.
    """

    def __init__(self, landscape: Landscape, gains: Mapping[str, Any]) -> None:
        for condition in check_gains(gains, landscape.eigenvalues.min()):
            if not condition.holds:
                raise SettingsError("gains", f"break {condition.statement}. {condition.warning}")
        read = plain_gains(gains)
        self._landscape, self._a, self._c = landscape, float(read.a), float(read.c)
        self._biased = read.gamma <= read.alpha / 6 + EXPONENT_TOLERANCE
        self._root_s = 1 / (self._a * landscape.eigenvalues - beta_plus(read) / 2)
        # The diagonal of M: a²σ²/(4c²) / (2λ_i − β₊)
        self._m = (self._a / self._c) ** 2 * landscape.difference_variance / 8 * self._root_s

        self.beta = read.alpha - 2 * read.gamma
        self.u1 = self._a * self._c**2 * landscape.third_diagonal / 6
        self.u2 = self._a * self._c**2 * landscape.third_cross / 2
        self.Q1 = self._form(self.u1 + self.u2)
        self.Q2 = self._form(3 * self.u1 + self.u2)
        self.D = float(self._m.sum())

    @property
    def S(self) -> Array:
        """(aH − β₊/2·I)⁻²."""
        return self._landscape.matrix(self._root_s**2)

    def mean(self, perturbation: str) -> Array:
        """μ. It is zero where γ > α/6, however slightly; `predict` keeps a finite run's bias."""
        t = -self._a * gradient_bias(self._landscape, perturbation, self._c)
        return self._landscape.apply(self._root_s, t) if self._biased else np.zeros_like(t)

    def covariance(self, perturbation: str) -> Array:
        return self._landscape.matrix(self._noise_weight(perturbation) * self._m)

    def mse(self, perturbation: str) -> float:
        """μᵀμ + tr M (Table 2). The error after k steps is about this over k^β."""
        mean = self.mean(perturbation)
        return float(mean @ mean) + self._noise_weight(perturbation) * self.D

    def ratio(self, rdsa: str = "gaussian", spsa: str = "bernoulli") -> float:
        """The first one's MSE over the second's; NaN if both are zero."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(np.divide(self.mse(rdsa), self.mse(spsa)))

    def proposition_3(self) -> bool:
        """Whether 2u₁ᵀSu₁ + u₁ᵀSu₂ ≥ 0, so that Bernoulli is no worse than Gaussian."""
        return self.Q1 <= self.Q2 * (1 + _ROUNDING)  # Q₂ − Q₁ is four times that sum

    def corollary_3a(self) -> bool:
        """Whether |2u₁| ≥ |u₂| and every S_ij·u₁_i·u₁_j ≥ 0, which implies Proposition 3.

        The paper asks for S_ij ≥ 0, which is enough only if u₁'s entries share a sign.
        """
        terms = self.S * np.outer(self.u1, self.u1)
        aligned = terms.min() >= -_ROUNDING * terms.max()
        return bool(aligned and (np.abs(2 * self.u1) >= np.abs(self.u2)).all())

    def corollary_3b(self, rdsa: str = "gaussian", spsa: str = "bernoulli") -> bool:
        """Whether u₂ = 0, ξ² ≤ φ and ρ ≤ 1, so that this SPSA is no worse than this RDSA."""
        p = self._landscape.size
        random, simultaneous = estimator(rdsa, p), estimator(spsa, p)
        if (random.algorithm, simultaneous.algorithm) != ("rdsa", "spsa"):
            raise SettingsError("rdsa", "and `spsa` must each name a perturbation of its own kind.")
        lighter = simultaneous.diagonal <= random.diagonal and simultaneous.noise <= 1
        return lighter and not self.u2.any()

    def _noise_weight(self, perturbation: str) -> float:
        return estimator(perturbation, self._landscape.size).noise

    def _form(self, u: Array) -> float:
        """uᵀSu."""
        return float(np.sum(self._landscape.apply(self._root_s, u) ** 2))
