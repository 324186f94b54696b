"""The random directions v along which a pair θ ± c·v is measured.

With d = (y⁺ − y⁻)/(2c), SPSA estimates the gradient as d/v and RDSA as d·v. A new direction is
one class here and one entry in `PERTURBATIONS`.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from sa_engine.arrays import Array

Shape = tuple[int, ...]


class Moments(NamedTuple):
    """Moments of one direction's entries."""

    xi2: float  # ξ² = E[v_i²]
    rho2: float  # ρ² = E[1/v_i²], which SPSA needs finite
    phi: float  # φ = E[v_i⁴]
    upsilon: float  # υ = E[v_i²·v_j²] for i ≠ j


class Perturbation(ABC):
    name: ClassVar[str]
    algorithm: ClassVar[str]

    @abstractmethod
    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        """Directions along the last axis."""

    @abstractmethod
    def moments(self, p: int) -> Moments: ...

    def weights(self, v: Array, half: Array) -> Array:
        """The w in ĝ = w·(y⁺ − y⁻)/2, for a pair that was issued at ±half.

        At half = c·v this is the textbook's 1/(c·v) or v/c. It stays unbiased where bounds or a
        grid have changed the separation.
        """
        numerator = 1.0 if self.algorithm == "spsa" else v * v
        if half.all():
            return numerator / half
        return np.divide(numerator, half, out=np.zeros_like(half), where=half != 0)


def _signs(rng: np.random.Generator, shape: Shape) -> Array:
    return np.copysign(1.0, rng.random(shape) - 0.5)


class Bernoulli(Perturbation):
    """Each entry is ±1."""

    name, algorithm = "bernoulli", "spsa"

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        return _signs(rng, shape)

    def moments(self, p: int) -> Moments:
        return Moments(xi2=1.0, rho2=1.0, phi=1.0, upsilon=1.0)


class UShape(Perturbation):
    """Each entry has the density x¹⁰ on [−b, b]."""

    name, algorithm = "u-shape", "spsa"
    edge: ClassVar[float] = 5.5 ** (1 / 11)  # the b at which the density integrates to one

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        return _signs(rng, shape) * self.edge * (1 - rng.random(shape)) ** (1 / 11)

    def moments(self, p: int) -> Moments:
        xi2, rho2, phi = (11 / (11 + n) * self.edge**n for n in (2, -2, 4))
        return Moments(xi2=xi2, rho2=rho2, phi=phi, upsilon=xi2**2)


class Gaussian(Perturbation):
    """Each entry is N(0, 1)."""

    name, algorithm = "gaussian", "rdsa"

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        return rng.standard_normal(shape)

    def moments(self, p: int) -> Moments:
        return Moments(xi2=1.0, rho2=np.inf, phi=3.0, upsilon=1.0)


class Spherical(Perturbation):
    """Uniform on the sphere of radius √p."""

    name, algorithm = "spherical", "rdsa"

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        v = rng.standard_normal(shape)
        v /= np.sqrt(np.mean(v * v, axis=-1, keepdims=True))
        return v

    def moments(self, p: int) -> Moments:
        rho2 = 1.0 if p == 1 else np.inf
        return Moments(xi2=1.0, rho2=rho2, phi=3 * p / (p + 2), upsilon=p / (p + 2))


class Axis(Perturbation):
    """±√p along one random axis."""

    name, algorithm = "axis", "rdsa"

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        p, one = shape[-1], (*shape[:-1], 1)
        v = np.zeros(shape)
        np.put_along_axis(v, rng.integers(p, size=one), np.sqrt(p) * _signs(rng, one), axis=-1)
        return v

    def moments(self, p: int) -> Moments:
        return Moments(xi2=1.0, rho2=1.0 if p == 1 else np.inf, phi=float(p), upsilon=0.0)


PERTURBATIONS: dict[str, Perturbation] = {
    kind.name: kind for kind in (Bernoulli(), UShape(), Gaussian(), Spherical(), Axis())
}
