"""Losses that each isolate one difficulty: conditioning, kinks, heavy tails, saturation."""

import numpy as np
from scipy.special import expit

from .problem import Problem, Vector, box, rotation, seeded, with_normal_noise


def scaled_bowl() -> Problem:
    """Curvatures that span a factor of 10,000 along the axes."""
    centre = np.random.default_rng(1).uniform(-1.5, 1.5, 20)
    curvatures = np.geomspace(0.1, 1000, 20)

    def true(x: Vector) -> float:
        return float(curvatures @ (x - centre) ** 2)

    return Problem("scaled-bowl", np.zeros(20), 1.0, with_normal_noise(true, 1.0), true, 0)


def rotated_valley() -> Problem:
    """Curvatures that span a factor of 1,000 across the axes; the noise is 5% of the loss."""
    rng = np.random.default_rng(2)
    centre = rng.uniform(-3, 3, 10)
    stretch = np.geomspace(1, 1000, 10)[:, None] ** 0.5 * rotation(10, rng)

    def true(x: Vector) -> float:
        z = stretch @ (x - centre)
        return float(1 + z @ z)

    noisy = seeded(lambda x, rng: true(x) * (1 + 0.05 * rng.standard_normal()))
    return Problem("rotated-valley", np.zeros(10), 2.0, noisy, true, 1)


def kinks() -> Problem:
    """Absolute errors under Student's t noise, with three of the best values on a bound."""
    rng = np.random.default_rng(3)
    targets = np.concatenate([rng.uniform(1, 9, 9), [-1, 11, 12]])
    weights = rng.uniform(0.5, 2, 12)

    def true(x: Vector) -> float:
        return float(weights @ np.abs(x - targets))

    noisy = seeded(lambda x, rng: true(x) + 0.5 * rng.standard_t(2.5))
    best = true(targets.clip(0, 10))
    return Problem("kinks", np.full(12, 3.0), 2.5, noisy, true, best, box(0, 10, 12))


def win_rate() -> Problem:
    """The share of 20 games lost, which flattens out far from the best settings."""
    rng = np.random.default_rng(4)
    start = rng.uniform(80, 400, 8)
    scale = start / 5
    centre = start + scale * rng.uniform(-1.5, 1.5, 8)
    weights = rng.uniform(0.05, 0.4, 8)

    def true(x: Vector) -> float:
        return float(expit(weights @ ((x - centre) / scale) ** 2 - 0.4))

    noisy = seeded(lambda x, rng: rng.binomial(20, true(x)) / 20)
    return Problem("win-rate", start, scale, noisy, true, true(centre))
