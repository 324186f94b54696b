"""What an experiment minimises, and the paper's three examples."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

from sa_engine.arrays import Array


@dataclass(frozen=True, eq=False)
class Problem:
    """A loss with a known minimum.

    Attributes:
        loss: Takes a point and returns a number. It may have noise of its own.
        start: Where every run starts.
        optimum: What errors are measured from; one number may stand for every entry.
        noise: The standard deviation of normal noise to add to each measurement.
        vectorized: Whether `loss` takes many points at once, with the parameters along the last
            axis. That is far quicker.
    """

    loss: Callable[[Array], Any]
    _: KW_ONLY
    start: ArrayLike
    optimum: ArrayLike
    noise: float = 0.0
    vectorized: bool = False


def exponential_bowl(p: int = 30, *, noise: float = 0.1) -> Problem:
    """Example 1: ‖θ‖² + Σ exp(θ_i/p), from a start of ones."""
    entry = -p * lambertw(0.5 / p**2).real  # solves 2t + exp(t/p)/p = 0
    return Problem(_bowl, start=np.ones(p), optimum=np.full(p, entry), noise=noise, vectorized=True)


def ackley(p: int = 30, *, noise: float = 0.1) -> Problem:
    """Example 2, from 0.2 in every entry. Its minimum is a kink, which the theory excludes."""
    start = np.full(p, 0.2)
    return Problem(_ackley, start=start, optimum=np.zeros(p), noise=noise, vectorized=True)


def skewed_quartic(p: int = 30, *, noise: float = 0.1) -> Problem:
    """Example 3: Σ z_i² + 0.1·z_i³ + 0.01·z_i⁴ with z_i = (θ_i + … + θ_p)/p, from ones."""
    return Problem(_quartic, start=np.ones(p), optimum=np.zeros(p), noise=noise, vectorized=True)


def _bowl(x: Array) -> Any:
    return np.vecdot(x, x) + np.exp(x / x.shape[-1]).sum(axis=-1)


def _ackley(x: Array) -> Any:
    funnel = 20 * np.exp(-0.2 * np.sqrt(np.vecdot(x, x) / x.shape[-1]))
    return 20 - funnel + np.e - np.exp(np.cos(2 * np.pi * x).mean(axis=-1))


def _quartic(x: Array) -> Any:
    z = np.cumsum(x[..., ::-1], axis=-1) / x.shape[-1]
    squares = z * z
    return np.vecdot(z, z) + 0.1 * np.vecdot(squares, z) + 0.01 * np.vecdot(squares, squares)
