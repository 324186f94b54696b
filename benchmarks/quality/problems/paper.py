"""The three examples of Chen (CISS 2021): 30 parameters and noise of deviation 0.1."""

import numpy as np
from scipy.special import lambertw

from .problem import Problem, Vector, with_normal_noise

SIZE, NOISE = 30, 0.1


def exponential() -> Problem:
    def true(x: Vector) -> float:
        return float(x @ x + np.exp(x / SIZE).sum())

    # Each entry t of the minimizer solves 2t + exp(t/p)/p = 0.
    best = true(np.full(SIZE, -SIZE * lambertw(0.5 / SIZE**2).real))
    noisy = with_normal_noise(true, NOISE)
    return Problem("paper-exponential", np.ones(SIZE), 1.0, noisy, true, best)


def ackley() -> Problem:
    def true(x: Vector) -> float:
        funnel = 20 * np.exp(-0.2 * np.sqrt(x @ x / SIZE))
        ripples = np.exp(np.cos(2 * np.pi * x).sum() / SIZE)
        return float(20 + np.e - funnel - ripples)

    return Problem("paper-ackley", np.full(SIZE, 0.2), 0.2, with_normal_noise(true, NOISE), true, 0)


def skewed_quartic() -> Problem:
    mixing = np.triu(np.ones((SIZE, SIZE))) / SIZE

    def true(x: Vector) -> float:
        z = mixing @ x
        return float((z * z) @ (1 + z * (0.1 + 0.01 * z)))

    return Problem("paper-quartic", np.ones(SIZE), 1.0, with_normal_noise(true, NOISE), true, 0)
