"""Test functions from the literature, on their usual boxes."""

import numpy as np
from numpy.typing import ArrayLike

from .problem import Problem, Vector, boxed, exact, with_normal_noise


def branin() -> Problem:
    """Three equal minima along a curved valley, between walls 300 high."""

    def true(x: Vector) -> float:
        valley = x[1] - 5.1 * (x[0] / (2 * np.pi)) ** 2 + 5 * x[0] / np.pi - 6
        return float(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10)

    ranges = [(-5, 1, 10), (0, 9, 15)]
    return boxed("branin", ranges, with_normal_noise(true, 0.5), true, 5 / (4 * np.pi))


def hartmann(depths: ArrayLike = (1.0, 1.2, 3.0, 3.2)) -> Problem:
    """Four wells in a plain of six dimensions. The start is on the rim of the deepest."""
    steepness = np.array(
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ]
    )
    centres = 1e-4 * np.array(
        [
            [1312, 1696, 5569, 124, 8283, 5886],
            [2329, 4135, 8307, 3736, 1004, 9991],
            [2348, 1451, 3522, 2883, 3047, 6650],
            [4047, 8828, 8732, 5743, 1091, 381],
        ]
    )

    def true(x: Vector) -> float:
        return -float(np.dot(depths, np.exp(-(steepness * (x - centres) ** 2).sum(axis=1))))

    ranges = [(0, start, 1) for start in (0.45, 0.35, 0.3, 0.45, 0.45, 0.5)]
    return boxed("hartmann", ranges, with_normal_noise(true, 0.05), true, -3.32236801141552)


def rosenbrock() -> Problem:
    def true(x: Vector) -> float:
        return float(100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2)

    return exact("rosenbrock", [(-2, -1.2, 2), (-1, 1, 3)], true, 0)


def powell_singular() -> Problem:
    """At the minimum, two directions have no curvature."""

    def true(x: Vector) -> float:
        a, b, c, d = x
        return float((a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4)

    return exact("powell", [(-4, start, 5) for start in (3, -1, 0, 1)], true, 0)
